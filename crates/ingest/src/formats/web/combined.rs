//! `host ident user [time] "request line" status bytes ["referer" "agent"]`, read by its positions,
//! which is twice as fast as by its look.

use crate::parts::fields::split_at_byte;
use crate::parts::http;
use crate::row::Row;
use crate::value::client_address;

#[derive(Clone, Default)]
pub(super) struct Combined {
    times: http::LastTime,
}

pub(super) struct Request<'a> {
    /// Or why it is skipped.
    pub row: Result<Row, &'static str>,
    pub status: u16,
    pub target: &'a [u8],
    pub client: &'a [u8],
}

impl Combined {
    /// Whether `line` has a time in brackets, and a quoted request with a status after it.
    pub fn has_the_shape(line: &[u8]) -> bool {
        let after_time = http::split_at_time(line)
            .and_then(|(_, rest)| http::LastTime::default().read_bracketed(rest));
        let request = after_time.ok().and_then(|(_, rest)| split_at_byte(rest, b'"'));
        !line.starts_with(b"{")
            && request.is_some_and(|(_, rest)| http::split_at_status(rest).is_ok())
    }

    /// `None` if the line has any other field, or is malformed.
    #[inline]
    pub fn read<'a>(&mut self, line: &'a [u8]) -> Option<Request<'a>> {
        let (who, rest) = http::split_at_time(line).ok()?;
        let client = who.strip_suffix(b" - -").filter(|client| !client.contains(&b' '))?;
        let (time_us, rest) = self.times.read_bracketed(rest).ok()?;
        let (request, rest) = http::split_at_status(rest.strip_prefix(b" \"")?).ok()?;
        let (status, rest) = (http::status(&rest[..3]).ok()?, &rest[4..]);
        let (size, rest) =
            rest.split_at(rest.iter().position(|&byte| byte == b' ').unwrap_or(rest.len()));
        let ends_with_agent = || {
            let inner = rest.strip_prefix(b" \"").and_then(|rest| rest.strip_suffix(b"\""));
            // On so short a text, three searches are quicker than one count.
            inner.is_some_and(|inner| memchr::memchr_iter(b'"', inner).take(3).count() == 2)
        };
        if !rest.is_empty() && !ends_with_agent() {
            return None;
        }
        let size = http::size(size).ok()?;
        let (row, target) = match http::request_line(request) {
            Some((method, target)) => (http::row(time_us, method, status, size), target),
            None => (Err(http::NOT_HTTP), request),
        };
        Some(Request { row, status, target, client: client_address(client) })
    }
}
