//! Works out from the first lines of a log where each field is.

use super::cutting::{TIME_PARTS, best_reading, could_hold_a_request, has_a_status};
use super::place::{Line, Place, Spelling};
use super::size;
use super::survey::{Field, Survey};
use super::tokens::{Separator, Spans};
use crate::error::{Refusal, quoted};
use crate::options::Options;
use crate::parts::{Head, http};
use crate::role::{Role, stopwatch};
use crate::value::{
    self, Clock, Mark, Stopwatch, TimeUnit, cache_result, cache_word, digits, has_time_unit,
    is_absent, is_address, is_host_name,
};

const SAMPLE_LINES: usize = 500;
#[derive(Clone)]
pub(super) struct Layout {
    pub separator: Separator,
    pub spelling: Spelling,
    pub status: Place,
    /// With how many more fields it takes.
    pub time: Option<(Place, usize, Clock)>,
    pub size: Option<Place>,
    pub client: Option<Place>,
    pub host: Option<Place>,
    pub query: Option<Place>,
    pub hit: Option<Place>,
    /// The fields of a line that has a cache status there.
    pub width: usize,
    pub duration: Option<(Place, Stopwatch)>,
    pub haproxy: Option<Haproxy>,
    pub server: Option<&'static str>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// The fields that only HAProxy has.
#[derive(Clone)]
pub(super) struct Haproxy {
    /// `Tq/Tw/Tc/Tr/Ta`
    pub timers: Option<Place>,
    /// How the session ended: `CD--`.
    pub termination: Option<Place>,
    /// HTTP/2 requests are logged with their host, and others here without, or with it elsewhere.
    pub drops_hosts: bool,
}

/// The last of HAProxy's five timers, which is the whole request's.
pub(super) fn total_time(text: &[u8]) -> Option<&[u8]> {
    let is_timer = |part: &&[u8]| {
        digits(part.strip_prefix(b"-").or(part.strip_prefix(b"+")).unwrap_or(part)).is_some()
    };
    let parts = || text.split(|&byte| byte == b'/');
    parts().next_back().filter(|_| parts().filter(is_timer).count() == 5)
}

impl Layout {
    pub fn new(head: &Head, options: &Options) -> Result<Self, Refusal> {
        let texts: Vec<&[u8]> =
            head.lines().filter(|line| could_hold_a_request(line)).take(SAMPLE_LINES).collect();
        let (separator, spelling) = best_reading(&texts).ok_or(
            "no line holds a request and its status; if it is a web log, give its layout with \
             --log-format or --log-regex",
        )?;
        let mut spans = vec![Spans::default(); texts.len()];
        let lines = (spans.iter_mut().zip(texts))
            .filter_map(|(spans, text)| Line::new(spans.cut(text, separator), spelling))
            .filter(has_a_status);
        let survey = Survey::new(lines.collect());
        let status = status(&survey).ok_or("its lines have no status")?;
        // Other programs' messages can name a request too.
        let survey = Survey::new(
            survey.lines.into_iter().filter(|line| http::is_status(status.text(line))).collect(),
        );
        let mut layout = Self {
            separator,
            spelling,
            status,
            time: None,
            size: None,
            client: None,
            host: None,
            query: None,
            hit: None,
            width: 0,
            duration: None,
            haproxy: haproxy(&survey),
            server: None,
            notes: Vec::new(),
            warnings: Vec::new(),
        };
        layout.find_time(&survey, options)?;
        if let Some((size, doubt)) = size::find(&survey, &layout.status, &layout.taken()) {
            layout.size = Some(size);
            layout.warnings.extend(doubt);
        }
        layout.find_client_and_host(&survey);
        layout.find_cache_status(&survey);
        layout.find_duration(&survey, options);
        layout.query = query(&survey);
        layout.describe(&survey);
        Ok(layout)
    }

    /// Whether a line in the Combined Log Format can be read by its positions.
    pub fn is_combined(&self) -> bool {
        (self.separator, self.spelling) == (Separator::Spaces, Spelling::Line)
            && self.status == Place::FromRequest(1)
            && self.size == Some(Place::FromRequest(2))
            && self.host.is_none()
    }

    fn taken(&self) -> Vec<Place> {
        let time = self.time.as_ref().map(|time| &time.0);
        let places = [Some(&self.status), time, self.size.as_ref(), self.client.as_ref()];
        places.into_iter().flatten().cloned().collect()
    }

    fn find_time(&mut self, survey: &Survey, options: &Options) -> Result<(), Refusal> {
        let times = |field: &Field, more| -> Vec<&[u8]> {
            let found = survey
                .lines
                .iter()
                .filter_map(|line| field.place.find(line).map(|at| line.tokens.joined(at, more)));
            found.filter(|text| value::is_moment(text)).collect()
        };
        let candidates = survey
            .fields
            .iter()
            .flat_map(|field| (0..TIME_PARTS).rev().map(move |more| (field, more)));
        // Of equals, one in brackets is the server's own, and otherwise the first.
        let best = candidates
            .map(|(field, more)| (field, more, times(field, more)))
            .rev()
            .max_by_key(|(field, _, times)| {
                let bracketed = field
                    .place
                    .find(&survey.lines[0])
                    .is_some_and(|at| survey.lines[0].tokens.opener(at) == b'[');
                (times.len(), bracketed)
            });
        if let Some((field, more, times)) =
            best.filter(|best| best.2.len() * 2 > survey.lines.len())
        {
            let clock =
                Clock::fitting(&times, options.time_unit, options.date_order, Some(Mark::Point))?;
            self.notes.extend(clock.note(times[0]));
            self.time = Some((field.place.clone(), more, clock));
        }
        Ok(())
    }

    fn find_client_and_host(&mut self, survey: &Survey) {
        let taken = self.taken();
        let is_site = |field: &Field| field.offset < 0 && field.holds(90, is_host_name);
        let addresses: Vec<&Field> =
            survey.others(&taken, |field| field.holds(60, is_address) && !is_site(field)).collect();
        // The Common Log Format may name its client, and then has no address before the request.
        let first = survey.fields.iter().find(|field| field.place == Place::FromStart(0));
        let is_common = survey.lines.iter().filter(|line| line.tokens.whole(1) == b"-").count() * 2
            > survey.lines.len();
        let named = first.filter(|_| is_common && !taken.contains(&Place::FromStart(0)));
        let labelled =
            || addresses.iter().find(|field| field.rank(Role::Client).is_some()).copied();
        let early = addresses
            .iter()
            .find(|field| field.offset < 0 && field.place.label().is_none())
            .copied();
        let client = early.or(named).or_else(labelled).or(addresses.first().copied());
        self.client = client.map(|field| field.place.clone());

        let taken = self.taken();
        let is_host = |field: &Field| match field.rank(Role::Host) {
            Some(_) => field.holds(50, |text| !is_absent(text)),
            // An upstream server has a port of its own.
            None if field.offset > 0
                && field.holds(50, |text| {
                    !matches!(value::split_port(text).1, None | Some(80 | 443))
                }) =>
            {
                false
            }
            None if field.offset > 0 && field.holds(50, is_address) => false,
            None => {
                field.holds(80, is_host_name)
                    && !field.place.label().is_some_and(names_another_machine)
            }
        };
        let hosts: Vec<&Field> = survey.others(&taken, is_host).collect();
        let host = hosts.iter().find(|field| field.rank(Role::Host).is_some()).or(hosts.first());
        self.host = host.map(|field| field.place.clone());
        if let Some(haproxy) = &mut self.haproxy {
            haproxy.drops_hosts =
                host.is_some() || survey.lines.iter().any(|line| line.target.starts_with(b"/"));
        }
    }

    fn find_cache_status(&mut self, survey: &Survey) {
        let is_plain = |text: &[u8]| {
            let text = text.to_ascii_lowercase();
            [&b"hit"[..], b"miss", b"bypass", b"expired", b"tcp_"]
                .iter()
                .any(|word| memchr::memmem::find(&text, word).is_some())
        };
        let is_status = |field: &Field| match field.rank(Role::Hit) {
            Some(_) if field.rank(Role::Status).is_none() => {
                field.holds_or_lacks(60, |text| cache_result(text).is_some())
            }
            _ => {
                field.holds_or_lacks(60, |text| cache_word(text).is_some())
                    && field.count(is_plain) > 0
            }
        };
        let known = |field: &&Field| field.count(|text| cache_result(text).is_some());
        let taken = self.taken();
        let Some(field) = survey
            .others(&taken, is_status)
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
            .max_by_key(known)
        else {
            return;
        };
        self.hit = Some(field.place.clone());
        let with_status = survey.lines.iter().zip(&field.texts).find(|(_, text)| !is_absent(text));
        self.width = with_status.map_or(0, |(line, _)| line.tokens.len());
        let only = |words: &[&str]| {
            field.holds_or_lacks(95, |text| words.iter().any(|word| word.as_bytes() == text))
        };
        self.server = match () {
            () if self.haproxy.is_some() => None,
            () if only(&[
                "HIT",
                "MISS",
                "EXPIRED",
                "BYPASS",
                "STALE",
                "UPDATING",
                "REVALIDATED",
            ]) =>
            {
                Some("nginx")
            }
            () if only(&["hit", "miss", "pass", "pipe", "synth"]) => Some("varnish"),
            () => None,
        };
    }

    fn find_duration(&mut self, survey: &Survey, options: &Options) {
        let is_seconds = |text: &[u8]| {
            let places = text
                .iter()
                .position(|&byte| byte == b'.')
                .filter(|&point| point <= 5)
                .map(|point| text.len() - point - 1);
            places >= Some(3) && value::cost(text).is_some()
        };
        let reads = |text: &[u8]| Stopwatch::of(TimeUnit::SECONDS).seconds(text).is_some();
        let taken = self.taken();
        let named = survey.others(&taken, |field| {
            field.rank(Role::Duration).is_some() && field.holds_or_lacks(90, reads)
        });
        let named = named.min_by_key(|field| field.rank(Role::Duration));
        let by_look = || {
            survey
                .others(&taken, |field| {
                    field.holds(90, |text| is_seconds(text) || has_time_unit(text))
                })
                .min_by_key(|field| field.offset < 0)
        };
        let Some(field) = named.or_else(by_look) else { return };
        let before_ms = |line: &Line| {
            field.place.find(line).is_some_and(|at| line.tokens.value(at + 1) == b"ms")
        };
        let known = (survey.lines.iter().any(before_ms).then_some(Stopwatch::of(TimeUnit(3))))
            .or(field.place.label().and_then(stopwatch))
            .or(named.is_none().then_some(Stopwatch::of(TimeUnit::SECONDS)));
        let (stopwatch, note) = match options.duration_unit.map(Stopwatch::of).or(known) {
            Some(known) => (known, None),
            None => Stopwatch::guess(field.texts.iter().copied()),
        };
        self.notes.extend(note);
        self.duration = Some((field.place.clone(), stopwatch));
    }

    /// Tells the user what was found, unless that is just the Combined Log Format.
    fn describe(&mut self, survey: &Survey) {
        let example = |place: &Place| {
            survey.lines.iter().map(|line| place.text(line)).find(|text| !is_absent(text))
        };
        let found = [
            ("size", self.size.as_ref().filter(|_| !self.is_combined())),
            ("client", self.client.as_ref().filter(|_| !self.is_combined())),
            ("host", self.host.as_ref()),
            ("cache status", self.hit.as_ref()),
            ("duration", self.duration.as_ref().map(|duration| &duration.0)),
        ];
        let found = found
            .into_iter()
            .filter_map(|(name, place)| Some(format!("{name} {}", quoted(example(place?)?))));
        let found: Vec<String> = found.collect();
        let notes = [
            (!found.is_empty()).then(|| {
                format!("found by their look (--log-format overrules): {}", found.join(", "))
            }),
            self.size.is_none().then(|| "no size found: every object has size 1".to_owned()),
            (self.spelling == Spelling::Target)
                .then(|| "no method found: every request is a GET".to_owned()),
        ];
        self.notes.extend(notes.into_iter().flatten());
    }
}

fn names_another_machine(label: &str) -> bool {
    let label = label.to_ascii_lowercase();
    ["up", "backend", "origin", "node", "pod", "ref", "hostname", "edge", "sent-to"]
        .iter()
        .any(|start| label.starts_with(start))
}

/// The field that is a status in the most lines; of equals, the one named so, or else the nearest
/// after the request, or else before it.
fn status(survey: &Survey) -> Option<Place> {
    let merit = |field: &&Field| {
        let nearness = std::cmp::Reverse((field.offset < 0, field.offset.unsigned_abs()));
        (
            field.count(http::is_status),
            field.rank(Role::Status).is_some(),
            field.place.label().is_none(),
            nearness,
        )
    };
    let best = survey.fields.iter().rev().max_by_key(merit)?;
    (best.count(http::is_status) > 0).then(|| best.place.clone())
}

/// A field that is named so, or as in IIS, one after the path that is `-` or has parameters.
fn query(survey: &Survey) -> Option<Place> {
    let named = survey.fields.iter().find(|field| field.rank(Role::Query).is_some());
    let next = Place::FromRequest(1);
    let count =
        |test: fn(&[u8]) -> bool| survey.lines.iter().filter(|line| test(next.text(line))).count();
    let (lacking, having) = (count(|text| text == b"-"), count(|text| text.contains(&b'=')));
    let follows = lacking > 0 && having > 0 && (lacking + having) * 10 >= survey.lines.len() * 9;
    named.map(|field| field.place.clone()).or(follows.then_some(next))
}

fn haproxy(survey: &Survey) -> Option<Haproxy> {
    let is_termination = |text: &[u8]| {
        matches!(text.len(), 2 | 4)
            && text.iter().all(|byte| *byte == b'-' || byte.is_ascii_alphabetic())
    };
    let find = |test: &dyn Fn(&Field) -> bool| {
        survey.fields.iter().find(|field| test(field)).map(|field| field.place.clone())
    };
    let timers = find(&|field| field.holds(80, |text| total_time(text).is_some()));
    let termination = find(&|field| {
        field.holds(90, is_termination) && field.count(|text| text.starts_with(b"--")) > 0
    });
    let has_cache = find(&|field| field.count(|text| text.ends_with(b"<CACHE>")) > 0).is_some();
    (timers.is_some() || has_cache).then_some(Haproxy { timers, termination, drops_hosts: false })
}
