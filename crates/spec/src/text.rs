use std::borrow::Cow;

use crate::SpecError;

/// The value of the choice that `text` names, in any letter case.
pub fn choice<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, SpecError> {
    let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(text));
    let names = choices.iter().map(|choice| choice.0);
    found.map(|choice| choice.1).ok_or_else(|| SpecError::unknown("value", text, names))
}

/// Whether two names differ only in letter case, spaces, `-` and `_`, as `S3-FIFO` and `s3fifo` do.
#[doc(hidden)]
pub fn same_name(a: &str, b: &str) -> bool {
    fn plain(name: &str) -> impl Iterator<Item = char> {
        // Text that is copied from a paper has typographic hyphens.
        let is_joint = |c: &char| matches!(c, ' ' | '-' | '_' | '\u{2010}'..='\u{2013}');
        name.chars().filter(move |c| !is_joint(c)).flat_map(char::to_lowercase)
    }
    plain(a).eq(plain(b))
}

/// The known name most like `name`; `None` only if none is known.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name.to_lowercase().chars().take(64).collect();
    // A slip of a key or two decides; beyond that, overall likeness finds abbreviations.
    let closeness = |other: &str| {
        let slips = strsim::damerau_levenshtein(&name, other);
        let few_slips = if slips <= 2 && slips * 2 < name.len() { 3 - slips } else { 0 };
        few_slips as f64 + strsim::jaro_winkler(&name, other)
    };
    known.into_iter().min_by(|a, b| closeness(b).total_cmp(&closeness(a)))
}

/// `text` with control and text-direction characters escaped, so that a terminal only shows it.
pub fn printable(text: &str) -> Cow<'_, str> {
    let acts =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(acts) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if acts(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    Cow::Owned(shown)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typos_find_their_name() {
        let known = ["fifo", "lru", "lfu", "sieve", "size", "s3fifo", "belady"];
        for (typo, meant) in
            [("seive", "sieve"), ("S3-FIFO", "s3fifo"), ("lur", "lru"), ("bel", "belady")]
        {
            assert_eq!(nearest(typo, known), Some(meant));
        }
    }

    #[test]
    fn escapes_cannot_reach_the_terminal() {
        assert_eq!(printable("a\x1b[2J\né"), "a\\u{1b}[2J\\né");
    }
}
