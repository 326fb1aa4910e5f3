//! Gomaa, Messier, Davies and Williamson, "Media Caching Support for Mobile Transit Clients"
//! (2009), Tables I and II.

use std::sync::Arc;

use hitmiss_spec::{Declaration, Kind, Param, Spec, SpecError};
use hitmiss_trace::{Columns, Op};

use super::{Built, Model, Outline};
use crate::parts::{self, Clock, Draw, MAX_CLIENTS, Popularity, SizeDefaults, SizeLaw, params};
use crate::sink::{self, Outcome, Sink};

const SIZES: SizeDefaults =
    SizeDefaults { law: "lognormal", size: "110KB", min: "17KB", max: "485KB", sigma: "0.5" };

pub(super) const DECLARATION: Declaration = Declaration::new(
    "hotspot",
    "travellers who pass through a Wi-Fi hotspot in batches (Gomaa et al. 2009)",
    params![
        [Param::new("duration", Kind::Duration, "6h", "length of the trace")],
        Popularity::params("1000", "0.73", "1"),
        SIZES.params(),
        [
            parts::interval("450s"),
            Param::new("batch", Kind::Count(1, MAX_CLIENTS), "100", "clients replaced each period"),
            Param::new("residual", Kind::Count(0, MAX_CLIENTS), "20", "clients who stay on"),
            Param::new("period", Kind::Duration, "1h", "time between batches"),
        ],
    ],
);

struct Hotspot {
    duration: f64,
    popularity: Popularity,
    sizes: SizeLaw,
    /// Reads a second, by all clients.
    rate: f64,
    batch: u32,
    present: u32,
    period: f64,
    periods: u32,
}

pub(super) fn build(spec: &Spec) -> Built {
    let duration = parts::positive_duration(spec, "duration")?;
    let period = parts::positive_duration(spec, "period")?;
    let (batch, residual) = (spec.whole("batch") as u32, spec.whole("residual") as u32);
    let periods = (duration / period).ceil();
    if periods * f64::from(batch) + f64::from(residual) > MAX_CLIENTS as f64 {
        return Err(SpecError::new(
            "more than 10M clients would pass through; lower batch or duration, or raise period",
        ));
    }
    Ok(Arc::new(Hotspot {
        duration,
        popularity: Popularity::new(spec),
        sizes: SizeLaw::new(spec)?,
        rate: f64::from(batch + residual) / parts::positive_duration(spec, "interval")?,
        batch,
        present: batch + residual,
        period,
        periods: periods as u32,
    }))
}

impl Model for Hotspot {
    fn outline(&self) -> Outline {
        let moves = self.present + 2 * self.batch * (self.periods - 1);
        Outline {
            columns: Columns::OP | Columns::CLIENT,
            renumber: Some(self.popularity.objects),
            rows: Some(self.rate * self.duration + f64::from(moves)),
            seconds: self.duration,
        }
    }

    fn generate(&self, seed: u64, sink: &mut Sink) -> Outcome {
        let reads = (self.rate * self.duration) as u64;
        let sizes = self.sizes.assign(self.popularity.objects, reads, seed);
        let mut objects = self.popularity.picker(seed);
        let (mut clock, mut clients) = (Clock::new(Draw::Times.rng(seed)), Draw::Clients.rng(seed));
        let mut turnover = Draw::Turnover.rng(seed);
        let (mut present, mut newcomers) = (Vec::new(), 0..);
        let mut time = clock.tick(self.rate);
        for period in 0..self.periods {
            let start = f64::from(period) * self.period;
            for _ in 0..present.len().min(self.batch as usize) {
                let client = present.swap_remove(turnover.below(present.len() as u64) as usize);
                sink.push(sink::presence(start, client, Op::Leave))?;
            }
            for client in newcomers.by_ref().take(self.present as usize - present.len()) {
                present.push(client);
                sink.push(sink::presence(start, client, Op::Join))?;
            }
            while time < self.duration.min(f64::from(period + 1) * self.period) {
                let client = present[clients.below(self.present.into()) as usize];
                let object = objects.draw();
                sink.push(sink::read(time, Some(client), object, sizes.of(object)))?;
                time = clock.tick(self.rate);
            }
        }
        Ok(())
    }
}
