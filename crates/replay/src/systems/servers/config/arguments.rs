//! A command line, as typed or as kept in a unit file, a file of defaults, a list in YAML or JSON,
//! or `/proc/PID/cmdline`.

use std::rc::Rc;

use super::{Outcome, Reading, Word};

/// The words outside comments. Quotes only separate, since a quoted value is most often a list of
/// options. `NAME=value` in capitals is two words, and `$NAME` stands for that value's first word.
pub(super) fn words(text: &str, file: &Rc<str>) -> Vec<Word> {
    words_of_all([(file, text)])
}

/// Like [`words`], after those of the files from which a unit takes its variables or its options.
pub(super) fn words_with_files(
    text: &str,
    file: &Rc<str>,
    reading: &mut Reading,
) -> Outcome<Vec<Word>> {
    let mut files = Vec::new();
    for [name, value] in words(text, file).array_windows() {
        if name.text == "EnvironmentFile" || is_program(&name.text, "systemd-memcached-wrapper") {
            files.extend(reading.include(value, 0)?);
        }
    }
    let files = files.iter().map(|(name, text)| (name, text.as_str()));
    Ok(words_of_all(files.chain([(file, text)])))
}

fn words_of_all<'a>(files: impl IntoIterator<Item = (&'a Rc<str>, &'a str)>) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    let mut variables: Vec<(&str, &str)> = Vec::new();
    let lines = files.into_iter().flat_map(|(file, text)| {
        (1..).zip(text.lines()).map(move |(line, content)| (file, line, content))
    });
    for (file, line, content) in lines {
        let mut parts = parts(content).peekable();
        while let Some(part) = parts.next() {
            let is_variable = |name: &str| {
                name.starts_with(|c: char| c.is_ascii_uppercase()) && name != "Transient"
            };
            let (name, value) =
                part.split_once('=').filter(|(name, _)| is_variable(name)).unwrap_or(("", part));
            // The - of an optional file starts no option.
            let value =
                value.strip_prefix('-').filter(|_| name == "EnvironmentFile").unwrap_or(value);
            if !name.is_empty() && variables.len() < MOST_VARIABLES {
                let first = if value.is_empty() { parts.peek().unwrap_or(&"") } else { value };
                // Options are read where the variable is set, and not again where it is used.
                variables.extend((!first.starts_with('-')).then_some((name, first)));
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

/// An empty argument, as in varnishd's `-f ''`.
const EMPTY: &str = "''";

/// A line's words, without the marks of a list.
fn parts(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| c.is_whitespace() || c == '\0')
        .flat_map(|part| {
            let is_empty = [EMPTY, "\"\""].contains(&part.trim_matches(['[', ']', ',']));
            part.split(['"', '\'', '\\']).chain(is_empty.then_some(EMPTY))
        })
        .map(|part| part.trim_matches(['[', ']', ',']))
        .filter(|part| !["", "-"].contains(part))
        .take_while(|part| !part.starts_with('#'))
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

/// The words of the command that runs `program`. `ps` shows it once for each process, and a unit may
/// override it or also run it as a check, so of several the last `ExecStart` counts, or the last.
fn command<'a>(words: &'a [Word], program: &str, reading: &mut Reading) -> Vec<&'a Word> {
    let before = |at: usize| at.checked_sub(1).map_or("", |before| words[before].text.as_str());
    let mut starts: Vec<usize> = Vec::new();
    for (at, [name, next]) in words.array_windows().enumerate() {
        // As in `-u memcached`. A first path may follow a flag of another program, such as `sh -c`.
        let is_value = before(at).len() == 2
            && before(at).starts_with('-')
            && !(name.text.contains('/') && starts.is_empty());
        if is_program(&name.text, program) && next.text.starts_with('-') && !is_value {
            starts.push(at);
        }
    }
    let of_unit = starts.iter().rfind(|&&at| before(at) == "ExecStart");
    let Some(&start) = of_unit.or(starts.last()) else { return words.iter().collect() };
    if of_unit.is_none() && starts.len() > 1 {
        reading.note(&words[start], &format!("of several commands of {program}, this last counts"));
    }
    let end = starts.iter().copied().find(|&at| at > start).unwrap_or(words.len());
    // A script gives its options first, in variables, and then names the program.
    let is_scripted = words.iter().any(|word| {
        word.text.ends_with("OPTS") || word.text.ends_with("PARAMS") || word.text == "OPTIONS"
    });
    let earlier = if is_scripted { &words[..starts[0]] } else { &[] };
    earlier.iter().chain(&words[start + 1..end]).collect()
}

/// Reads `words` as getopt does. The letters in `valued` take a value, and `long` gives the letters
/// of long options. Whatever comes before the name of the `program` is not its own.
pub(super) fn options(
    words: &[Word],
    program: &str,
    valued: &str,
    long: &[(&str, char)],
    reading: &mut Reading,
) -> Outcome<Vec<Given>> {
    let mut words = command(words, program, reading).into_iter();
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
