use std::path::PathBuf;

use anyhow::Result;
use hitmiss_analysis::{CurveOptions, curve};
use hitmiss_replay::Capacity;
use hitmiss_trace::{OutputFile, write_table};

use crate::input_args::InputArgs;
use crate::output::{
    Encoding, USE_A_FLAG, curve_page, hint_at_unit, note, print, sizes_page, warn_if_misnamed,
};
use crate::progress::with_progress;
use crate::settings_args::SettingsArgs;

const EXAMPLES: &str = "\
Examples:
  hitmiss curve access.log
  hitmiss curve trace.parquet -p lru,sieve,s3fifo --target 90%
  hitmiss curve monitor.log --server-config redis.conf --target 90%
  hitmiss curve trace.parquet --price-stored 0.08/month --price-fetched 0.02
  hitmiss curve trace.parquet -p all --sample 1% -o curves.parquet";

/// Draw miss-ratio curves; find the size that reaches a target, or costs least
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A Parquet trace, or raw logs to merge by time; - is standard input
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// Specs such as lru or s3fifo:small=0.2, or `all`; see `hitmiss list policies`
    /// [default: lru; for a real server, native]
    #[arg(short, long, visible_alias = "policies", value_name = "POLICY,...")]
    policy: Vec<String>,
    /// The sizes to measure, as for replay [default: 19 shares from 0.01% to 100%]
    #[arg(short, long, visible_alias = "capacities", value_name = "CAPACITY,...")]
    capacity: Vec<String>,
    /// Measure this many sizes instead, in equal ratios from one object to all
    #[arg(long, value_name = "N")]
    points: Option<String>,
    /// What the sizes count [default: bytes, and for a plain curve objects too if sizes vary]
    #[arg(long, value_name = "bytes|objects|both")]
    unit: Option<String>,
    /// Find each policy's smallest cache with this hit ratio, such as 90%
    #[arg(long, value_name = "SHARE")]
    target: Option<String>,
    /// The same for the byte hit ratio
    #[arg(long, value_name = "SHARE")]
    byte_target: Option<String>,
    /// Find the cheapest size at this price for a GB of cache: 0.08/month, or 0.08 for the trace's length
    #[arg(long, value_name = "PRICE[/PERIOD]")]
    price_stored: Option<String>,
    /// The price of a GB fetched from the origin
    #[arg(long, value_name = "PRICE")]
    price_fetched: Option<String>,
    /// Estimate from this share of the objects, such as 1%
    #[arg(long, value_name = "SHARE")]
    sample: Option<String>,
    /// Measure the whole trace too, and give the sample's error
    #[arg(long)]
    verify: bool,
    /// Also write the curves as Parquet, which `report` takes
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object a point or, with a target or prices, a size found
    #[arg(long)]
    json: bool,
    /// Print the same as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    settings: SettingsArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut options = CurveOptions::default();
    options.settings = args.settings.settings()?.0;
    for (name, value) in [
        ("policies", (!args.policy.is_empty()).then(|| args.policy.join(","))),
        ("capacities", (!args.capacity.is_empty()).then(|| args.capacity.join(","))),
        ("points", args.points),
        ("unit", args.unit),
        ("target", args.target),
        ("byte-target", args.byte_target),
        ("price-stored", args.price_stored),
        ("price-fetched", args.price_fetched),
        ("sample", args.sample),
        ("verify", Some(args.verify.to_string())),
    ] {
        value.iter().try_for_each(|value| options.set(name, value))?;
    }
    options.check()?;
    warn_if_misnamed(args.output.as_deref(), USE_A_FLAG);
    let output = args.output.map(|path| OutputFile::create(&path, &args.traces)).transpose()?;
    let trace = args.input.open(&args.traces, options.settings.memory)?;
    let curve = with_progress(|progress| curve(&trace, &options, progress))?;
    if let Some(output) = output {
        write_table(output, curve.points.schema(), [curve.points.clone()], &[])?;
    }
    print(match (&curve.sizes, Encoding::chosen(args.json, args.csv)) {
        (sizes, Some(encoding)) => encoding.table(sizes.as_ref().unwrap_or(&curve.points))?,
        (Some(sizes), None) => sizes_page(sizes)?,
        (None, None) => curve_page(&curve.points)?,
    })?;
    let capacities = Capacity::parse_list(&args.capacity.join(",")).unwrap_or_default();
    hint_at_unit(&capacities, &trace, &options.settings.system);
    curve.remarks.iter().for_each(|remark| note(format!("note: {remark}")));
    Ok(())
}
