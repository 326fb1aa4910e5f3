use anyhow::Result;
use hitmiss_policy::{BestSet, best_rendition_sets};
use hitmiss_replay::SystemSpec;
use serde_json::{Value, json};

use crate::output::{Encoding, Table, print};

const EXAMPLES: &str = "\
Examples:
  hitmiss best-renditions --rates 10,20,30,25,15 --fetch-cost 10 --step-cost 3
  hitmiss best-renditions --rates 5,1,9 --fetch-cost 8,4,2 --step-cost 1 -k 2 --transcoding graph.txt";

/// Find the renditions of one object that cost least to serve from, if a cache holds k of them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    /// How often each rendition is requested, from rendition 0, the most detailed
    #[arg(long, required = true, value_delimiter = ',', value_name = "RATE,...")]
    rates: Vec<f64>,
    /// The cost of fetching a rendition: one for all, or one for each
    #[arg(long, required = true, value_delimiter = ',', value_name = "COST,...")]
    fetch_cost: Vec<f64>,
    /// The cost of one transcoding step toward a rendition: one for all, or one for each
    #[arg(long, required = true, value_delimiter = ',', value_name = "COST,...")]
    step_cost: Vec<f64>,
    /// How many renditions to cache [default: each number in turn]
    #[arg(short, long, value_name = "N")]
    k: Option<usize>,
    /// Which renditions can be made from which: chain, none, or a file of FROM TO STEPS rows
    #[arg(long, default_value = "chain", value_name = "GRAPH")]
    transcoding: String,
    /// Print one JSON object for each k
    #[arg(long)]
    json: bool,
    /// Print the same as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

pub fn run(args: Args) -> Result<()> {
    let graph = SystemSpec::transcoding_graph(&args.transcoding, args.rates.len())?;
    let sets = best_rendition_sets(&graph, &args.rates, &args.fetch_cost, &args.step_cost, args.k)?;
    Ok(print(match Encoding::chosen(args.json, args.csv) {
        Some(encoding) => encoding.rows(sets.iter().map(row)),
        None => page(&sets),
    })?)
}

fn row(BestSet { selection, saving_ratio }: &BestSet) -> Value {
    json!({
        "k": selection.renditions.len(),
        "renditions": selection.renditions,
        "access_cost": selection.access_cost,
        "saving_ratio": saving_ratio,
    })
}

fn page(sets: &[BestSet]) -> String {
    let mut table = Table::new(2);
    table.row(["k", "renditions", "access cost", "saving"]);
    for BestSet { selection, saving_ratio } in sets {
        let names: Vec<String> = selection.renditions.iter().map(u8::to_string).collect();
        table.row([
            names.len().to_string(),
            if names.is_empty() { "none".to_owned() } else { names.join(",") },
            // Seven digits, which hides the rounding errors of a sum.
            format!("{:.6e}", selection.access_cost).parse().unwrap_or(f64::NAN).to_string(),
            saving_ratio.map_or("-".to_owned(), |share| format!("{:.2}%", 100.0 * share)),
        ]);
    }
    table.to_string()
}
