//! Web logs in any layout. The first lines show where each field is (`survey`, `layout`); a line
//! that departs from them is read by the look of its own fields.

mod cutting;
mod layout;
mod place;
mod size;
mod survey;
mod tokens;

use layout::{Haproxy, Layout, total_time};
use place::{Line, Place, Spelling};
use tokens::{Spans, Tokens};

use super::combined::Combined;
use crate::error::{Fault, Refusal, not_a};
use crate::options::Options;
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading, Responses, http};
use crate::row::{Row, Sizing};
use crate::sink::Sink;
use crate::value::{
    self, Stopwatch, TimeUnit, cache_result, cache_word, client_address, is_absent, is_address,
    is_host_name,
};

pub(crate) const CLF: Format = Format {
    name: "clf",
    summary: "Common and Combined Log Format, with any fields added: Apache, nginx, Varnish, Traefik",
    fit: |head| Fit::sure_if(head.trial_lines().any(Combined::has_the_shape)),
    reading: Reading::Text(plan),
};

pub(crate) const HAPROXY: Format = Format {
    name: "haproxy",
    summary: "HAProxy's HTTP log",
    fit: |head| {
        let has_timers =
            |line: &[u8]| line.split(|&byte| byte == b' ').any(|word| total_time(word).is_some());
        let is_its =
            || Layout::new(head, &Options::new()).is_ok_and(|layout| layout.haproxy.is_some());
        Fit::sure_if(head.trial_lines().any(has_timers) && is_its())
    },
    reading: Reading::Text(plan),
};

pub(crate) const WEB: Format = Format {
    name: "web",
    summary: "A web log of any other layout, whose fields are found by their look",
    fit: |head| {
        // What an unclear date is in doubt about is for the plan to say.
        let options = Options { date_order: Some(value::DateOrder::DayFirst), ..Options::new() };
        let reads = |options: &Options| {
            plan(head, options).is_ok_and(|plan| head.trial(&plan).understood() > 0)
        };
        Fit::sure_if(reads(&Options::new()) || reads(&options))
    },
    reading: Reading::Text(plan),
};

fn plan(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let mut layout = Layout::new(head, options)?;
    let (notes, warnings) =
        (std::mem::take(&mut layout.notes), std::mem::take(&mut layout.warnings));
    let mut parser = Parser {
        combined: layout.is_combined().then(Combined::default),
        spans: Spans::default(),
        fields: Fields {
            layout: layout.clone(),
            responses: Responses::new(options),
            last_time: http::LastTime::default(),
            key: Vec::new(),
        },
    };
    let mut plan = Plan::new(Framing::Lines, move |line, sink| parser.parse(line, sink)).web_log();
    let traits = &mut plan.traits;
    (traits.notes, traits.warnings, traits.server) = (notes, warnings, layout.server);
    traits.implied_misses = layout.haproxy.is_some() && layout.hit.is_none();
    traits.heeds.extend(layout.time.iter().flat_map(|time| time.2.heeds()));
    traits.heeds.extend(layout.duration.is_some().then_some("duration-unit"));
    Ok(if layout.time.is_some() { plan } else { plan.untimed().noting(Some(http::NO_TIME)) })
}

#[derive(Clone)]
struct Parser {
    combined: Option<Combined>,
    spans: Spans,
    fields: Fields,
}

impl Parser {
    #[inline]
    fn parse(&mut self, line: &[u8], sink: &mut Sink) -> Result<(), Fault> {
        if let Some(request) = self.combined.as_mut().and_then(|combined| combined.read(line)) {
            return match request.row {
                Ok(row) => self.fields.responses.push(
                    row,
                    request.status,
                    request.target,
                    request.client,
                    sink,
                ),
                Err(reason) => sink.skip(reason),
            };
        }
        let tokens = self.spans.cut(line, self.fields.layout.separator);
        match Line::new(tokens, self.fields.layout.spelling) {
            Some(line) => self.fields.read(&line, sink),
            None if is_junk_request(tokens, self.fields.layout.spelling) => {
                sink.skip(http::NOT_HTTP)
            }
            None => Err("it holds no request".to_owned()),
        }
    }
}

/// A server logs whatever a client sent, such as TLS to a plain port, and answers with an error.
fn is_junk_request(tokens: Tokens, spelling: Spelling) -> bool {
    let is_status = |at: &usize| http::is_status(tokens.value(*at));
    let after_a_quote = |at: &usize| {
        tokens.opener(at - 1) == b'"' || spelling != Spelling::Line && tokens.value(*at) == b"400"
    };
    let of_haproxy = tokens.value(tokens.len().saturating_sub(1)) == b"<BADREQ>";
    of_haproxy || (1..tokens.len()).filter(is_status).any(|at| after_a_quote(&at))
}

#[derive(Clone)]
struct Fields {
    layout: Layout,
    responses: Responses,
    last_time: http::LastTime,
    key: Vec<u8>,
}

impl Fields {
    #[inline]
    fn read(&mut self, line: &Line, sink: &mut Sink) -> Result<(), Fault> {
        let (status, size) = self.status_and_size(line)?;
        let mut row = match http::row(self.time(line)?, line.method, status, size) {
            Ok(row) => row,
            Err(reason) => return sink.skip(reason),
        };
        let (layout, tokens) = (&self.layout, line.tokens);
        row.hit = self.cache_status(line);
        if let Some(seconds) =
            layout.duration.as_ref().and_then(|(place, watch)| watch.seconds(place.text(line)))
        {
            row.set_elapsed(seconds);
        }
        let (host, client) = self.host_and_client(line);
        let mut target = line.target;
        if let Some(haproxy) = &layout.haproxy {
            target = haproxy.complete(line, &mut row, layout.hit.is_none());
        }
        if status == 206 {
            let is_range = |&at: &usize| {
                let named = tokens.label(at).to_ascii_lowercase().ends_with(b"range");
                named
                    || tokens.whole(at).starts_with(b"bytes")
                    || tokens.value(at).starts_with(b"bytes")
            };
            for at in (0..tokens.len()).filter(is_range) {
                // Unquoted, `bytes 0-99/200` is two fields.
                self.responses
                    .note_range(tokens.joined(at, usize::from(tokens.value(at) == b"bytes")));
            }
        }
        let query =
            layout.query.as_ref().map(|place| place.text(line)).filter(|query| !is_absent(query));
        if host.is_empty() && query.is_none() {
            return self.responses.push(row, status, target, client, sink);
        }
        self.key.clear();
        http::append_key(&mut self.key, host, target, query.unwrap_or_default());
        self.responses.push(row, status, &self.key, client, sink)
    }

    #[inline]
    fn status_and_size(&self, line: &Line) -> Result<(u16, Option<u64>), Fault> {
        let is_code = |text: &[u8]| text.len() == 3 && value::digits(text).is_some();
        let (status, size) = match self.layout.status.text(line) {
            status if is_code(status) => {
                (status, self.layout.size.as_ref().map(|place| place.text(line)))
            }
            // HAProxy logs -1 where no response came.
            b"-1" | b"0" => (&b"0"[..], None),
            _ if is_code(line.tokens.value(line.anchor + 1)) => {
                (line.tokens.value(line.anchor + 1), Some(line.tokens.value(line.anchor + 2)))
            }
            other => return Err(not_a("status", other, "an HTTP status")),
        };
        let size =
            size.map_or(Ok(Some(1)), |size| http::size(size.strip_prefix(b"+").unwrap_or(size)));
        Ok((http::status(status)?, size?))
    }

    #[inline]
    fn time(&mut self, line: &Line) -> Result<i64, Fault> {
        let Some((place, more, clock)) = &self.layout.time else { return Ok(0) };
        let text = place.find(line).map_or(&[][..], |at| line.tokens.joined(at, *more));
        if let Some(time_us) = self.last_time.recall(text) {
            return Ok(time_us);
        }
        let usual = if text.len() >= 10 {
            clock.read(text)
        } else {
            Err(not_a("time", text, "a date and time"))
        };
        let elsewhere = |fault| {
            let values = (0..line.tokens.len()).map(|at| line.tokens.value(at));
            let mut dates = values.filter(|text| text.len() > 12 && text.contains(&b':'));
            dates.find_map(|text| value::date_us(text, None)).ok_or(fault)
        };
        usual.map(|time_us| self.last_time.keep(text, time_us)).or_else(elsewhere)
    }

    #[inline]
    fn cache_status(&self, line: &Line) -> Option<bool> {
        let tokens = line.tokens;
        let usual = self
            .layout
            .hit
            .as_ref()
            .map(|place| (place.text(line), matches!(place, Place::Label(_))));
        let found = usual.and_then(
            |(text, labelled)| if labelled { cache_result(text) } else { cache_word(text) },
        );
        if found.is_some()
            || usual.is_some_and(|(text, labelled)| {
                text == b"-" && (labelled || tokens.len() == self.layout.width)
            })
        {
            return found;
        }
        // The user's name, the referrer and the agent are whatever the client sent.
        let from_client = |at: usize| {
            let pair =
                tokens.opener(line.anchor + 3) == b'"' && tokens.opener(line.anchor + 4) == b'"';
            pair && (line.anchor + 3..=line.anchor + 4).contains(&at)
                || at == 2 && tokens.whole(1) == b"-"
        };
        let word = |text: &[u8]| {
            let loud = text.get(1).is_some_and(u8::is_ascii_uppercase);
            let plain = text.eq_ignore_ascii_case(b"hit") || text.eq_ignore_ascii_case(b"miss");
            (loud || plain).then(|| cache_word(text)).flatten()
        };
        let others = (0..tokens.len()).filter(|&at| at != line.anchor && !from_client(at));
        others.into_iter().find_map(|at| word(tokens.whole(at)).or_else(|| word(tokens.value(at))))
    }

    #[inline]
    fn host_and_client<'a>(&self, line: &Line<'a>) -> (&'a [u8], &'a [u8]) {
        let text = |place: &Option<Place>| place.as_ref().map_or(&[][..], |place| place.text(line));
        let (mut host, mut client) = (text(&self.layout.host), text(&self.layout.client));
        let tokens = line.tokens;
        // Apache may put the virtual host in front of some lines and not of others.
        if self.layout.host.is_none()
            && tokens.whole(2) == b"-"
            && tokens.whole(1).len() > 1
            && is_address(tokens.whole(1))
            && is_host_name(tokens.whole(0))
        {
            (host, client) = (tokens.whole(0), tokens.whole(1));
        }
        (if matches!(host, b"-" | b"_") { &[] } else { host }, client_address(client))
    }
}

impl Haproxy {
    /// Adds what its own fields say to `row`, and gives the target as the key should have it.
    fn complete<'a>(&self, line: &Line<'a>, row: &mut Row, by_server_name: bool) -> &'a [u8] {
        let text = |place: &Option<Place>| place.as_ref().map_or(&[][..], |place| place.text(line));
        let total =
            total_time(text(&self.timers)).map(|total| total.strip_prefix(b"+").unwrap_or(total));
        if let Some(seconds) = total.and_then(|total| Stopwatch::of(TimeUnit(3)).seconds(total)) {
            row.set_elapsed(seconds);
        }
        if by_server_name {
            row.hit =
                Some((0..line.tokens.len()).any(|at| line.tokens.value(at).ends_with(b"<CACHE>")));
        }
        // The second letter is D if it ended while the body was being sent.
        if row.sizing == Sizing::Exact && matches!(text(&self.termination), [_, b'D', ..]) {
            row.sizing = Sizing::AtLeast;
        }
        let Some(rest) = http::after_scheme(line.target) else { return line.target };
        let path = || &rest[memchr::memchr(b'/', rest).unwrap_or(0)..];
        if self.drops_hosts { path() } else { rest }
    }
}
