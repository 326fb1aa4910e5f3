//! Sets [`Options`] from text.

use hitmiss_spec::units::{Percent, parse_bytes, parse_count, parse_duration_us};
use hitmiss_spec::{SpecError, choice};
use hitmiss_trace::Op;
use regex::bytes::Regex;

use crate::formats::{self, formats};
use crate::options::{Moment, Options, Query};
use crate::role::Role;
use crate::value::{Action, Clock, DateOrder, Mark, TimeUnit, is_time_of_day};

/// One option of a conversion: a flag of `hitmiss convert`, and a name for [`Options::set`].
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Flag {
    /// The name, without dashes in front.
    pub name: &'static str,
    /// What its value is called in help; `None` for a switch, which is set with `true` or `false`.
    pub value: Option<&'static str>,
    /// One line of help.
    pub help: &'static str,
    apply: Apply,
}

type Apply = fn(&mut Options, &str) -> Result<(), SpecError>;

const fn flag(name: &'static str, value: &'static str, help: &'static str, apply: Apply) -> Flag {
    Flag { name, value: if value.is_empty() { None } else { Some(value) }, help, apply }
}

const FLAGS: &[Flag] = &[
    flag(
        "format",
        "FORMAT",
        "The input format, if not the one detected; see `hitmiss list formats`",
        |options, text| put(&mut options.format, format(text)?),
    ),
    flag(
        "log-format",
        "FORMAT",
        "A web log's layout: nginx's log_format, or Apache's or varnishncsa's format string",
        |options, text| {
            formats::check_log_format(text)
                .and_then(|()| put(&mut options.log_format, text.to_owned()))
        },
    ),
    flag(
        "log-regex",
        "REGEX",
        "A log's layout, with groups named as columns are: (?<time>\\S+) (?<key>\\S+)",
        |options, text| put(&mut options.log_regex, named_groups(text)?),
    ),
    flag(
        "map",
        "FIELD=COLUMN,...",
        "Which column, column number or JSON path holds what: time=ts,key=host+url,size=3",
        Options::add_to_map,
    ),
    flag("keep-keys", "", "Store each row's original key in a `key` column", |options, text| {
        put(&mut options.keep_keys, yes_or_no(text)?)
    }),
    flag(
        "anonymous",
        "",
        "Leave out the hashes of keys and clients that let traces be merged, as for publishing",
        |options, text| put(&mut options.anonymous, yes_or_no(text)?),
    ),
    flag(
        "ops",
        "WORD=OP,...",
        "What the values of the op column mean: 0=write,1=read,2=delete,3=skip",
        Options::add_ops,
    ),
    flag(
        "cache-aside",
        "on|off",
        "Fold the write that fills a miss into its read [default: on for Redis and memcached logs]",
        |options, text| {
            put(
                &mut options.cache_aside,
                choice(text, &[("on", true), ("off", false)])
                    .or_else(|error| yes_or_no(text).map_err(|_| error))?,
            )
        },
    ),
    flag(
        "unset-keys",
        "absent|present",
        "Whether a key that is read before the log sets it had a value [default: absent]",
        |options, text| {
            put(
                &mut options.unset_keys_present,
                choice(text, &[("absent", false), ("present", true)])?,
            )
        },
    ),
    flag(
        "on-error",
        "stop|skip",
        "What a malformed row does [default: skip in server logs, otherwise stop]",
        |options, text| {
            put(&mut options.skip_malformed, choice(text, &[("stop", false), ("skip", true)])?)
        },
    ),
    flag(
        "query",
        "keep|drop|sort",
        "What becomes of a key's query string [default: keep]",
        |options, text| {
            let choices = [("keep", Query::Keep), ("drop", Query::Drop), ("sort", Query::Sort)];
            put(&mut options.query, choice(text, &choices)?)
        },
    ),
    flag("include", "REGEX", "Keep only keys that match", |options, text| {
        put(&mut options.include, pattern(text)?)
    }),
    flag("exclude", "REGEX", "Drop keys that match", |options, text| {
        put(&mut options.exclude, pattern(text)?)
    }),
    flag(
        "since",
        "TIME",
        "Keep rows from this date, this number of seconds, or this long after the first row (2h)",
        |options, text| put(&mut options.since, moment(text)?),
    ),
    flag("until", "TIME", "Keep rows before this time, given as for --since", |options, text| {
        put(&mut options.until, moment(text)?)
    }),
    flag("limit", "N", "Keep the first N rows and read no further", |options, text| {
        put(&mut options.limit, positive(parse_count(text)?, text)?)
    }),
    flag(
        "sample-keys",
        "SHARE",
        "Keep every request for this share of the keys, chosen by hash: 1% or 0.01",
        |options, text| put(&mut options.sample, hash_bound(text)?),
    ),
    flag(
        "block-size",
        "SIZE|none",
        "Split disk ranges and web objects at this size [default: 4096 for msr, spc, blkparse and fio, 512 for arc]",
        |options, text| {
            let size = (text != "none").then(|| positive(parse_bytes(text)?, text));
            put(&mut options.block_size, Some(size.transpose()?))
        },
    ),
    flag("delimiter", "CHAR", "What separates CSV fields: a character, tab or space", |o, text| {
        put(&mut o.delimiter, delimiter(text)?)
    }),
    flag("header", "yes|no", "Whether a CSV file has a header row", |options, text| {
        put(&mut options.header, yes_or_no(text)?)
    }),
    flag("decimal", "point|comma", "The decimal mark, where 1,234 could be either", |o, text| {
        put(&mut o.decimal, choice(text, &[("point", Mark::Point), ("comma", Mark::Comma)])?)
    }),
    flag(
        "date-order",
        "dmy|mdy",
        "Whether 01/02/2024 has the day or the month first",
        |o, text| {
            let choices = [("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)];
            put(&mut o.date_order, choice(text, &choices)?)
        },
    ),
    flag(
        "time-unit",
        "s|ms|us|ns|excel",
        "The unit of numeric times [default: from the column's name or the numbers' size]",
        |options, text| put(&mut options.time_unit, choice(text, &TimeUnit::NAMED)?),
    ),
    flag(
        "duration-unit",
        "s|ms|us|ns",
        "The unit of requests' durations [default: from the field's name or the numbers' size]",
        |options, text| put(&mut options.duration_unit, choice(text, &TimeUnit::NAMED[..4])?),
    ),
];

impl Options {
    /// Every option.
    pub fn flags() -> &'static [Flag] {
        FLAGS
    }

    /// Sets the option `name` (`keep-keys` or `keep_keys`) from text, as the command line does.
    /// `map` and `ops` add to what is already given; other options replace their value.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), SpecError> {
        let name = name.replace('_', "-");
        let flag = FLAGS.iter().find(|flag| flag.name == name);
        let names = FLAGS.iter().map(|flag| flag.name);
        let flag = flag.ok_or_else(|| SpecError::unknown("input option", &name, names))?;
        (flag.apply)(self, value).map_err(|error| error.within(&format!("--{name}")))
    }

    /// The same options with one more [`set`](Self::set).
    pub fn with(mut self, name: &str, value: &str) -> Result<Self, SpecError> {
        self.set(name, value).map(|()| self)
    }

    fn add_ops(&mut self, text: &str) -> Result<(), SpecError> {
        let ops =
            [Op::Read, Op::Write, Op::Delete, Op::Expire].map(|op| (op.name(), Action::Do(op)));
        let choices = [&ops[..], &[("skip", Action::Skip("op that --ops skips"))]].concat();
        for entry in text.split(',') {
            let (word, op) = entry
                .split_once('=')
                .ok_or_else(|| SpecError::invalid(entry, "WORD=OP, such as 1=read"))?;
            let word = word.trim().as_bytes().to_vec();
            if self.ops.iter().any(|known| known.0 == word) {
                return Err(SpecError::invalid(entry, "a word that is not named already"));
            }
            self.ops.push((word, choice(op.trim(), &choices)?));
        }
        Ok(())
    }

    fn add_to_map(&mut self, text: &str) -> Result<(), SpecError> {
        for entry in text.split(',') {
            let (field, column) = entry
                .split_once('=')
                .ok_or_else(|| SpecError::invalid(entry, "FIELD=COLUMN, such as key=url"))?;
            let role = Role::from_name(field.trim())?;
            if self.mapped(role).is_some() {
                return Err(SpecError::new(format!("{} is mapped twice", role.name())));
            }
            self.map.push((role, column.trim().to_owned()));
        }
        Ok(())
    }
}

fn put<T>(option: &mut T, value: impl Into<T>) -> Result<(), SpecError> {
    *option = value.into();
    Ok(())
}

fn yes_or_no(text: &str) -> Result<bool, SpecError> {
    choice(text, &[("yes", true), ("no", false), ("true", true), ("false", false)])
}

fn format(name: &str) -> Result<&'static str, SpecError> {
    let found = formats::named(name).map(|format| format.name);
    found.ok_or_else(|| SpecError::unknown("format", name, formats().iter().map(|f| f.name)))
}

fn positive(number: u64, text: &str) -> Result<u64, SpecError> {
    if number > 0 { Ok(number) } else { Err(SpecError::invalid(text, "1 or more")) }
}

fn pattern(text: &str) -> Result<Regex, SpecError> {
    Regex::new(text).map_err(|error| {
        let error = error.to_string();
        let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
        SpecError::invalid(text, &format!("a regular expression ({cause})"))
    })
}

fn named_groups(text: &str) -> Result<Regex, SpecError> {
    // Logs need not be UTF-8, and `.` should match any byte.
    let regex = Regex::new(&format!("(?-u){text}")).or_else(|_| pattern(text))?;
    let named = regex.capture_names().flatten().next().is_some();
    let expected = "a regular expression with named groups, such as (?<key>\\S+)";
    named.then_some(regex).ok_or_else(|| SpecError::invalid(text, expected))
}

fn moment(text: &str) -> Result<Moment, SpecError> {
    if let Ok(offset) = parse_duration_us(text) {
        return Ok(Moment::AfterFirstRow(offset));
    }
    let time = text.trim().as_bytes();
    let clock = Clock::fitting(&[time], None, None, Some(Mark::Point)).ok();
    let time = clock.filter(|_| !is_time_of_day(time)).and_then(|clock| clock.read(time).ok());
    let expected = "a date such as 2024-05-17T10:00:00Z, a number of seconds, or a span such as 2h";
    time.map(Moment::At).ok_or_else(|| SpecError::invalid(text, expected))
}

fn hash_bound(text: &str) -> Result<u64, SpecError> {
    let share = Percent::parse(text).map(Percent::fraction).ok().or_else(|| text.parse().ok());
    let share = share.filter(|share| *share > 0.0 && *share <= 1.0);
    let bound = share.map(|share| (share * u64::MAX as f64) as u64);
    bound.ok_or_else(|| SpecError::invalid(text, "a share above 0 and up to 100%, such as 1%"))
}

fn delimiter(text: &str) -> Result<u8, SpecError> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err(SpecError::invalid(text, "one ASCII character other than a quote, tab or space")),
    }
}
