//! Yin, Cao and Cai, "A Generalized Target-Driven Cache Replacement Policy for Mobile
//! Environments" (2003), section 5.1.

use std::sync::Arc;

use hitmiss_spec::{Declaration, Kind, Param, Spec};
use hitmiss_trace::{Columns, Op};

use super::{Built, Model, Outline};
use crate::parts::{self, Clock, Draw, Popularity, SizeDefaults, SizeLaw, UpdateLaw, params};
use crate::sink::{self, Outcome, Sink};

const SIZES: SizeDefaults =
    SizeDefaults { law: "uniform", size: "10KB", min: "500", max: "20KB", ..SizeDefaults::PLAIN };

pub(super) const DECLARATION: Declaration = Declaration::new(
    "broadcast",
    "clients that query, and may doze, while a server updates (Yin et al. 2003)",
    params![
        [parts::requests("200k")],
        Popularity::params("3000", "0.9", "50"),
        SIZES.params(),
        [
            parts::clients("100"),
            parts::interval("100s"),
            Param::new("update-interval", Kind::Duration, "100s", "mean time between writes")
                .or_words(&["never"]),
        ],
        UpdateLaw::params("hot-cold"),
        [
            Param::new("doze", Kind::Duration, "never", "mean time a client dozes")
                .or_words(&["never"]),
            Param::new("awake", Kind::Duration, "1000s", "mean time between a client's dozes"),
        ],
    ],
);

struct Broadcast {
    requests: u64,
    popularity: Popularity,
    sizes: SizeLaw,
    clients: u32,
    updates: UpdateLaw,
    /// These three are per client and second.
    query_rate: f64,
    doze_rate: f64,
    wake_rate: f64,
}

pub(super) fn build(spec: &Spec) -> Built {
    let rate = |key| match spec.text(key) {
        "never" => Ok(0.0),
        _ => parts::positive_duration(spec, key).map(f64::recip),
    };
    let (popularity, wake_rate) = (Popularity::new(spec), rate("doze")?);
    Ok(Arc::new(Broadcast {
        requests: spec.whole("requests"),
        updates: UpdateLaw::new(spec, popularity.objects, rate("update-interval")?, None),
        popularity,
        sizes: SizeLaw::new(spec)?,
        clients: spec.whole("clients") as u32,
        query_rate: rate("interval")?,
        doze_rate: if wake_rate > 0.0 { rate("awake")? } else { 0.0 },
        wake_rate,
    }))
}

impl Model for Broadcast {
    fn outline(&self) -> Outline {
        let dozing_per_awake =
            if self.doze_rate > 0.0 { self.doze_rate / self.wake_rate } else { 0.0 };
        let awake = f64::from(self.clients) / (1.0 + dozing_per_awake);
        let seconds = self.requests as f64 / (awake * self.query_rate);
        let rows_a_second = awake * (self.query_rate + 2.0 * self.doze_rate) + self.updates.rate();
        Outline {
            columns: Columns::OP | Columns::CLIENT,
            renumber: Some(self.popularity.objects),
            rows: Some(seconds * rows_a_second),
            seconds,
        }
    }

    /// All waits are exponential, so one clock at the sum of the rates times the next event, and
    /// the rates say which kind it is.
    fn generate(&self, seed: u64, sink: &mut Sink) -> Outcome {
        let sizes = self.sizes.assign(self.popularity.objects, self.requests, seed);
        let (mut objects, mut updates) = (self.popularity.picker(seed), self.updates.stream(seed));
        let (mut clock, mut rng) = (Clock::new(Draw::Times.rng(seed)), Draw::Clients.rng(seed));
        let (mut awake, mut dozing): (Vec<u32>, Vec<u32>) = ((0..self.clients).collect(), vec![]);
        let mut reads = 0;
        while reads < self.requests {
            let queries = awake.len() as f64 * self.query_rate;
            let dozes = awake.len() as f64 * self.doze_rate;
            let total = queries + dozes + dozing.len() as f64 * self.wake_rate;
            let (time, kind) = (clock.tick(total), rng.unit() * total);
            updates.catch_up(time, &sizes, sink)?;
            if kind < queries {
                let client = awake[rng.below(awake.len() as u64) as usize];
                let object = objects.draw();
                sink.push(sink::read(time, Some(client), object, sizes.of(object)))?;
                reads += 1;
                continue;
            }
            let (from, to, op) = if kind < queries + dozes || dozing.is_empty() {
                (&mut awake, &mut dozing, Op::Leave)
            } else {
                (&mut dozing, &mut awake, Op::Join)
            };
            let client = from.swap_remove(rng.below(from.len() as u64) as usize);
            to.push(client);
            sink.push(sink::presence(time, client, op))?;
        }
        Ok(())
    }
}
