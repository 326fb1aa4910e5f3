//! Works out which of the numbers in a line is the size of the response.

use super::place::Place;
use super::survey::{Field, Survey};
use crate::error::quoted;
use crate::role::{Role, is_response_size};
use crate::value::{digits, is_absent};

fn is_size(text: &[u8]) -> bool {
    digits(text.strip_prefix(b"+").unwrap_or(text)).is_some()
}

/// A GET has no body, so a count of bytes received is 0 throughout.
fn is_idle(field: &Field) -> bool {
    field.holds(100, |text| matches!(text, b"0" | b"-" | b"" | b"80" | b"443"))
}

fn varies(field: &Field) -> bool {
    !field.holds(100, |text| text == field.texts[0])
}

/// The place of the size, which is none of `taken`, with a warning if another could be it.
pub(super) fn find(
    survey: &Survey,
    status: &Place,
    taken: &[Place],
) -> Option<(Place, Option<String>)> {
    let status_offset = survey.fields.iter().find(|field| field.place == *status)?.offset;
    let follows_status = |field: &Field| field.offset == status_offset + 1;
    let mut numbers = numbers(survey, status, taken, follows_status);
    let has_the_usual = numbers.iter().any(|field| {
        follows_status(field) && field.place.label().is_none() && field.holds_or_lacks(90, is_size)
    });
    let named = numbers.iter().filter(|field| field.place.label().is_some_and(is_response_size));
    if let Some(named) = named
        .min_by_key(|field| field.rank(Role::Size).unwrap_or(usize::MAX))
        .filter(|_| !has_the_usual)
    {
        return Some((named.place.clone(), None));
    }
    numbers.sort_by_key(|field| {
        let distance = field.offset.abs_diff(status_offset);
        (
            is_idle(field) && !follows_status(field),
            field.place.label().is_some(),
            field.offset < status_offset,
            distance,
        )
    });
    let near =
        |field: &&Field| !is_idle(field) && (0..=3).contains(&(field.offset - status_offset));
    numbers.drain(..numbers.iter().position(near).unwrap_or(0));
    let (&first, others) = numbers.split_first()?;
    let rival = others.iter().find(|field| {
        !is_idle(field)
            && field.texts != first.texts
            && (varies(field) || !varies(first))
            && field.place.label().is_some() == first.place.label().is_some()
            && (field.offset == first.offset + 1 || !follows_status(first))
    });
    Some(rival.map_or_else(
        || (first.place.clone(), None),
        |rival| steadier(survey, status, first, rival),
    ))
}

/// Each field of whole numbers, once.
fn numbers<'s>(
    survey: &'s Survey,
    status: &'s Place,
    taken: &'s [Place],
    follows_status: impl Fn(&Field) -> bool + 's,
) -> Vec<&'s Field<'s>> {
    let repeats_status = |field: &Field| {
        let lines = survey.lines.iter().zip(&field.texts);
        let alike = lines.filter(|(line, text)| is_absent(text) || **text == status.text(line));
        alike.count() * 10 >= field.texts.len() * 9
    };
    let is_number = move |field: &Field| {
        follows_status(field) && field.holds(90, |text| text == b"-")
            || field.holds_or_lacks(90, is_size)
                && field.holds(90, |text| !text.is_empty())
                && !repeats_status(field)
    };
    let mut numbers: Vec<&Field> = Vec::new();
    for field in survey.others(taken, is_number) {
        let is_new = numbers.iter().all(|known| !survey.same(&known.place, &field.place));
        numbers.extend(is_new.then_some(field));
    }
    numbers
}

/// The size of one object is steady, while that of a request or its duration is not.
fn steadier(
    survey: &Survey,
    status: &Place,
    first: &Field,
    rival: &Field,
) -> (Place, Option<String>) {
    let (steady, repeats) = survey.steadiness(first, status);
    let (rival_steady, _) = survey.steadiness(rival, status);
    let switch =
        varies(rival) && repeats >= 3 && steady * 2 < repeats && rival_steady * 10 >= repeats * 9;
    let (chosen, other) = if switch { (rival, first) } else { (first, rival) };
    let warning = || {
        let (chosen, other) = (quoted(chosen.example()), quoted(other.example()));
        format!(
            "two numbers could be the size: {chosen} is taken for it, and not {other}; \
             settle it with --log-format"
        )
    };
    (chosen.place.clone(), (steady <= rival_steady).then(warning))
}
