//! Which column holds what, from `--map`, the columns' names and a sample of their values.

use hitmiss_spec::{SpecError, printable};

use crate::Options;
use crate::error::Refusal;
use crate::parts::http;
use crate::role::{Role, plain_name};
use crate::value::{TimeUnit, action, cache_result, is_absent, is_time_of_day};

/// A column's name, which is empty if there is no header, and its first values.
#[derive(Debug, Clone, Default)]
pub(crate) struct Column {
    pub name: String,
    pub sample: Vec<Vec<u8>>,
    /// The unit of its numbers, if its type gives one.
    pub unit: Option<TimeUnit>,
}

impl Column {
    /// The sample less its gaps.
    pub fn values(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.sample.iter().map(|value| value.trim_ascii()).filter(|value| !is_absent(value))
    }

    /// Whether more than half of its values pass `test`.
    pub fn mostly(&self, test: impl Fn(&[u8]) -> bool) -> bool {
        let values = self.values().take(1000);
        values.clone().filter(|value| test(value)).count() * 2 > values.count()
    }
}

/// The positions of the columns in use.
#[derive(Debug, Clone, Default)]
pub(crate) struct Layout {
    /// The key may be made of several.
    pub key: Vec<usize>,
    others: [Option<usize>; Role::COUNT],
    /// The key column holds `GET /path HTTP/1.1`.
    pub request_lines: bool,
}

impl Layout {
    pub fn new(columns: &[Column], options: &Options) -> Result<Self, Refusal> {
        let mut layout = Self::default();
        for (role, name) in &options.map {
            match role {
                Role::Key => layout.key = key_columns(columns, name)?,
                _ if name.is_empty() => {}
                _ => layout.others[*role as usize] = Some(column_named(columns, name)?),
            }
        }
        let mapped_key = !layout.key.is_empty();
        if !mapped_key {
            let found = layout.suggested(Role::Key, columns)?;
            layout.key.push(found.ok_or_else(|| no_key(columns))?);
        }
        let key = &columns[layout.key[0]];
        let single = layout.key.len() == 1;
        layout.request_lines = single && key.mostly(http::is_request_line);
        // A column called `key` is the whole key, and every row of such a file is a request.
        let plain = plain_name(&key.name) == "key";
        let urls = layout.request_lines
            || layout.key.iter().any(|&at| {
                columns[at].mostly(|key| key.starts_with(b"/") || http::is_absolute(key))
            });
        let partial = !plain && !mapped_key;
        for role in Role::all().skip(1).filter(|&role| options.mapped(role).is_none()) {
            let named = |role, part| {
                layout.of(role).is_some_and(|at| plain_name(&columns[at].name).contains(part))
            };
            let applies = match role {
                Role::Date => {
                    layout.of(Role::Time).is_some_and(|at| columns[at].mostly(is_time_of_day))
                }
                Role::Status => (urls && !plain) || named(Role::Op, "method"),
                Role::Host => urls && partial,
                Role::Query => urls && partial && !key.values().any(|key| key.contains(&b'?')),
                Role::Duration | Role::End => {
                    layout.of(Role::Status).is_some() && layout.of(Role::Cost).is_none()
                }
                Role::Elements => layout.of(Role::KeySize).is_some(),
                Role::Volume => !urls && partial,
                _ => true,
            };
            if applies {
                layout.others[role as usize] = layout.suggested(role, columns)?;
            }
        }
        Ok(layout)
    }

    #[inline]
    pub fn of(&self, role: Role) -> Option<usize> {
        self.others[role as usize]
    }

    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.key.iter().chain(self.others.iter().flatten()).copied()
    }

    /// The unused column whose name best suggests `role`, and whose values bear that out.
    fn suggested(&self, role: Role, columns: &[Column]) -> Result<Option<usize>, Refusal> {
        let unused = (0..columns.len()).filter(|&at| self.used().all(|used| used != at));
        let mut ranked: Vec<(usize, usize)> = unused
            .filter_map(|at| Some((role.rank(&plain_name(&columns[at].name))?, at)))
            .filter(|&(rank, at)| suits(role, rank, &columns[at]))
            .collect();
        ranked.sort_unstable();
        if let [(rank, first), (next_rank, second), ..] = ranked[..]
            && rank == next_rank
        {
            let (role, first, second) = (role.name(), first + 1, second + 1);
            return Err(Refusal::Content(format!(
                "columns {first} and {second} could both be the {role}; choose with --map {role}={first}"
            )));
        }
        Ok(ranked.first().map(|best| best.1))
    }

    /// Tells the user of every choice that the columns' names do not make plain.
    pub fn notes(&self, columns: &[Column]) -> Vec<String> {
        let shown = |at: usize| shown_name(columns, at);
        let key = self.key.iter().map(|&at| shown(at)).collect::<Vec<_>>().join("+");
        let others = Role::all().filter_map(|role| Some((role.name(), shown(self.of(role)?))));
        let pairs: Vec<_> = [("key", key)].into_iter().chain(others).collect();
        let mut notes = Vec::new();
        if pairs.iter().any(|(role, column)| !column.eq_ignore_ascii_case(role)) {
            let pairs: Vec<_> =
                pairs.iter().map(|(role, column)| format!("{role}={column}")).collect();
            notes.push(format!("columns (--map): {}", pairs.join(",")));
        }
        let unused = (0..columns.len()).filter(|&at| self.used().all(|used| used != at));
        let unused = listed(unused.filter(|&at| columns[at].values().next().is_some()).map(shown));
        if !unused.is_empty() {
            notes.push(format!("unused columns: {unused}"));
        }
        if self.of(Role::Size).is_none() {
            notes.push("no size column: every object has size 1".to_owned());
        }
        if self.of(Role::Time).is_none() {
            notes.push("no time column: rows are one second apart".to_owned());
        }
        notes
    }
}

/// A column with a role's own name is taken on trust, so that bad values in it are errors.
fn suits(role: Role, rank: usize, column: &Column) -> bool {
    match role {
        Role::Status => column.mostly(|value| http::status(value).is_ok_and(|s| s >= 100)),
        _ if rank == 0 => true,
        Role::Op => column.mostly(|value| action(value).is_some()),
        Role::Hit if plain_name(&column.name) == "status" => {
            column.mostly(|value| value.len() >= 3 && cache_result(value).is_some())
        }
        _ => true,
    }
}

fn shown_name(columns: &[Column], at: usize) -> String {
    match columns[at].name.as_str() {
        "" => (at + 1).to_string(),
        name => printable(&name.chars().take(40).collect::<String>()).into_owned(),
    }
}

fn listed(names: impl Iterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let mut names: Vec<String> = names.collect();
    if names.len() > SHOWN {
        let more = format!("and {} more", names.len() - SHOWN);
        names.splice(SHOWN.., [more]);
    }
    names.join(", ")
}

fn no_key(columns: &[Column]) -> Refusal {
    let names = listed((0..columns.len()).map(|at| shown_name(columns, at)));
    Refusal::Content(format!(
        "cannot tell which column is the key among {names}; \
         name it, and any time and size, as in --map key=COLUMN,time=COLUMN,size=COLUMN"
    ))
}

fn key_columns(columns: &[Column], name: &str) -> Result<Vec<usize>, Refusal> {
    match columns.iter().position(|column| column.name == name && !name.is_empty()) {
        Some(at) => Ok(vec![at]),
        None => name.split('+').map(|part| column_named(columns, part.trim())).collect(),
    }
}

/// The column with this name, or failing that this number.
fn column_named(columns: &[Column], name: &str) -> Result<usize, Refusal> {
    let plain = Some(plain_name(name)).filter(|plain| !plain.is_empty());
    let number = name.parse::<usize>().ok();
    let found = (columns.iter().position(|column| column.name == name && !name.is_empty()))
        .or_else(|| number.filter(|number| (1..=columns.len()).contains(number)).map(|n| n - 1))
        .or_else(|| columns.iter().position(|column| Some(plain_name(&column.name)) == plain));
    found.ok_or_else(|| {
        if number.is_some() || columns.iter().all(|column| column.name.is_empty()) {
            let (name, count) = (printable(name), columns.len());
            return Refusal::usage(format!(
                "--map: no column '{name}'; they are numbered 1 to {count}"
            ));
        }
        let names: Vec<_> = (0..columns.len().min(200)).map(|at| shown_name(columns, at)).collect();
        Refusal::Usage(
            SpecError::unknown("column", name, names.iter().map(String::as_str)).within("--map"),
        )
    })
}
