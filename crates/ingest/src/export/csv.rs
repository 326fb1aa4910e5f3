use std::io::Write;

use hitmiss_trace::{Batch, Columns};

use super::{Encoder, number};
use crate::value::digits;

const OPTIONAL: [(Columns, &str); 11] = [
    (Columns::OP, "op"),
    (Columns::CLIENT, "client"),
    (Columns::RENDITION, "rendition"),
    (Columns::COST, "cost"),
    (Columns::TTL, "ttl"),
    (Columns::LOGGED_HIT, "logged_hit"),
    (Columns::KEY_SIZE, "key_size"),
    (Columns::ELEMENTS, "elements"),
    (Columns::NO_VALUE, "no_value"),
    (Columns::BLOCK_TOKENS, "block_tokens"),
    (Columns::PROMPT_TOKENS, "prompt_tokens"),
];

/// Appends the header to `text`.
pub(super) fn encoder(columns: Columns, text: &mut Vec<u8>) -> Encoder {
    let optional = OPTIONAL.iter().filter(|column| columns.contains(column.0));
    let names: Vec<&str> =
        ["time", "key", "size"].into_iter().chain(optional.map(|column| column.1)).collect();
    text.extend_from_slice(format!("{}\n", names.join(",")).as_bytes());
    Box::new(move |batch, text| {
        (0..batch.len()).for_each(|row| append_row(batch, row, columns, text));
        Ok(())
    })
}

fn append_row(batch: &Batch, row: usize, columns: Columns, text: &mut Vec<u8>) {
    let event = batch.event(row);
    let micros = event.time_us.unsigned_abs();
    text.extend((event.time_us < 0).then_some(b'-'));
    match micros % 1_000_000 {
        0 => number(micros / 1_000_000, b',', text),
        fraction => {
            number(micros / 1_000_000, b'.', text);
            text.extend_from_slice(
                &itoa::Buffer::new().format(1_000_000 + fraction).as_bytes()[1..],
            );
            text.push(b',');
        }
    }
    match batch.key(row) {
        Some(key) => append_key(key, text),
        None if event.op.has_object() => number(event.object, b',', text),
        None => text.push(b','),
    }
    number(event.size, b',', text);
    let mut optional = |column, value: Option<&dyn std::fmt::Display>| {
        if columns.contains(column) {
            value.inspect(|value| write!(text, "{value}").expect("a Vec takes every write"));
            text.push(b',');
        }
    };
    optional(Columns::OP, Some(&event.op.name()));
    optional(Columns::CLIENT, event.client.as_ref().map(|client| client as _));
    optional(Columns::RENDITION, Some(&event.rendition));
    optional(Columns::COST, event.cost.as_ref().map(|cost| cost as _));
    optional(Columns::TTL, event.ttl_s.as_ref().map(|ttl| ttl as _));
    optional(Columns::LOGGED_HIT, event.logged_hit.as_ref().map(|hit| hit as _));
    optional(Columns::KEY_SIZE, Some(&event.key_size));
    optional(Columns::ELEMENTS, Some(&event.elements));
    optional(Columns::NO_VALUE, Some(&event.no_value));
    optional(Columns::BLOCK_TOKENS, Some(&event.block_tokens));
    optional(Columns::PROMPT_TOKENS, Some(&event.prompt_tokens));
    text.pop();
    text.push(b'\n');
}

/// A key that a spreadsheet would run as a formula gets a `'` in front. So does one that starts
/// with `'` already, so that different keys stay different.
fn append_key(key: &str, text: &mut Vec<u8>) {
    let negative_number =
        key.strip_prefix('-').is_some_and(|rest| digits(rest.as_bytes()).is_some());
    let guarded = key.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) && !negative_number;
    let guard = if guarded { "'" } else { "" };
    if key.contains(['"', ',', '\n', '\r']) || key.trim() != key {
        text.extend_from_slice(format!("\"{guard}{}\",", key.replace('"', "\"\"")).as_bytes());
    } else {
        [guard, key, ","].iter().for_each(|part| text.extend_from_slice(part.as_bytes()));
    }
}
