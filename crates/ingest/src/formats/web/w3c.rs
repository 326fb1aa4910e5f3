//! Rows whose columns the last `#Fields:` line names.

use std::ops::Range;

use crate::error::{Fault, Refusal};
use crate::options::Options;
use crate::parts::fields::{words, wrong_width};
use crate::parts::{Fit, Format, Framing, Head, Plan, Reading};
use crate::sink::Sink;
use crate::table::{Column, Table};
use crate::value::date_us;

pub(crate) const FORMAT: Format = Format {
    name: "w3c",
    summary: "W3C extended log, of IIS, CloudFront and others",
    fit: |head| Fit::sure_if(first(head, FIELDS).is_some()),
    reading: Reading::Columns(plan),
};

const FIELDS: &[u8] = b"#Fields:";
const DATE: &[u8] = b"#Date:";
const MAX_COLUMNS: usize = 1000;

fn first<'a>(head: &'a Head, directive: &[u8]) -> Option<&'a [u8]> {
    head.lines().take(100).find_map(|line| line.strip_prefix(directive))
}

fn plan(head: &Head, options: &Options) -> Result<Plan, Refusal> {
    let fields = first(head, FIELDS).ok_or("it has no #Fields line to name its columns")?;
    let dated = first(head, DATE).is_some_and(|date| day(date).is_some());
    let columns = Columns::new(fields, dated, options)?;
    let traits = columns.table.traits.clone();
    let mut parser = Parser {
        options: options.clone(),
        columns: Some(columns),
        dated,
        day: Vec::new(),
        cells: Vec::new(),
    };
    let mut plan =
        Plan::new(Framing::Directed(&[DATE, FIELDS]), move |line, sink| parser.parse(line, sink));
    plan.traits = traits;
    plan.traits.notes.retain(|note| !note.starts_with("columns"));
    Ok(plan)
}

fn day(date: &[u8]) -> Option<&[u8]> {
    words(date).next().filter(|day| date_us(day, None).is_some())
}

#[derive(Clone)]
struct Columns {
    directive: Vec<u8>,
    table: Table,
    width: usize,
    /// A row may end early, but not before this many fields.
    needed: usize,
}

impl Columns {
    /// If `dated`, the day of `#Date` is one more column, for rows that have only a time.
    fn new(fields: &[u8], dated: bool, options: &Options) -> Result<Self, Refusal> {
        let mut names: Vec<_> =
            words(fields).take(MAX_COLUMNS).map(String::from_utf8_lossy).collect();
        let width = names.len();
        if dated && names.iter().all(|name| !name.eq_ignore_ascii_case("date")) {
            names.push("date".into());
        }
        let columns: Vec<Column> = names
            .into_iter()
            .map(|name| Column { name: name.into(), ..Column::default() })
            .collect();
        let table = Table::of_requests(&columns, options)?;
        let needed = table.used().filter(|&at| at < width).max().map_or(0, |last| last + 1);
        Ok(Self { directive: fields.to_vec(), table, width, needed })
    }
}

#[derive(Clone)]
struct Parser {
    options: Options,
    columns: Option<Columns>,
    dated: bool,
    day: Vec<u8>,
    cells: Vec<Range<usize>>,
}

impl Parser {
    #[inline]
    fn parse(&mut self, line: &[u8], sink: &mut Sink) -> Result<(), Fault> {
        if line.starts_with(b"#") {
            return self.heed(line).and_then(|()| sink.ignore());
        }
        let columns = self.columns.as_mut().ok_or("no usable #Fields line comes before it")?;
        split(line, &mut self.cells);
        if !(columns.needed..=columns.width).contains(&self.cells.len()) {
            return Err(wrong_width(self.cells.len(), columns.width));
        }
        let cell = |at: usize| {
            if at < columns.width { &line[self.cells[at].clone()] } else { &self.day[..] }
        };
        columns.table.parse(cell, sink)
    }

    fn heed(&mut self, directive: &[u8]) -> Result<(), Fault> {
        if let Some(day) = directive.strip_prefix(DATE).and_then(day) {
            self.day = day.to_vec();
        }
        let is_new = |fields: &&[u8]| {
            self.columns.as_ref().is_none_or(|columns| columns.directive != *fields)
        };
        if let Some(fields) = directive.strip_prefix(FIELDS).filter(is_new) {
            self.columns = Columns::new(fields, self.dated, &self.options).ok();
            self.columns.as_ref().ok_or("its #Fields line has no cs-uri-stem")?;
        }
        Ok(())
    }
}

/// Fields are parted by tabs, or else by spaces. A string is in quotes, with `""` for a quote.
#[inline]
fn split(line: &[u8], cells: &mut Vec<Range<usize>>) {
    cells.clear();
    let separator = if memchr::memchr(b'\t', line).is_some() { b'\t' } else { b' ' };
    let closes = |&at: &usize| line.get(at + 1).is_none_or(|&next| next == separator);
    let mut start = 0;
    for end in memchr::memchr_iter(separator, line).chain([line.len()]) {
        if end < start || end == start && separator == b' ' {
            start = start.max(end + 1);
            continue;
        }
        let quote = || {
            let quotes = memchr::memchr_iter(b'"', &line[start + 1..]).map(|at| start + 1 + at);
            quotes.enumerate().find(|(count, at)| count % 2 == 0 && closes(at)).map(|found| found.1)
        };
        match (line.get(start) == Some(&b'"')).then(quote).flatten() {
            Some(close) => {
                cells.push(start + 1..close);
                start = close + 2;
            }
            None => {
                cells.push(start..end);
                start = end + 1;
            }
        }
    }
}
