//! Independent reads with Zipf popularity and Poisson arrivals.

use std::sync::Arc;

use hitmiss_spec::{Declaration, Kind, Param, Spec};
use hitmiss_trace::{Columns, Op};

use super::{Built, Model, Outline};
use crate::parts::{self, Clock, Draw, Popularity, SizeDefaults, SizeLaw, params};
use crate::sink::{self, Outcome, Sink};

pub(super) const DECLARATION: Declaration = Declaration::new(
    "zipf",
    "independent reads with Zipf popularity and Poisson arrivals",
    params![
        [parts::requests("1M")],
        Popularity::params("100k", "0.9", "1"),
        SizeDefaults::PLAIN.params(),
        [parts::rate("1000"), parts::clients("1")],
        EXTRAS,
    ],
);

pub(super) const EXTRAS: [Param; 2] = [
    Param::new("writes", Kind::Number(0.0, 0.999), "0", "share of all rows that are writes")
        .quiet(),
    Param::new("ttl", Kind::Duration, "0", "time that a stored copy stays valid; 0 is for good")
        .quiet(),
];

struct Independent {
    requests: u64,
    popularity: Popularity,
    sizes: SizeLaw,
    /// Reads and writes a second.
    rate: f64,
    clients: u64,
    writes: f64,
    ttl_s: Option<u32>,
}

pub(super) fn build(spec: &Spec) -> Built {
    let (writes, ttl) = (spec.number("writes"), spec.number("ttl"));
    if ttl.fract() != 0.0 || ttl > u32::MAX.into() {
        let expected = "a whole number of seconds below 2^32";
        return Err(hitmiss_spec::SpecError::invalid(spec.text("ttl"), expected).within("ttl"));
    }
    Ok(Arc::new(Independent {
        requests: spec.whole("requests"),
        popularity: Popularity::new(spec),
        sizes: SizeLaw::new(spec)?,
        rate: spec.number("rate") / (1.0 - writes),
        clients: spec.whole("clients"),
        writes,
        ttl_s: (ttl > 0.0).then_some(ttl as u32),
    }))
}

impl Model for Independent {
    fn outline(&self) -> Outline {
        let optional = [
            (self.clients > 1, Columns::CLIENT),
            (self.writes > 0.0, Columns::OP),
            (self.ttl_s.is_some(), Columns::TTL),
        ];
        let used = optional.into_iter().filter(|(used, _)| *used);
        let rows = self.requests as f64 / (1.0 - self.writes);
        Outline {
            columns: used.fold(Columns::REQUIRED, |all, (_, column)| all | column),
            renumber: Some(self.popularity.objects),
            rows: Some(rows),
            seconds: rows / self.rate,
        }
    }

    fn generate(&self, seed: u64, sink: &mut Sink) -> Outcome {
        let sizes = self.sizes.assign(self.popularity.objects, self.requests, seed);
        let mut objects = self.popularity.picker(seed);
        let mut clock = Clock::new(Draw::Times.rng(seed));
        let (mut clients, mut operations) = (Draw::Clients.rng(seed), Draw::Operations.rng(seed));
        let mut reads = 0;
        while reads < self.requests {
            let object = objects.draw();
            let client = Some(clients.below(self.clients) as u32);
            let mut event = sink::read(clock.tick(self.rate), client, object, sizes.of(object));
            event.ttl_s = self.ttl_s;
            if self.writes > 0.0 && operations.unit() < self.writes {
                event.op = Op::Write;
            } else {
                reads += 1;
            }
            sink.push(event)?;
        }
        Ok(())
    }
}
