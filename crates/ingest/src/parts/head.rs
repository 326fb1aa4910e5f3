use super::{Framing, Plan, Records};
use crate::sink::{Parsed, Sink};

/// Records that a parser is tried on.
const TRIAL_RECORDS: usize = 500;

/// The start of an input, from which its format and layout are told.
pub(crate) struct Head {
    pub bytes: Vec<u8>,
    /// Whether this is all of the input.
    pub complete: bool,
    /// It came out of a wrapper, so its records may be few among other messages.
    pub mixed: bool,
}

impl Head {
    /// The bytes up to the end of the last whole line.
    pub fn whole_lines(&self) -> &[u8] {
        match memchr::memrchr(b'\n', &self.bytes) {
            Some(end) if !self.complete => &self.bytes[..=end],
            _ => &self.bytes,
        }
    }

    /// The whole lines that are not blank.
    pub fn lines(&self) -> impl Iterator<Item = &[u8]> {
        Records::new(self.whole_lines(), Framing::Lines, 1).map(|(_, line)| line)
    }

    /// The lines that a format is judged by.
    pub fn trial_lines(&self) -> impl Iterator<Item = &[u8]> {
        self.lines().take(self.trial_records())
    }

    fn trial_records(&self) -> usize {
        if self.mixed { usize::MAX } else { TRIAL_RECORDS }
    }

    /// Whether control characters are rare enough for text.
    pub fn is_text(&self) -> bool {
        let control = |byte: &&u8| **byte < b' ' && !b"\t\r\n\x0c\x1a\x1b\x1f".contains(byte);
        self.bytes.iter().filter(control).count() * 25 <= self.bytes.len()
    }

    /// What `plan` makes of the first records.
    pub fn trial(&self, plan: &Plan) -> Parsed {
        let bytes = if plan.framing.is_text() { self.whole_lines() } else { &self.bytes };
        let records = Records::new(bytes.get(plan.start..).unwrap_or_default(), plan.framing, 1);
        let mut parse = (plan.parser)();
        Sink::trial(|sink| {
            records
                .take(self.trial_records())
                .all(|(number, record)| sink.record(number, |s| parse(record, s)));
        })
    }
}
