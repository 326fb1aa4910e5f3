//! Single values as logs and people write them.

mod address;
mod cache_status;
mod clock;
mod date;
mod elapsed;
mod number;
mod words;

pub(crate) use address::{client_address, is_address, is_host_name, split_port};
pub(crate) use cache_status::{cache_result, cache_word};
pub(crate) use clock::{Clock, TimeUnit};
pub(crate) use date::{DateOrder, date_us, is_time_of_day};
pub(crate) use elapsed::{Stopwatch, has_time_unit};
pub(crate) use number::{Mark, Numbers, cost, digits, scaled, seconds_us, whole};
pub(crate) use words::{Action, action, as_utf8, is_absent, lowercase, scsi_op};

/// Whether `text` is a number or a date in any spelling, and so no column's name.
pub(crate) fn is_number_or_date(text: &[u8]) -> bool {
    let numbers = Numbers { mark: Some(Mark::Point) };
    let finite = |plain: &[u8]| cost(plain.strip_prefix(b"-").unwrap_or(plain));
    let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
    matches!(numbers.read(text, finite), Ok(Some(_)))
        || orders.into_iter().any(|order| date_us(text, Some(order)).is_some())
}

/// Whether `text` is a date with a time, or a Unix time of this century in any unit.
pub(crate) fn is_moment(text: &[u8]) -> bool {
    let whole = text.split(|&byte| byte == b'.').next().unwrap_or_default();
    let unix = matches!(whole.len(), 10 | 13 | 16 | 19)
        && matches!(whole[0], b'1' | b'2')
        && digits(whole).is_some();
    let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
    let dated = || {
        !is_time_of_day(text)
            && text.contains(&b':')
            && orders.into_iter().any(|order| date_us(text, Some(order)).is_some())
    };
    if unix { scaled(text, 0).is_some() } else { (13..48).contains(&text.len()) && dated() }
}

/// `text` without the brackets that web servers put around a time.
#[inline]
pub(crate) fn unbracketed(text: &[u8]) -> &[u8] {
    if let [b'[', inner @ .., b']'] = text { inner } else { text }
}
