//! Works out how the lines of a log are cut into fields, and how they spell their request.

use super::place::{Line, Spelling};
use super::tokens::{Separator, Spans};
use crate::parts::http;
use crate::value;

const SEPARATORS: [Separator; 7] = [
    Separator::Byte(b'\t'),
    Separator::Spaces,
    Separator::Byte(b'|'),
    Separator::Byte(b';'),
    Separator::Byte(b','),
    Separator::Byte(b'^'),
    Separator::Byte(1),
];
/// A date, a time and an offset can be three fields.
pub(super) const TIME_PARTS: usize = 3;

/// Spares the lines of other formats a closer look.
pub(super) fn could_hold_a_request(line: &[u8]) -> bool {
    line.contains(&b'/') && !line.starts_with(b"#") && !line.trim_ascii_start().starts_with(b"{\"")
}

pub(super) fn has_a_status(line: &Line) -> bool {
    (0..line.tokens.len()).any(|at| http::is_status(line.tokens.value(at)))
}

/// How to cut the lines and find their requests, so that the most of them have a request and a status.
pub(super) fn best_reading(texts: &[&[u8]]) -> Option<(Separator, Spelling)> {
    let mut spans = Spans::default();
    let mut read = |separator, spelling| {
        let is_read = |text: &&&[u8]| {
            let tokens = spans.cut(text, separator);
            let is_timed = || {
                (0..tokens.len())
                    .any(|at| (0..TIME_PARTS).any(|more| value::is_moment(tokens.joined(at, more))))
            };
            let line = Line::new(tokens, spelling).filter(has_a_status);
            // Where spaces part the fields, a tab is no more than one of them.
            let cut_fully = separator != Separator::Byte(b'\t') || tokens.len() > 3;
            line.is_some() && cut_fully && (spelling != Spelling::Target || is_timed())
        };
        texts.iter().filter(is_read).count()
    };
    let used = |separator: &Separator| match separator {
        Separator::Byte(byte) => texts.iter().any(|text| text.contains(byte)),
        Separator::Spaces => true,
    };
    let mut best: Option<(usize, Separator, Spelling)> = None;
    for spelling in [Spelling::Line, Spelling::Parts, Spelling::Target] {
        for separator in SEPARATORS.into_iter().filter(used) {
            // A later reading must do clearly better, and one with no method is a last resort.
            let least = best.map_or(0, |best| best.0 + best.0 / 2);
            if least < texts.len()
                && (spelling != Spelling::Target || best.is_none_or(|best| best.2 == spelling))
            {
                let count = read(separator, spelling);
                let enough = spelling != Spelling::Target || count * 2 > texts.len();
                best =
                    if count > least && enough { Some((count, separator, spelling)) } else { best };
            }
        }
    }
    best.map(|best| (best.1, best.2))
}
