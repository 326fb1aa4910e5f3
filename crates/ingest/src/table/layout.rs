//! Which column holds what: from `--map`, then a vendor's dialect, then names and values.

use super::Column;
use super::column::{column_named, key_columns, listed, shown_name};
use super::dialects::Dialect;
use super::naming::{self, is_url};
use crate::Options;
use crate::error::Refusal;
use crate::parts::http;
use crate::role::{Role, plain_name};
use crate::value::{is_absent, is_time_of_day};

/// The positions of the columns in use.
#[derive(Clone, Default)]
pub(super) struct Layout {
    /// The key may be made of several.
    pub key: Vec<usize>,
    others: [Option<usize>; Role::COUNT],
    /// Where else a row may have a field's value.
    spares: Vec<(Role, usize)>,
    /// The key column holds `GET /path HTTP/1.1`.
    pub request_lines: bool,
    /// The rows are HTTP requests.
    pub web: bool,
    pub dialect: Option<&'static Dialect>,
}

impl Layout {
    /// `requests` says that the rows are known to be HTTP requests.
    pub fn new(columns: &[Column], requests: bool, options: &Options) -> Result<Self, Refusal> {
        let mut layout = Self { web: requests, dialect: Dialect::of(columns), ..Self::default() };
        for (role, name) in &options.map {
            match role {
                Role::Key => layout.key = key_columns(columns, name)?,
                _ if name.is_empty() => {}
                _ => layout.others[*role as usize] = Some(column_named(columns, name)?),
            }
        }
        let mapped_key = !layout.key.is_empty();
        if !mapped_key {
            layout.find_key(columns)?;
        }
        let key = &columns[layout.key[0]];
        let is_request = requests && plain_name(&key.name) == "request";
        layout.request_lines =
            layout.key.len() == 1 && (is_request || key.mostly(http::is_request_line));
        // A column called `key` is the whole key, and every row of such a file is a request.
        let plain = plain_name(&key.name) == "key";
        let urls = requests
            || layout.dialect.is_some()
            || layout.key.iter().any(|&at| columns[at].mostly(is_url));
        let by_method = || {
            let op =
                layout.of(Role::Op).or(layout.by_name(Role::Op, columns, false).ok().flatten());
            op.is_some_and(|at| plain_name(&columns[at].name).contains("method"))
        };
        if options.mapped(Role::Status).is_none() && (urls && (requests || !plain) || by_method()) {
            layout.choose(Role::Status, true, columns)?;
        }
        layout.web |= layout.of(Role::Status).is_some();

        let partial = !plain && !mapped_key;
        for role in Role::all().skip(1).filter(|&role| options.mapped(role).is_none()) {
            let applies = match role {
                Role::Status => false,
                Role::Date => layout.of(Role::Time).is_some_and(|at| {
                    let times = &columns[at];
                    times.mostly(is_time_of_day)
                        || times.sample.is_empty() && plain_name(&times.name) == "time"
                }),
                Role::Host => urls && partial,
                Role::Query => urls && partial && !layout.request_lines,
                Role::Duration | Role::End => layout.web && layout.of(Role::Cost).is_none(),
                Role::Range | Role::RangeStart | Role::RangeEnd | Role::Cut | Role::FromClient => {
                    layout.web
                }
                Role::Elements => layout.of(Role::KeySize).is_some(),
                Role::PromptTokens => layout.of(Role::BlockTokens).is_some(),
                Role::Volume => !urls && partial,
                _ => true,
            };
            if applies {
                layout.choose(role, layout.web, columns)?;
            }
        }
        Ok(layout)
    }

    #[inline]
    pub fn of(&self, role: Role) -> Option<usize> {
        self.others[role as usize]
    }

    /// The columns to try, in turn, for a row that has nothing in that of `role`.
    #[inline]
    pub fn spares(&self, role: Role) -> impl Iterator<Item = usize> {
        self.spares.iter().filter(move |spare| spare.0 == role).map(|spare| spare.1)
    }

    pub fn used(&self) -> impl Iterator<Item = usize> {
        let spares = self.spares.iter().map(|spare| &spare.1);
        self.key.iter().chain(self.others.iter().flatten()).chain(spares).copied()
    }

    fn unused(&self, columns: &[Column]) -> impl Iterator<Item = usize> {
        (0..columns.len()).filter(|&at| self.used().all(|used| used != at))
    }

    fn of_dialect(&self, role: Role, columns: &[Column]) -> Vec<usize> {
        let mut named =
            self.dialect.map_or_else(Vec::new, |dialect| dialect.columns(role, columns));
        named.retain(|&at| self.used().all(|used| used != at));
        named
    }

    fn find_key(&mut self, columns: &[Column]) -> Result<(), Refusal> {
        if let [first, spares @ ..] = &self.of_dialect(Role::Key, columns)[..] {
            self.key.push(*first);
            self.spares.extend(spares.iter().map(|&at| (Role::Key, at)));
            return Ok(());
        }
        let urls = self.ranked(Role::Key, columns, naming::web_rank);
        let has_status = !self.ranked(Role::Status, columns, naming::web_rank).is_empty();
        let url = urls.first().map(|best| best.1).filter(|_| has_status || self.web);
        // In a web log an `id` is the request's, while a column called the key is just that.
        let is_the_key = |&at: &usize| {
            url.is_none() || Role::Key.rank(&plain_name(&columns[at].name)) < Role::Key.rank("url")
        };
        let named = match self.by_name(Role::Key, columns, false) {
            Err(_) if url.is_some() => None,
            named => named?.filter(is_the_key),
        };
        let fullest = || url.map(|url| self.fullest(url, &urls, columns));
        let found = match named.or_else(fullest) {
            None => self.by_name(Role::Key, columns, true)?,
            found => found,
        };
        self.key.push(found.ok_or_else(|| no_key(columns))?);
        Ok(())
    }

    /// A path may have lost its query string, or be what the server rewrote it to.
    fn fullest(&self, best: usize, urls: &[(usize, usize)], columns: &[Column]) -> usize {
        let has_query = |at: &usize| columns[*at].values().any(|url| url.contains(&b'?'));
        let others = || urls.iter().map(|url| url.1);
        let is_whole = |at: &usize| {
            columns[*at].mostly(http::is_absolute)
                && plain_name(&columns[*at].name).ends_with("url")
                && has_query(at) >= has_query(&best)
        };
        let has_host = !self.ranked(Role::Host, columns, naming::web_rank).is_empty();
        if columns[best].mostly(http::is_absolute) {
            return best;
        }
        if let Some(whole) =
            others().find(is_whole).filter(|_| !has_host).or(Some(best).filter(has_query))
        {
            return whole;
        }
        let line = others().find(|&at| columns[at].mostly(http::is_request_line));
        let apart = !self.ranked(Role::Query, columns, naming::web_rank).is_empty();
        line.or_else(|| others().find(has_query).filter(|_| !apart)).unwrap_or(best)
    }

    fn choose(&mut self, role: Role, web: bool, columns: &[Column]) -> Result<(), Refusal> {
        let mut chosen = self.of_dialect(role, columns);
        if chosen.is_empty() && web {
            let ranked = self.ranked(role, columns, naming::web_rank);
            // A server logs both range headers under names of one kind.
            chosen.extend(ranked.iter().map(|found| found.1).take(if role == Role::Range {
                2
            } else {
                1
            }));
        }
        // Times that count from 0 do not look like a web log's.
        if chosen.is_empty() && (!web || role == Role::Time) {
            let nested = columns[self.key[0]].name.contains('.');
            chosen.extend(self.by_name(role, columns, nested)?);
        }
        self.others[role as usize] = chosen.first().copied();
        self.spares.extend(chosen.iter().skip(1).map(|&at| (role, at)));
        Ok(())
    }

    /// The unused columns that could have `role`, each after its rank, the best first.
    fn ranked(
        &self,
        role: Role,
        columns: &[Column],
        rank: impl Fn(Role, &Column) -> Option<usize>,
    ) -> Vec<(usize, usize)> {
        let ranks = self.unused(columns).filter_map(|at| Some((rank(role, &columns[at])?, at)));
        let mut ranked: Vec<(usize, usize)> = ranks.collect();
        ranked.sort_unstable();
        ranked
    }

    /// The unused column whose name best suggests `role`, unless two are equal in that.
    fn by_name(
        &self,
        role: Role,
        columns: &[Column],
        nested: bool,
    ) -> Result<Option<usize>, Refusal> {
        let ranked = self.ranked(role, columns, |role, column| naming::rank(role, column, nested));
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

    /// The server whose own names the cache status goes by.
    pub fn server(&self, columns: &[Column]) -> Option<&'static str> {
        let name = plain_name(&columns[self.of(Role::Hit)?].name);
        let varnish = name.contains("varnish").then_some("varnish");
        varnish.or(name.ends_with("upstreamcachestatus").then_some("nginx"))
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
            let vendor =
                self.dialect.map_or_else(String::new, |dialect| format!(" of {}", dialect.name));
            notes.push(format!("columns{vendor} (--map): {}", pairs.join(",")));
        }
        let has_values =
            |&at: &usize| columns[at].sample.iter().any(|text| !is_absent(text.trim_ascii()));
        let unused = listed(self.unused(columns).filter(has_values).map(shown));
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

fn no_key(columns: &[Column]) -> Refusal {
    let names = listed((0..columns.len()).map(|at| shown_name(columns, at)));
    Refusal::Content(format!(
        "cannot tell which column is the key among {names}; \
         name it, and any time and size, as in --map key=COLUMN,time=COLUMN,size=COLUMN"
    ))
}
