//! Format strings as nginx, Apache and varnishncsa spell them, pasted with or without their directive.

use super::pattern::{Pattern, Piece};
use crate::error::quoted;

const MAX_FORMAT_BYTES: usize = 16 << 10;

pub(super) fn compile(pasted: &str) -> Result<Pattern, String> {
    if pasted.len() > MAX_FORMAT_BYTES {
        return Err("it is longer than the limit of 16 KiB".to_owned());
    }
    let format = unescaped(&unquoted(pasted.trim()));
    let variables = format.match_indices('$').filter(|(at, _)| {
        format[at + 1..].starts_with(|c: char| c.is_ascii_alphabetic() || c == '{')
    });
    let pieces = if variables.count() > 0 { nginx(&format)? } else { apache(&format)? };
    if !pieces.iter().any(|piece| matches!(piece, Piece::Field(..))) {
        return Err(
            "it has no $variable or %directive; in a shell, put it in single quotes".to_owned()
        );
    }
    Ok(Pattern::new(&pieces))
}

/// The format string alone, without the directive, the name and the quotes around it.
fn unquoted(pasted: &str) -> String {
    let (first, _) = pasted.split_once(char::is_whitespace).unwrap_or((pasted, ""));
    let is =
        |name: &str| first.rsplit('/').next().is_some_and(|word| word.eq_ignore_ascii_case(name));
    let after_option =
        pasted.split_once("-F").filter(|_| is("varnishncsa") || is("-F")).map(|(_, rest)| rest);
    let words = words(after_option.unwrap_or(pasted));
    let formats = || words.iter().filter(|word| word.contains(['$', '%'])).cloned();
    if is("log_format") {
        return words.iter().skip(2).filter(|word| !word.starts_with("escape=")).cloned().collect();
    }
    if after_option.is_some() || is("LogFormat") {
        return formats().next().unwrap_or_default();
    }
    if is("CustomLog") {
        return words.get(2).cloned().unwrap_or_default();
    }
    // A bare format may start with a quoted field too, but then has no quote within quotes.
    let ends_quoted =
        |quote| pasted.starts_with(quote) && pasted.trim_end_matches(';').ends_with(quote);
    let is_one_string = pasted.starts_with('"')
        && words
            .first()
            .is_some_and(|word| word.contains(' ') && word.matches(['$', '%']).count() > 3)
        && formats().count() == 1;
    match (ends_quoted('\''), is_one_string) {
        (true, _) => words.concat(),
        (_, true) => words[0].clone(),
        _ => pasted.to_owned(),
    }
}

/// The words of a directive, with their escapes still in them.
fn words(directive: &str) -> Vec<String> {
    let (mut words, mut characters) = (Vec::new(), directive.chars().peekable());
    while let Some(first) = characters.next() {
        let mut word = String::new();
        match first {
            ';' => break,
            '#' => _ = characters.find(|&c| c == '\n'),
            _ if first.is_whitespace() || first == '\\' => {}
            '"' | '\'' => {
                while let Some(c) = characters.next().filter(|&c| c != first) {
                    word.push(c);
                    word.extend(characters.next_if(|_| c == '\\'));
                }
                words.push(word);
            }
            _ => {
                word.push(first);
                word.extend(std::iter::from_fn(|| {
                    characters.next_if(|&c| !c.is_whitespace() && c != ';')
                }));
                words.push(word);
            }
        }
    }
    words
}

fn unescaped(format: &str) -> String {
    let (mut plain, mut characters) = (String::new(), format.chars());
    while let Some(c) = characters.next() {
        match (c, (c == '\\').then(|| characters.next()).flatten()) {
            (_, Some('t')) => plain.push('\t'),
            (_, Some('n' | '\n')) => {}
            (_, Some(escaped @ ('"' | '\'' | '\\' | ' '))) => plain.push(escaped),
            (c, other) => plain.extend([Some(c), other].into_iter().flatten()),
        }
    }
    plain
}

fn nginx(format: &str) -> Result<Vec<Piece>, String> {
    let mut parts = format.split('$');
    let mut pieces = vec![text(parts.next().unwrap_or_default())];
    for part in parts {
        let (name, rest) = match part.strip_prefix('{') {
            Some(braced) => braced.split_once('}').ok_or("a ${ is not closed")?,
            None => part.split_at(
                part.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(part.len()),
            ),
        };
        pieces.extend([if name.is_empty() { text("$") } else { field(name) }, text(rest)]);
    }
    Ok(pieces)
}

fn text(text: &str) -> Piece {
    Piece::Text(text.as_bytes().to_vec())
}

fn field(name: &str) -> Piece {
    let spaces = match name {
        "time_local" => 1,
        "request" => 2,
        _ => 0,
    };
    Piece::Field(name.to_owned(), spaces)
}

/// Each directive becomes the nginx variable that means the same.
fn apache(format: &str) -> Result<Vec<Piece>, String> {
    let (mut pieces, mut rest) = (Vec::new(), format);
    while let Some((before, directive)) = rest.split_once('%') {
        pieces.push(text(before));
        let directive =
            directive.trim_start_matches(|c: char| c.is_ascii_digit() || "<>!,".contains(c));
        let (argument, directive) = match directive.strip_prefix('{') {
            Some(braced) => braced.split_once('}').ok_or("a %{ is not closed")?,
            None => ("", directive),
        };
        let directive = directive.trim_start_matches(['<', '>']);
        let mut characters = directive.chars();
        let letter = characters.next().ok_or("it ends in %")?;
        rest = characters.as_str();
        if rest.starts_with(|c: char| c.is_ascii_alphabetic())
            && argument.is_empty()
            && !"DT".contains(letter)
            || letter == '['
        {
            return Err(format!(
                "{} is no directive of Apache or Varnish; HAProxy's and Envoy's logs need no flag, \
                 and --log-regex takes any layout",
                quoted(format!("%{}", directive.split(' ').next().unwrap_or_default()).as_bytes())
            ));
        }
        let variable = argument.to_ascii_lowercase().replace(['-', ':', '.'], "_");
        match (letter, argument) {
            ('%', _) => pieces.push(text("%")),
            ('t', "") => pieces.extend([text("["), field("time_local"), text("]")]),
            ('t', _) => add_time(&mut pieces, argument),
            ('T', "") => pieces.push(field("request_time")),
            ('T', _) => pieces.push(field(&format!("request_time_{variable}"))),
            ('i', _) => pieces.push(field(&format!("http_{variable}"))),
            ('o', _) => pieces.push(field(&format!("sent_http_{variable}"))),
            ('e' | 'n' | 'x' | 'V', _) if !argument.is_empty() => pieces.push(field(&variable)),
            _ => {
                pieces
                    .push(field(apache_name(letter).ok_or_else(|| {
                        format!("it has no directive %{}", letter.escape_debug())
                    })?))
            }
        }
    }
    pieces.push(text(rest));
    Ok(pieces)
}

fn apache_name(letter: char) -> Option<&'static str> {
    Some(match letter {
        'a' | 'h' => "remote_addr",
        'b' | 'B' => "body_bytes_sent",
        'O' => "bytes_sent",
        'D' => "request_time_us",
        'm' => "request_method",
        'q' => "query_string",
        'r' => "request",
        's' => "status",
        'U' => "uri",
        'v' => "server_name",
        'V' => "host",
        'X' => "connection_status",
        'A' | 'C' | 'f' | 'H' | 'I' | 'k' | 'l' | 'L' | 'p' | 'P' | 'R' | 'S' | 'u' => "unused",
        _ => return None,
    })
}

/// A time may be written in parts: `%{%d/%b/%Y %T}t.%{msec_frac}t %{%z}t`.
fn add_time(pieces: &mut Vec<Piece>, format: &str) {
    let spaces = format.matches(' ').count();
    let continues = format.ends_with("_frac") || matches!(format, "%z" | "%Z" | "%T" | "%H:%M:%S");
    if let [.., Piece::Field(name, known), Piece::Text(between)] = &mut pieces[..]
        && name == "time"
        && between.len() <= 1
        && continues
    {
        *known += spaces + usize::from(between == b" ");
        pieces.pop();
    } else {
        pieces.push(Piece::Field("time".to_owned(), spaces));
    }
}
