//! A command line, as typed or as kept in a unit file, a file of defaults or `/proc/PID/cmdline`.

use std::rc::Rc;

use super::{Outcome, Word};

/// The words outside comments. Quotes only separate, since a quoted value is most often a list of
/// options. `NAME=value` in capitals is two words, and `$NAME` stands for that value's first word.
pub(super) fn words(text: &str, file: &Rc<str>) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    let mut variables: Vec<(&str, &str)> = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let is_gap = |c: char| c.is_whitespace() || "\0\"'\\".contains(c);
        let mut parts = content
            .split(is_gap)
            .filter(|part| !part.is_empty())
            .take_while(|part| !part.starts_with('#'))
            .peekable();
        while let Some(part) = parts.next() {
            let is_variable = |name: &str| {
                name.starts_with(|c: char| c.is_ascii_uppercase()) && name != "Transient"
            };
            let (name, value) =
                part.split_once('=').filter(|(name, _)| is_variable(name)).unwrap_or(("", part));
            if !name.is_empty() && variables.len() < MOST_VARIABLES {
                variables.push((
                    name,
                    if value.is_empty() { parts.peek().copied().unwrap_or("") } else { value },
                ));
            }
            let texts = [name, value].into_iter().filter(|text| !text.is_empty());
            words.extend(texts.map(|text| Word {
                text: expand(text, &variables),
                file: file.clone(),
                line,
            }));
        }
    }
    words
}

const MOST_VARIABLES: usize = 1000;
const LONGEST_VARIABLE: usize = 256;

fn expand(text: &str, variables: &[(&str, &str)]) -> String {
    let mut pieces = text.split('$');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |done, piece| {
        let bare = piece.trim_start_matches('{');
        let (name, rest) = bare.split_at(
            bare.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(bare.len()),
        );
        match variables.iter().rfind(|known| known.0 == name && known.1.len() <= LONGEST_VARIABLE) {
            Some((_, value)) => done + value + rest.strip_prefix('}').unwrap_or(rest),
            None => done + "$" + piece,
        }
    })
}

pub(super) fn is_program(word: &str, program: &str) -> bool {
    word.rsplit('/').next() == Some(program)
}

/// An option's letter and its value, which is empty if it takes none.
pub(super) type Given = (char, Word);

/// Reads `words` as getopt does. The letters in `valued` take a value, and `long` gives the letters
/// of long options. Whatever comes before the name of the `program` is not its own.
pub(super) fn options(
    words: &[Word],
    program: &str,
    valued: &str,
    long: &[(&str, char)],
) -> Outcome<Vec<Given>> {
    let starts =
        |pair: &[Word]| is_program(&pair[0].text, program) && pair[1].text.starts_with('-');
    let is_value = |at: usize| {
        at > 0
            && words[at - 1].text.len() == 2
            && words[at - 1].text.starts_with('-')
            && !words[at].text.contains('/')
    };
    let start =
        (0..words.len().saturating_sub(1)).find(|&at| starts(&words[at..]) && !is_value(at));
    // A script gives its options first, in variables, and then names the program.
    let is_scripted =
        words.iter().any(|word| word.text.ends_with("OPTS") || word.text == "OPTIONS");
    let mut words = words[start.filter(|_| !is_scripted).unwrap_or(0)..].iter();
    let mut given = Vec::new();
    while let Some(word) = words.next() {
        let mut value = |letter: char, attached: &str| match attached {
            _ if !valued.contains(letter) => Ok((letter, word.with(""))),
            "" => words
                .next()
                .map(|next| (letter, next.clone()))
                .ok_or_else(|| word.error(format!("-{letter} needs a value"))),
            _ => Ok((letter, word.with(attached))),
        };
        if let Some(option) = word.text.strip_prefix("--") {
            let (name, attached) = option.split_once('=').unwrap_or((option, ""));
            if let Some(&(_, letter)) = long.iter().find(|known| known.0 == name) {
                given.push(value(letter, attached)?);
            }
        } else if let Some(letters) = word.text.strip_prefix('-') {
            for (at, letter) in letters.char_indices() {
                given.push(value(letter, &letters[at + letter.len_utf8()..])?);
                if valued.contains(letter) {
                    break;
                }
            }
        }
    }
    Ok(given)
}
