//! What the columns of a file with no header hold, where their values leave little doubt.

use crate::parts::http;
use crate::role::Role;
use crate::table::Column;
use crate::value::{Mark, Numbers, action, is_number_or_date, scaled};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Dates, fractions or Unix times.
    Time,
    Whole,
    Op,
    Text,
}

fn number(text: &[u8]) -> Option<(i64, bool)> {
    let numbers = Numbers { mark: None }.for_whole(text);
    Numbers { mark: numbers.mark.or(Some(Mark::Point)) }
        .read(text, |plain| scaled(plain, 0))
        .ok()?
}

/// `R` and `W` could be keys in the first two columns.
fn kind((at, column): (usize, &Column)) -> Kind {
    if column.mostly(|value| number(value).is_some()) {
        let fractional = column.values().filter_map(number).any(|(_, whole)| !whole);
        if fractional { Kind::Time } else { Kind::Whole }
    } else if column.mostly(is_number_or_date) {
        Kind::Time
    } else if column.values().all(|value| action(value).is_some())
        && column.mostly(|value| value.len() > 1 || at >= 2)
    {
        Kind::Op
    } else {
        Kind::Text
    }
}

/// Whole numbers are times if they seldom step back, or are the size of Unix times.
fn could_be_time(column: &Column) -> bool {
    let times: Vec<i64> = column.values().filter_map(number).map(|(time, _)| time).collect();
    let steps_back = times.windows(2).filter(|pair| pair[1] < pair[0]).count();
    let near_first =
        |time: &i64| *time >= 100_000_000 && time.abs_diff(times[0]) < time.unsigned_abs() / 10;
    steps_back * 10 <= times.len() || times.iter().all(near_first)
}

/// Whether a method, a target and a number are a request and its status, with no size.
fn is_web_log(columns: &[Column]) -> bool {
    columns[0].mostly(http::is_method)
        && columns[1].mostly(|key| key.starts_with(b"/"))
        && columns[2].values().all(http::is_status)
        && columns[2].mostly(|status| status == b"200")
}

/// A `--map` for the columns, which mostly must come in the order time, key, size, op, client.
pub(super) fn guess(columns: &[Column]) -> Option<Vec<(Role, String)>> {
    use Kind::{Op, Text, Time, Whole};
    let kinds: Vec<Kind> = columns.iter().take(6).enumerate().map(kind).collect();
    let timed =
        |at: usize| kinds[at] == Time || (kinds[at] == Whole && could_be_time(&columns[at]));
    let roles: &[Role] = match kinds[..] {
        [_] => &[Role::Key],
        [Text, Whole] => &[Role::Key, Role::Size],
        [Text | Whole, Op] => &[Role::Key, Role::Op],
        [Op, Text | Whole] => &[Role::Op, Role::Key],
        [Time, Text | Whole] | [Whole, Text] if timed(0) => &[Role::Time, Role::Key],
        [Text, Whole, Op] => &[Role::Key, Role::Size, Role::Op],
        [Time | Whole, Text, Whole] => &[Role::Time, Role::Key, Role::Size],
        [_, Whole, Whole] if timed(0) => &[Role::Time, Role::Key, Role::Size],
        [_, Text, Op] if timed(0) => &[Role::Time, Role::Key, Role::Op],
        [_, Op, Text, Whole] if is_web_log(&columns[1..]) => return None,
        [_, Op, Text | Whole, Whole] if timed(0) => &[Role::Time, Role::Op, Role::Key, Role::Size],
        [_, Text | Whole, Whole, Op] | [_, Text | Whole, Whole, Op, Text] if timed(0) => {
            &[Role::Time, Role::Key, Role::Size, Role::Op, Role::Client]
        }
        _ => return None,
    };
    let numbered = roles.iter().zip(1..=columns.len());
    Some(numbered.map(|(&role, number)| (role, number.to_string())).collect())
}
