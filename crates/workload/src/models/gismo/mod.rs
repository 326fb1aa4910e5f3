//! Streaming sessions in the style of Jin and Bestavros's GISMO. A session reads the segments of
//! one title in turn, as it plays them, and each segment is an object of the trace.

mod arrivals;
mod titles;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use hitmiss_spec::{Declaration, Kind, Param, Rng, Spec};
use hitmiss_trace::Columns;

use self::arrivals::Arrivals;
use self::titles::{TitleLaw, Titles};
use super::{Built, Model, Outline};
use crate::parts::{self, Draw, SHARE, params};
use crate::sink::{self, Outcome, Sink};

const SHAPE: Kind = Kind::Number(0.1, 100.0);

pub(super) const DECLARATION: Declaration = Declaration::new(
    "gismo",
    "GISMO-style streaming: bursts, a daily cycle, variable bit rate, early stops",
    params![
        Arrivals::PARAMS,
        TitleLaw::PARAMS,
        [
            Param::new("stop", SHARE, "0.5", "share of the sessions that may stop early"),
            Param::new("stop-after", Kind::Duration, "10s", "the least that such a session plays"),
            Param::new("stop-shape", SHAPE, "1", "Pareto tail index of the time it plays"),
            parts::clients("1000"),
        ],
    ],
);

struct Gismo {
    arrivals: Arrivals,
    titles: TitleLaw,
    stop: f64,
    stop_after: f64,
    stop_shape: f64,
    clients: u64,
}

pub(super) fn build(spec: &Spec) -> Built {
    Ok(Arc::new(Gismo {
        arrivals: Arrivals::new(spec)?,
        titles: TitleLaw::new(spec)?,
        stop: spec.number("stop"),
        stop_after: parts::positive_duration(spec, "stop-after")?,
        stop_shape: spec.number("stop-shape"),
        clients: spec.whole("clients"),
    }))
}

/// A session in progress, ordered by when it next reads.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Session {
    time_us: i64,
    title: u32,
    segment: u32,
    end: u32,
    client: u32,
}

impl Gismo {
    /// Seconds until the viewer stops, if the title lasts that long.
    fn patience(&self, rng: &mut Rng) -> f64 {
        let (stops, after) = (rng.unit() < self.stop, parts::pareto(rng, self.stop_shape));
        if stops { self.stop_after * after } else { f64::INFINITY }
    }

    fn play_until(
        &self,
        time_us: i64,
        playing: &mut BinaryHeap<Reverse<Session>>,
        titles: &mut Titles,
        sink: &mut Sink,
    ) -> Outcome {
        while playing.peek().is_some_and(|Reverse(session)| session.time_us <= time_us) {
            let Some(Reverse(mut session)) = playing.pop() else { break };
            let (object, size) = titles.segment(session.title, session.segment);
            let mut event = sink::read(0.0, Some(session.client), object, size);
            event.time_us = session.time_us;
            sink.push(event)?;
            session.segment += 1;
            if session.segment < session.end {
                session.time_us += (self.titles.segment * 1e6).round() as i64;
                playing.push(Reverse(session));
            }
        }
        Ok(())
    }
}

impl Model for Gismo {
    fn outline(&self) -> Outline {
        Outline {
            columns: Columns::CLIENT,
            renumber: Some(self.titles.catalogue()),
            rows: None,
            seconds: self.arrivals.duration + self.titles.max_length,
        }
    }

    fn generate(&self, seed: u64, sink: &mut Sink) -> Outcome {
        let mut titles = self.titles.assign(seed);
        let (mut clients, mut stops) = (Draw::Clients.rng(seed), Draw::Stops.rng(seed));
        let mut playing = BinaryHeap::new();
        for (time_us, title) in self.arrivals.draw(seed) {
            self.play_until(time_us, &mut playing, &mut titles, sink)?;
            let end = self.titles.segments_in(titles.length(title).min(self.patience(&mut stops)));
            let client = clients.below(self.clients) as u32;
            playing.push(Reverse(Session { time_us, title, segment: 0, end, client }));
        }
        self.play_until(i64::MAX, &mut playing, &mut titles, sink)
    }
}
