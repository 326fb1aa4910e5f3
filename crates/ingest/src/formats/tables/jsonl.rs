//! One JSON object a line, read as a table whose columns are dotted paths.

use super::labelled::{self, Syntax};
use crate::error::Fault;
use crate::parts::json::{self, Value};
use crate::parts::{Format, Reading};

pub(crate) const FORMAT: Format = Format {
    name: "jsonl",
    summary: "JSON objects, one a line or in an array; knows the field names of most servers and CDNs",
    fit: labelled::fit::<Json>,
    reading: Reading::Columns(labelled::plan::<Json>),
};

struct Json;

impl Syntax for Json {
    fn claims(line: &[u8]) -> bool {
        let inner = line.trim_ascii().strip_prefix(b"{");
        inner.is_some_and(|inner| matches!(inner.trim_ascii_start(), [] | [b'"', ..]))
    }

    #[inline]
    fn walk<'a>(
        line: &'a [u8],
        name: &mut Vec<u8>,
        visit: impl FnMut(&[u8], Value<'a>),
    ) -> Result<(), Fault> {
        json::walk(line, name, visit)
    }
}
