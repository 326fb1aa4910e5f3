//! What a format declares.

use super::{Framing, Head, Plan, Records};
use crate::error::Refusal;
use crate::options::Options;
use crate::sink::Parsed;

/// An input format.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Format {
    /// What users give to `--format`.
    pub name: &'static str,
    /// One line for `hitmiss list`.
    pub summary: &'static str,
    pub(crate) fit: fn(&Head) -> Fit,
    pub(crate) reading: Reading,
}

type Planner = fn(&Head, &Options) -> Result<Plan, Refusal>;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Reading {
    Text(Planner),
    /// Text whose columns `--map` can name.
    Columns(Planner),
    Binary(Planner),
    Parquet,
    Arrow,
}

/// How well the start of an input fits a format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    No,
    Possible,
    /// It is taken unless a later format is sure.
    Fallback,
    Sure,
}

impl Fit {
    pub fn sure_if(condition: bool) -> Self {
        if condition { Self::Sure } else { Self::No }
    }

    /// For a layout that nothing else shares, where one good record among junk tells it.
    pub fn if_any_parses(head: &Head, plan: Planner) -> Self {
        Self::sure_if(trial(head, plan).is_some_and(|parsed| parsed.malformed < parsed.records))
    }

    /// For a layout that a CSV file's rows could share, so the first line must be no header.
    pub fn if_most_parse(head: &Head, plan: Planner) -> Self {
        let first_line = Records::new(&head.bytes, Framing::Lines, 1).next().map(|line| line.0);
        Self::sure_if(trial(head, plan).is_some_and(|parsed| {
            let is_first = parsed.first_fault.as_ref().map(|fault| fault.0) == first_line;
            parsed.malformed * 2 <= parsed.records
                && (!is_first || head.mixed && parsed.malformed > 1)
        }))
    }
}

fn trial(head: &Head, plan: Planner) -> Option<Parsed> {
    Some(head.trial(&plan(head, &Options::new()).ok()?))
}

impl Format {
    pub(crate) fn is_text(&self) -> bool {
        matches!(self.reading, Reading::Text(_) | Reading::Columns(_))
    }
}
