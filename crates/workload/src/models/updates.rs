//! Akon, Islam, Shen and Singh, "A bandwidth and effective hit optimal cache scheme for wireless
//! data access networks with client injected updates" (2012), section 5.2.

use std::sync::Arc;

use hitmiss_spec::{Declaration, Kind, Param, Spec};
use hitmiss_trace::Columns;

use super::{Built, Model, Outline};
use crate::parts::{self, Clock, Draw, Popularity, SizeDefaults, SizeLaw, UpdateLaw, params};
use crate::sink::{self, Outcome, Sink};

pub(super) const DECLARATION: Declaration = Declaration::new(
    "updates",
    "clients that read and write shared objects (Akon et al. 2012)",
    params![
        [parts::requests("100k")],
        Popularity::params("500", "0.01", "1"),
        SizeDefaults { size: "600", ..SizeDefaults::PLAIN }.params(),
        [
            parts::rate("1"),
            parts::clients("20"),
            Param::new("update-ratio", Kind::Number(0.0, 1000.0), "0.5", "writes for each read"),
        ],
        UpdateLaw::params("zipf"),
    ],
);

struct ClientUpdates {
    requests: u64,
    popularity: Popularity,
    sizes: SizeLaw,
    rate: f64,
    clients: u64,
    updates: UpdateLaw,
}

pub(super) fn build(spec: &Spec) -> Built {
    let (popularity, rate) = (Popularity::new(spec), spec.number("rate"));
    let (clients, update_rate) = (spec.whole("clients"), rate * spec.number("update-ratio"));
    Ok(Arc::new(ClientUpdates {
        requests: spec.whole("requests"),
        updates: UpdateLaw::new(spec, popularity.objects, update_rate, Some(clients)),
        popularity,
        sizes: SizeLaw::new(spec)?,
        rate,
        clients,
    }))
}

impl Model for ClientUpdates {
    fn outline(&self) -> Outline {
        let seconds = self.requests as f64 / self.rate;
        Outline {
            columns: Columns::OP | Columns::CLIENT,
            renumber: Some(self.popularity.objects),
            rows: Some(seconds * (self.rate + self.updates.rate())),
            seconds,
        }
    }

    fn generate(&self, seed: u64, sink: &mut Sink) -> Outcome {
        let sizes = self.sizes.assign(self.popularity.objects, self.requests, seed);
        let (mut objects, mut updates) = (self.popularity.picker(seed), self.updates.stream(seed));
        let (mut clock, mut clients) = (Clock::new(Draw::Times.rng(seed)), Draw::Clients.rng(seed));
        for _ in 0..self.requests {
            let (time, object) = (clock.tick(self.rate), objects.draw());
            updates.catch_up(time, &sizes, sink)?;
            let client = Some(clients.below(self.clients) as u32);
            sink.push(sink::read(time, client, object, sizes.of(object)))?;
        }
        Ok(())
    }
}
