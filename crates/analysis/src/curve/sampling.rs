//! Spatial sampling: every request for a random share of the objects, against a cache scaled by
//! that share (Waldspurger and others' SHARDS and miniature simulations).

use hitmiss_replay::{Settings, Span, Unit, Warmup};
use hitmiss_spec::Rng;
use hitmiss_trace::{Columns, Progress, Trace, TraceError, TraceWriter};

use super::requests::{Step, Traffic, Walk};
use super::series::{Method, Point};
use crate::error::{AnalysisError, Result};

const LEFT_OUT: u32 = u32::MAX;
const SAMPLING_STREAM: u64 = 0x5a3b;

pub(super) struct Miniature {
    pub trace: Trace,
    /// With a warm-up that ends at the same moment as the whole trace's.
    pub settings: Settings,
    /// The whole trace's counted requests.
    asked: Traffic,
    /// The shares of the objects and of the distinct bytes that were drawn.
    object_share: f64,
    byte_share: f64,
}

impl Miniature {
    pub fn new(
        whole: &Trace,
        share: f64,
        settings: &Settings,
        progress: &Progress,
    ) -> Result<Self> {
        let totals = whole.totals();
        let (mut rng, mut drawn) = (Rng::stream(settings.seed, SAMPLING_STREAM), 0);
        let mut draw = |_| {
            let is_in = rng.unit() < share;
            drawn += u32::from(is_in);
            if is_in { drawn - 1 } else { LEFT_OUT }
        };
        let ids: Vec<u32> = (0..totals.object_bound).map(&mut draw).collect();
        let mut walk = Walk::new(totals, settings);
        let (mut asked, mut warmup, mut counted) = (Traffic::default(), 0, 0);
        let columns = whole.columns() & (Columns::EVENT | Columns::KEY_VALUE);
        progress.start("sampling", Some(totals.rows));
        let trace = Trace::temporary(whole.name(), |output| -> Result<()> {
            let mut writer = TraceWriter::new(output, columns, whole.origin())?;
            for batch in whole.batches(columns) {
                let batch = batch?;
                for (row, &object) in batch.objects().iter().enumerate() {
                    let (step, id) = (walk.step(&batch, row), ids[object as usize]);
                    if step.counted() == Some(true) {
                        asked.add(1, batch.sizes()[row]);
                    }
                    if id != LEFT_OUT && step != Step::Skip {
                        warmup += u64::from(step.counted() == Some(false));
                        counted += u64::from(step.counted() == Some(true));
                        let mut event = batch.event(row);
                        event.object = id;
                        writer.push(&event)?;
                    }
                }
                progress.advance(batch.len() as u64)?;
            }
            if counted == 0 {
                return Err(AnalysisError::Input(
                    "the sample holds no request to count; raise --sample or leave it out".into(),
                ));
            }
            writer.finish().map(drop).map_err(TraceError::into)
        })?;
        let mut settings = settings.clone();
        settings.warmup = Warmup::First(Span::Requests(warmup));
        let object_share = trace.totals().objects as f64 / totals.objects as f64;
        let byte_share =
            trace.totals().distinct_bytes.max(1) as f64 / totals.distinct_bytes.max(1) as f64;
        Ok(Self { trace, settings, asked, object_share, byte_share })
    }

    /// The miniature of a cache.
    pub fn shrink(&self, capacity: u64, unit: Unit) -> u64 {
        let share = if unit == Unit::Objects { self.object_share } else { self.byte_share };
        ((capacity as f64 * share).round() as u64).max(1)
    }

    /// Scales up the misses, not the hits: whether a hot object is drawn sways the hits greatly, and
    /// the misses hardly at all.
    pub fn enlarge(&self, small: Point) -> Point {
        let hits = |asked: u64, missed: u64, share: f64| {
            asked.saturating_sub((missed as f64 / share).round() as u64)
        };
        let missed = small.missed();
        let hit = Traffic {
            requests: hits(self.asked.requests, missed.requests, self.object_share),
            bytes: hits(self.asked.bytes, missed.bytes, self.byte_share),
        };
        Point { asked: self.asked, hit, method: Method::Sample, peak_bytes: None, ..small }
    }
}
