//! What a viewer does within a session: start, pause, jump and stop.

use hitmiss_spec::{Kind, Param, Rng, Spec, SpecError};

use super::SHAPE;
use super::titles::TitleLaw;
use crate::parts::{self, Draw, SHARE};

/// A viewer who keeps jumping back gives up after this many times the title's length.
const MOST_REPLAYS: f64 = 10.0;
const NEVER: &[&str] = &["never"];

pub(super) struct ViewerLaw {
    stop: f64,
    stop_after: f64,
    stop_shape: f64,
    start_inside: f64,
    play_shape: f64,
    pauses: Option<Habit>,
    jumps: Option<Habit>,
    jump_back: f64,
}

/// Something done again and again, each time for a Pareto number of seconds.
struct Habit {
    /// The least playing time from one to the next.
    after: f64,
    least: f64,
    most: f64,
    shape: f64,
}

/// A session in progress, ordered by when it next reads.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Session {
    pub time_us: i64,
    pub title: u32,
    pub segment: u32,
    /// The most segments that it will play in all.
    patience: u32,
    pub client: u32,
    number: u32,
    segments: u32,
    played: u32,
    /// These two come when so many segments have been played.
    next_pause: u32,
    next_jump: u32,
}

const fn quiet(name: &'static str, kind: Kind, default: &'static str, help: &'static str) -> Param {
    Param::new(name, kind, default, help).quiet()
}

impl ViewerLaw {
    pub const PARAMS: [Param; 13] = [
        Param::new("stop", SHARE, "0.5", "share of the sessions that may stop early"),
        Param::new("stop-after", Kind::Duration, "10s", "the least that such a session plays"),
        Param::new("stop-shape", SHAPE, "1", "Pareto tail index of the time it plays"),
        quiet("start-inside", SHARE, "0", "share of the sessions that start at a random segment"),
        quiet("pause-after", Kind::Duration, "never", "the least playing time between pauses")
            .or_words(NEVER),
        quiet("pause", Kind::Duration, "10s", "the shortest pause"),
        quiet("max-pause", Kind::Duration, "1h", "the longest pause"),
        quiet("pause-shape", SHAPE, "1.5", "Pareto tail index of a pause's length"),
        quiet("jump-after", Kind::Duration, "never", "the least playing time between jumps")
            .or_words(NEVER),
        quiet("jump", Kind::Duration, "10s", "the shortest jump, in playing time"),
        quiet("jump-shape", SHAPE, "1.5", "Pareto tail index of a jump's distance"),
        quiet("jump-back", SHARE, "0.5", "share of the jumps that go back"),
        quiet("play-shape", SHAPE, "1.5", "Pareto tail index of the time between pauses or jumps"),
    ];

    pub fn new(spec: &Spec) -> Result<Self, SpecError> {
        if spec.text("segment") == "whole" {
            let moves = ["start-inside", "pause-after", "jump-after"];
            parts::unused(spec, &moves, "segments, and not with segment=whole")?;
        }
        for (switch, keys) in [
            ("pause-after", ["pause", "max-pause", "pause-shape"]),
            ("jump-after", ["jump", "jump-back", "jump-shape"]),
        ] {
            if !spec.is_given(switch) {
                parts::unused(spec, &keys, &format!("a {switch}"))?;
            }
        }
        if !spec.is_given("pause-after") && !spec.is_given("jump-after") {
            parts::unused(spec, &["play-shape"], "a pause-after or a jump-after")?;
        }
        parts::ordered(spec, "pause", "max-pause")?;
        let habit = |after, least, most, shape| match spec.text(after) {
            "never" => Ok::<_, SpecError>(None),
            _ => Ok(Some(Habit {
                after: parts::positive_duration(spec, after)?,
                least: parts::positive_duration(spec, least)?,
                most,
                shape: spec.number(shape),
            })),
        };
        Ok(Self {
            stop: spec.number("stop"),
            stop_after: parts::positive_duration(spec, "stop-after")?,
            stop_shape: spec.number("stop-shape"),
            start_inside: spec.number("start-inside"),
            play_shape: spec.number("play-shape"),
            pauses: habit("pause-after", "pause", spec.number("max-pause"), "pause-shape")?,
            jumps: habit("jump-after", "jump", f64::INFINITY, "jump-shape")?,
            jump_back: spec.number("jump-back"),
        })
    }

    fn most_played(&self, length: f64) -> f64 {
        if self.jumps.is_some() { MOST_REPLAYS * length } else { length }
    }

    /// The most seconds that a session can last.
    pub fn longest_session(&self, titles: &TitleLaw) -> f64 {
        let played = self.most_played(titles.max_length);
        let paused = |pauses: &Habit| played / pauses.after.max(titles.segment) * pauses.most;
        played + self.pauses.as_ref().map_or(0.0, paused)
    }

    pub fn assign<'a>(&'a self, titles: &'a TitleLaw, seed: u64) -> Viewers<'a> {
        Viewers {
            law: self,
            titles,
            stops: Draw::Stops.rng(seed),
            entries: Draw::Entries.rng(seed),
            pause_key: Draw::Pauses.key(seed),
            jump_key: Draw::Jumps.key(seed),
            begun: 0,
        }
    }
}

impl Habit {
    fn seconds(&self, rng: &mut Rng) -> f64 {
        self.least * parts::truncated_pareto(rng, self.shape, self.most / self.least)
    }
}

pub(super) struct Viewers<'a> {
    law: &'a ViewerLaw,
    titles: &'a TitleLaw,
    stops: Rng,
    entries: Rng,
    pause_key: u64,
    jump_key: u64,
    begun: u32,
}

impl Session {
    /// Random numbers for this moment of this session, whatever other sessions do.
    fn rng(&self, key: u64) -> Rng {
        Rng::stream(key, u64::from(self.number) << 32 | u64::from(self.played))
    }
}

impl Viewers<'_> {
    /// A session of a title that lasts `length` seconds.
    pub fn begin(&mut self, time_us: i64, title: u32, length: f64, client: u32) -> Session {
        let law = self.law;
        let stops = self.stops.unit() < law.stop;
        let stop_after = law.stop_after * parts::pareto(&mut self.stops, law.stop_shape);
        let patience = law.most_played(length).min(if stops { stop_after } else { f64::INFINITY });
        let segments = self.titles.segments_in(length);
        let inside = self.entries.unit() < law.start_inside;
        let entry = self.entries.below(segments.into()) as u32;
        self.begun += 1;
        let mut session = Session {
            time_us,
            title,
            segment: if inside { entry } else { 0 },
            patience: self.titles.segments_in(patience),
            client,
            number: self.begun,
            segments,
            played: 0,
            next_pause: u32::MAX,
            next_jump: u32::MAX,
        };
        if let Some(pauses) = &law.pauses {
            session.next_pause = self.next(pauses, 0, &mut session.rng(self.pause_key));
        }
        if let Some(jumps) = &law.jumps {
            session.next_jump = self.next(jumps, 0, &mut session.rng(self.jump_key));
        }
        session
    }

    /// How many segments will have been played when the viewer next does this.
    fn next(&self, habit: &Habit, played: u32, rng: &mut Rng) -> u32 {
        let seconds = habit.after * parts::pareto(rng, self.law.play_shape);
        played.saturating_add(self.titles.segments_in(seconds))
    }

    /// Plays the segment just read. The session comes back at its next read, if it has one.
    pub fn play(&self, mut session: Session) -> Option<Session> {
        let microseconds = |seconds: f64| (seconds * 1e6).round() as i64;
        session.played += 1;
        session.segment += 1;
        if session.played == session.patience || session.segment == session.segments {
            return None;
        }
        session.time_us += microseconds(self.titles.segment);
        let played = session.played;
        if let Some(pauses) = self.law.pauses.as_ref().filter(|_| played == session.next_pause) {
            let mut rng = session.rng(self.pause_key);
            session.time_us += microseconds(pauses.seconds(&mut rng));
            session.next_pause = self.next(pauses, played, &mut rng);
        }
        if let Some(jumps) = self.law.jumps.as_ref().filter(|_| played == session.next_jump) {
            let mut rng = session.rng(self.jump_key);
            let distance = self.titles.segments_in(jumps.seconds(&mut rng));
            session.segment = if rng.unit() < self.law.jump_back {
                session.segment.saturating_sub(distance)
            } else {
                session.segment.saturating_add(distance)
            };
            session.next_jump = self.next(jumps, played, &mut rng);
        }
        (session.segment < session.segments).then_some(session)
    }
}
