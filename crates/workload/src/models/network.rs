//! Li, Nanya, Shen, Chin and Zhang, "An Efficient Cache Replacement Algorithm for Multimedia
//! Object Caching", section 4.1.

use std::sync::Arc;

use hitmiss_spec::{Declaration, Kind, Param, Rng, Spec, SpecError};
use hitmiss_trace::Columns;

use super::{Built, Model, Outline};
use crate::parts::{self, Alias, Clock, Draw, SizeDefaults, SizeLaw, Zipf, params};
use crate::parts::{EXPONENT, RATE, SHARE};
use crate::sink::{self, Outcome, Sink};

/// Ids carry the server, so they are not renumbered and memory follows the catalogue.
const MAX_CATALOGUE: u64 = 100_000_000;
const MAX_RENDITIONS: usize = 16;

pub(super) const DECLARATION: Declaration = Declaration::new(
    "network",
    "clients that ask many servers for renditions of media (Li et al.)",
    params![
        [
            parts::requests("200k"),
            Param::new("servers", Kind::Count(1, MAX_CATALOGUE), "100", "content servers"),
            Param::new("objects", Kind::Count(1, MAX_CATALOGUE), "1000", "objects on each server"),
            Param::new("alpha", EXPONENT, "0.7", "Zipf exponent, of servers and within a server"),
        ],
        SizeDefaults { law: "pareto", size: "6KB", ..SizeDefaults::PLAIN }.params(),
        [
            parts::clients("200"),
            Param::new("min-rate", RATE, "1", "least reads a second by one client"),
            Param::new("max-rate", RATE, "9", "most reads a second by one client"),
            Param::new("media", SHARE, "1", "share of the objects that have renditions"),
            Param::new("renditions", Kind::Text, "100/80/60/40/20", "their sizes, in percent"),
            Param::new("devices", Kind::Text, "10/20/30/25/15", "relative demand for each"),
        ],
    ],
);

struct Network {
    requests: u64,
    servers: u32,
    catalogue: u32,
    server_ranks: Zipf,
    object_ranks: Zipf,
    sizes: SizeLaw,
    clients: u64,
    rates: (f64, f64),
    media: f64,
    percents: Vec<f64>,
    devices: Alias,
}

pub(super) fn build(spec: &Spec) -> Built {
    let (servers, objects) = (spec.whole("servers"), spec.whole("objects"));
    if servers * objects > MAX_CATALOGUE {
        return Err(SpecError::new("servers times objects is more than 100M; lower one of them"));
    }
    parts::ordered(spec, "min-rate", "max-rate")?;
    let percents = numbers(spec, "renditions", "falling from at most 100 to above 0", |list| {
        list.is_sorted_by(|a, b| a >= b) && list.iter().all(|&x| x > 0.0 && x <= 100.0)
    })?;
    let demands = numbers(spec, "devices", "from 0 to 1e9, not all 0", |list| {
        list.iter().all(|x| (0.0..=1e9).contains(x)) && list.iter().any(|&x| x >= 1e-9)
    })?;
    if percents.len() != demands.len() {
        return Err(SpecError::new("renditions and devices must list equally many numbers"));
    }
    Ok(Arc::new(Network {
        requests: spec.whole("requests"),
        servers: servers as u32,
        catalogue: (servers * objects) as u32,
        server_ranks: Zipf::new(servers as u32, spec.number("alpha")),
        object_ranks: Zipf::new(objects as u32, spec.number("alpha")),
        sizes: SizeLaw::new(spec)?,
        clients: spec.whole("clients"),
        rates: (spec.number("min-rate"), spec.number("max-rate")),
        media: spec.number("media"),
        percents,
        devices: Alias::new(&demands),
    }))
}

fn numbers(
    spec: &Spec,
    key: &str,
    rule: &str,
    valid: impl Fn(&[f64]) -> bool,
) -> Result<Vec<f64>, SpecError> {
    let text = spec.text(key);
    let list: Option<Vec<f64>> = text.split('/').map(|item| item.trim().parse().ok()).collect();
    list.filter(|list| list.len() <= MAX_RENDITIONS && valid(list)).ok_or_else(|| {
        let expected = format!("up to {MAX_RENDITIONS} numbers with / between them, {rule}");
        SpecError::invalid(text, &expected).within(key)
    })
}

impl Model for Network {
    fn outline(&self) -> Outline {
        Outline {
            columns: Columns::CLIENT | Columns::RENDITION,
            renumber: None,
            rows: Some(self.requests as f64),
            seconds: self.requests as f64 / (self.clients as f64 * self.rates.0),
        }
    }

    fn generate(&self, seed: u64, sink: &mut Sink) -> Outcome {
        let sizes = self.sizes.assign(self.catalogue, self.requests, seed);
        let ((low, high), mut rng) = (self.rates, Draw::ClientRates.rng(seed));
        let rates: Vec<f64> = (0..self.clients).map(|_| low + (high - low) * rng.unit()).collect();
        let (rate, by_rate) = (rates.iter().sum(), Alias::new(&rates));
        let (mut clock, mut clients) = (Clock::new(Draw::Times.rng(seed)), Draw::Clients.rng(seed));
        let (mut objects, mut renditions) = (Draw::Objects.rng(seed), Draw::Renditions.rng(seed));
        let media_key = Draw::Media.key(seed);
        for _ in 0..self.requests {
            let server = self.server_ranks.draw(&mut objects);
            let object = self.object_ranks.draw(&mut objects) * self.servers + server;
            let client = Some(by_rate.draw(&mut clients));
            let mut event = sink::read(clock.tick(rate), client, object, sizes.of(object));
            let rendition = self.devices.draw(&mut renditions);
            if Rng::stream(media_key, object.into()).unit() < self.media {
                let size = event.size as f64 * self.percents[rendition as usize] / 100.0;
                (event.rendition, event.size) = (rendition as u8, (size.round() as u64).max(1));
            }
            sink.push(event)?;
        }
        Ok(())
    }
}
