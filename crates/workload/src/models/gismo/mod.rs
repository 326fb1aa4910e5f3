//! Streaming sessions in the style of Jin and Bestavros's GISMO. A session reads the segments of
//! one title as it plays them, and each segment is an object of the trace.

mod arrivals;
mod pattern;
mod tail;
mod titles;
mod viewers;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use hitmiss_spec::{Declaration, Kind, Spec};
use hitmiss_trace::Columns;

use self::arrivals::Arrivals;
use self::pattern::Pattern;
use self::tail::Tail;
use self::titles::{TitleLaw, Titles};
use self::viewers::{Session, ViewerLaw, Viewers};
use super::{Built, Model, Outline};
use crate::parts::{self, Draw, params};
use crate::sink::{self, Outcome, Sink};

const SHAPE: Kind = Kind::Number(0.1, 100.0);

pub(super) const DECLARATION: Declaration = Declaration::new(
    "gismo",
    "GISMO-style streaming: bursts, cycles, variable bit rate, pauses, jumps, early stops",
    params![
        Arrivals::PARAMS,
        Pattern::PARAMS,
        TitleLaw::PARAMS,
        Tail::PARAMS,
        ViewerLaw::PARAMS,
        [parts::clients("1000")],
    ],
);

struct Gismo {
    arrivals: Arrivals,
    titles: TitleLaw,
    viewers: ViewerLaw,
    clients: u64,
}

pub(super) fn build(spec: &Spec) -> Built {
    Ok(Arc::new(Gismo {
        arrivals: Arrivals::new(spec)?,
        titles: TitleLaw::new(spec)?,
        viewers: ViewerLaw::new(spec)?,
        clients: spec.whole("clients"),
    }))
}

fn play_until(
    time_us: i64,
    playing: &mut BinaryHeap<Reverse<Session>>,
    titles: &mut Titles,
    viewers: &Viewers,
    sink: &mut Sink,
) -> Outcome {
    while playing.peek().is_some_and(|Reverse(session)| session.time_us <= time_us) {
        let Some(Reverse(session)) = playing.pop() else { break };
        let (object, size) = titles.segment(session.title, session.segment);
        let mut event = sink::read(0.0, Some(session.client), object, size);
        event.time_us = session.time_us;
        sink.push(event)?;
        if let Some(session) = viewers.play(session) {
            playing.push(Reverse(session));
        }
    }
    Ok(())
}

impl Model for Gismo {
    fn outline(&self) -> Outline {
        Outline {
            columns: Columns::CLIENT,
            renumber: Some(self.titles.catalogue()),
            rows: None,
            seconds: self.arrivals.duration + self.viewers.longest_session(&self.titles),
        }
    }

    fn generate(&self, seed: u64, sink: &mut Sink) -> Outcome {
        let mut titles = self.titles.assign(seed);
        let mut viewers = self.viewers.assign(&self.titles, seed);
        let (mut clients, mut playing) = (Draw::Clients.rng(seed), BinaryHeap::new());
        for (time_us, title) in self.arrivals.draw(seed) {
            play_until(time_us, &mut playing, &mut titles, &viewers, sink)?;
            let client = clients.below(self.clients) as u32;
            playing.push(Reverse(viewers.begin(time_us, title, titles.length(title), client)));
        }
        play_until(i64::MAX, &mut playing, &mut titles, &viewers, sink)
    }
}
