use std::fmt;
use std::sync::Arc;

use hitmiss_spec::{Spec, SpecError};
use hitmiss_trace::{Columns, OutputFile, Progress, Totals, Trace, TraceError, TraceWriter};

use crate::models::{self, Model};
use crate::parts::Numbering;
use crate::sink::Sink;

const MAX_ROWS: f64 = 1e12;
/// Far enough below 2^63 microseconds that no run of long gaps gets there.
const MAX_SECONDS: f64 = 1e11;

/// A model with checked parameters. With a seed it gives the same trace on every machine.
#[derive(Clone)]
pub struct Workload {
    spec: Spec,
    model: Arc<dyn Model>,
}

impl Workload {
    /// Parses a spec such as `zipf:requests=1M:alpha=0.9`.
    pub fn parse(text: &str) -> Result<Self, SpecError> {
        let spec = Spec::parse("model", text, &models::declarations())?;
        let model = models::build(&spec).and_then(within_limits);
        let model = model.map_err(|error| error.within(&format!("model {}", spec.name())))?;
        Ok(Self { spec, model })
    }

    /// The model's name and parameters.
    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    /// The optional columns that its traces have.
    pub fn columns(&self) -> Columns {
        self.model.outline().columns
    }

    /// The same workload, `factor` times as long.
    pub fn scaled(&self, factor: f64) -> Result<Self, SpecError> {
        let length = self.spec.params().next().expect("a model's first parameter is its length");
        let scaled = (self.spec.number(length.name) * factor).round().max(1.0);
        Self::parse(&self.spec.with(length.name, &scaled.to_string())?.to_string())
    }

    /// Streams the trace for `seed` to `output`.
    pub fn write(
        &self,
        output: OutputFile,
        seed: u64,
        progress: &Progress,
    ) -> Result<Totals, TraceError> {
        let outline = self.model.outline();
        let origin = format!("{} --seed {seed}", self.spec);
        let mut writer = TraceWriter::new(output, outline.columns, &origin)?;
        let mut numbering = outline.renumber.map(|ids| Numbering::new(ids, outline.rows));
        progress.start("generating", outline.rows.map(|rows| rows as u64));
        Sink::collect(
            |sink| self.model.generate(seed, sink),
            |events| {
                if let Some(numbering) = &mut numbering {
                    numbering.apply(events);
                }
                events.iter().try_for_each(|event| writer.push(event))?;
                Ok(progress.advance(events.len() as u64)?)
            },
        )?;
        writer.finish()
    }

    /// The trace for `seed`, in a temporary file, named by the shortest spelling of the spec.
    pub fn trace(&self, seed: u64, progress: &Progress) -> Result<Trace, TraceError> {
        Trace::temporary(&self.spec.short(), |output| self.write(output, seed, progress).map(drop))
    }
}

fn within_limits(model: Arc<dyn Model>) -> Result<Arc<dyn Model>, SpecError> {
    let outline = model.outline();
    if outline.rows.is_some_and(|rows| rows > MAX_ROWS) {
        return Err(SpecError::new("that is more than 1e12 rows; check the rates and intervals"));
    }
    if outline.seconds > MAX_SECONDS {
        return Err(SpecError::new("that spans more than 1e11 seconds; ask for a higher rate"));
    }
    Ok(model)
}

impl fmt::Debug for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Workload({})", self.spec)
    }
}
