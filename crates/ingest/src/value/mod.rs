//! Single values as logs and people write them.

mod clock;
mod date;
mod number;
mod words;

pub(crate) use clock::{Clock, TimeUnit};
pub(crate) use date::{DateOrder, date_us, is_time_of_day};
pub(crate) use number::{Mark, Numbers, cost, digits, scaled, seconds_us, whole};
pub(crate) use words::{Action, action, as_utf8, cache_result, is_absent, lowercase, scsi_op};

/// Whether `text` is a number or a date in any spelling, and so no column's name.
pub(crate) fn is_number_or_date(text: &[u8]) -> bool {
    let numbers = Numbers { mark: Some(Mark::Point) };
    let finite = |plain: &[u8]| cost(plain.strip_prefix(b"-").unwrap_or(plain));
    let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
    matches!(numbers.read(text, finite), Ok(Some(_)))
        || orders.into_iter().any(|order| date_us(text, Some(order)).is_some())
}
