//! `[vhost] host ident user [time] "request line" status bytes ["referer" "agent" ...]`

use super::squid;
use crate::Options;
use crate::error::{Fault, Refusal};
use crate::parts::fields::{first, words};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading, http};
use crate::sink::Sink;

pub(crate) const FORMAT: Format = Format {
    name: "clf",
    summary: "Common and Combined Log Format, of Apache, nginx and others",
    fit: |head| Fit::if_any_parses(head, plan),
    reading: Reading::Text(plan),
};

fn plan(_: &Head, _: &Options) -> Result<Plan, Refusal> {
    let mut parser = Parser::default();
    Ok(Plan::new(Framing::Lines, move |line, sink| parser.parse(line, sink)).server_log())
}

#[derive(Clone, Default)]
struct Parser {
    times: http::BracketedTimes,
    key: Vec<u8>,
}

impl Parser {
    #[inline]
    fn parse(&mut self, line: &[u8], sink: &mut Sink) -> Result<(), Fault> {
        let (who, rest) = http::split_at_time(line)?;
        let (time_us, rest) = self.times.read(rest)?;
        let rest = rest.strip_prefix(b" \"").ok_or("no quoted request follows its time")?;
        let (request, rest) = http::split_at_status(rest)?;
        let [status, size] = first(words(rest))?;
        let (status, size) = (http::status(status)?, http::size(size)?);
        let Some((method, target)) = http::request_line(request) else {
            return sink.skip(http::NOT_HTTP);
        };
        let mut row = match http::row(time_us, method, status, size) {
            Ok(row) => row,
            Err(reason) => return sink.skip(reason),
        };
        if rest.last().is_some_and(u8::is_ascii_uppercase) {
            row.hit = rest.rsplit(|&byte| byte == b' ').next().and_then(trailing_result);
        }
        let (host, client) = host_and_client(who);
        let client = if client == b"-" { &[] } else { client };
        if host.is_empty() {
            return sink.push(row, target, client);
        }
        self.key.clear();
        http::append_key(&mut self.key, host, target, b"");
        sink.push(row, &self.key, client)
    }
}

/// Squid ends the line with `TCP_HIT:HIER_NONE`, and nginx is often set to end it with `HIT`.
fn trailing_result(word: &[u8]) -> Option<bool> {
    match word.starts_with(b"TCP_") {
        true => word.split(|&byte| byte == b':').next().and_then(squid::is_hit),
        false => crate::value::cache_result(word),
    }
}

/// A user name may hold spaces, so the number of words does not show a virtual host. An address in
/// the place of the ident, which is nearly always `-`, does.
#[inline]
fn host_and_client(who: &[u8]) -> (&[u8], &[u8]) {
    let mut words = words(who);
    match (words.next().unwrap_or_default(), words.next()) {
        (host, Some(client))
            if client != b"-" && words.next() == Some(b"-") && words.next().is_some() =>
        {
            (host, client)
        }
        (client, _) => (&[], client),
    }
}
