//! The keys and prefixes that cause the most avoidable misses.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashMap;

use hitmiss_replay::ObjectMisses;

use super::keys::Keys;
use super::rewrite::Queries;

const LISTED: usize = 10;
const DEEPEST_PREFIX: usize = 6;
/// A prefix with more of the misses than this says little, so longer ones are tried.
const DOMINANT: f64 = 0.9;
/// A cause of a smaller share of the misses is listed only if it is the greatest.
const NOTABLE: f64 = 0.05;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Blame {
    pub keys: u64,
    pub misses: u64,
    pub bytes: u64,
}

/// What a change would have to mend.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Room,
    Expiry,
    /// One path is stored once for each of its query strings.
    Query,
    /// No miss is avoidable, so all are counted.
    Any,
}

pub(super) struct Offenders {
    pub cause: Cause,
    pub total: Blame,
    pub has_names: bool,
    /// The worst by misses and by bytes, in order of misses.
    pub prefixes: Vec<(String, Blame)>,
    pub by_misses: Vec<(String, Blame)>,
    pub by_bytes: Vec<(String, Blame)>,
}

impl Blame {
    fn add(&mut self, other: Self) {
        self.keys += other.keys;
        self.misses += other.misses;
        self.bytes += other.bytes;
    }
}

impl Offenders {
    /// For each cause that matters, the greatest first.
    pub fn all(
        objects: &[ObjectMisses],
        keys: Option<&Keys>,
        queries: Option<&Queries>,
    ) -> Vec<Self> {
        let blamed = |part: fn(&ObjectMisses) -> (u64, u64)| -> Vec<(u32, Blame)> {
            let all = objects.iter().map(|one| (one.object, part(one)));
            let missed = all.filter(|(_, (misses, _))| *misses > 0);
            missed.map(|(id, (misses, bytes))| (id, Blame { keys: 1, misses, bytes })).collect()
        };
        let key = |object| keys.map(|keys| keys.of(object));
        let every_miss = || blamed(|one| (one.misses, one.bytes_missed));
        let mut all = vec![
            Self::new(Cause::Room, blamed(|one| (one.avoidable_misses, one.avoidable_bytes)), key),
            Self::new(Cause::Expiry, blamed(|one| (one.expired_misses, one.expired_bytes)), key),
        ];
        if let Some(queries) = queries {
            let path = |first| Some(queries.path(first));
            all.push(Self::new(Cause::Query, by_path(&every_miss(), queries), path));
        }
        let misses: u64 = objects.iter().map(|one| one.misses).sum();
        all.retain(|one| one.total.misses > 0);
        all.sort_by_key(|one| Reverse(one.total.misses));
        let notable = all.iter().filter(|one| one.total.misses as f64 >= NOTABLE * misses as f64);
        all.truncate(notable.count().max(1));
        if all.is_empty() && misses > 0 {
            all.push(Self::new(Cause::Any, every_miss(), key));
        }
        all
    }

    fn new<'k>(
        cause: Cause,
        blamed: Vec<(u32, Blame)>,
        key: impl Fn(u32) -> Option<&'k str>,
    ) -> Self {
        let mut total = Blame::default();
        blamed.iter().for_each(|entry| total.add(entry.1));
        let named = |worst: Vec<(u32, Blame)>| {
            let name = |object| key(object).map_or(format!("object {object}"), str::to_owned);
            worst.into_iter().map(|(object, blame)| (name(object), blame)).collect()
        };
        let keyed = blamed.iter().filter_map(|&(object, blame)| Some((key(object)?, blame)));
        let keyed: Vec<_> = keyed.collect();
        Self {
            cause,
            total,
            has_names: !keyed.is_empty(),
            prefixes: if cause == Cause::Query { Vec::new() } else { prefixes(&keyed) },
            by_misses: named(worst(blamed.clone(), |blame| (blame.misses, blame.bytes))),
            by_bytes: named(worst(blamed, |blame| (blame.bytes, blame.misses))),
        }
    }
}

/// By the first object of a path whose responses have one size, the misses that its other query
/// strings add to those of the one that misses most.
fn by_path(blamed: &[(u32, Blame)], queries: &Queries) -> Vec<(u32, Blame)> {
    let mut paths: HashMap<u32, (Blame, Blame)> = HashMap::new();
    for &(object, blame) in blamed {
        let Some(first) = queries.twin(object) else { continue };
        let (most, others) = paths.entry(first).or_default();
        others.add(if blame.misses > most.misses { std::mem::replace(most, blame) } else { blame });
    }
    let added = paths.into_iter().map(|(first, (_, others))| (first, others));
    added.filter(|path| path.1.misses > 0).collect()
}

fn worst<T: Ord + Clone>(
    mut all: Vec<(T, Blame)>,
    by: fn(&Blame) -> (u64, u64),
) -> Vec<(T, Blame)> {
    let order =
        |a: &(T, Blame), b: &(T, Blame)| (Reverse(by(&a.1)), &a.0).cmp(&(Reverse(by(&b.1)), &b.0));
    if all.len() > LISTED {
        all.select_nth_unstable_by(LISTED, order);
        all.truncate(LISTED);
    }
    all.sort_by(order);
    all
}

/// Groups by the shortest prefixes that tell the keys apart, if there are any.
fn prefixes(blamed: &[(&str, Blame)]) -> Vec<(String, Blame)> {
    let misses: u64 = blamed.iter().map(|entry| entry.1.misses).sum();
    let mut best: Vec<(Cow<str>, Blame)> = Vec::new();
    for depth in 1..=DEEPEST_PREFIX {
        let mut groups: HashMap<Cow<str>, Blame> = HashMap::new();
        blamed
            .iter()
            .for_each(|&(key, blame)| groups.entry(prefix(key, depth)).or_default().add(blame));
        // Nearly a group for each key is no grouping.
        if groups.len() > LISTED.max(blamed.len() / 2) {
            break;
        }
        if groups.len() > best.len() {
            best = groups.into_iter().collect();
        }
        if best.iter().all(|group| group.1.misses as f64 <= DOMINANT * misses as f64) {
            break;
        }
    }
    if best.len() < 2 {
        return Vec::new();
    }
    let mut listed = worst(best.clone(), |blame| (blame.misses, blame.bytes));
    for heavy in worst(best, |blame| (blame.bytes, blame.misses)).into_iter().take(LISTED / 2) {
        if !listed.contains(&heavy) {
            listed.push(heavy);
        }
    }
    listed.sort_by_key(|group| Reverse(group.1.misses));
    listed.into_iter().map(|(prefix, blame)| (prefix.into_owned(), blame)).collect()
}

/// A key's first `depth` parts, with `*` for each that is a number and for what follows. A URL's
/// host goes with its first folder.
fn prefix(key: &str, depth: usize) -> Cow<'_, str> {
    let path = key.find('?').map_or(key, |mark| &key[..=mark]);
    let after_scheme = path.find("://").map_or(0, |scheme| scheme + 3);
    let (start, separators): (usize, &[char]) = match path[after_scheme..].find('/') {
        Some(slash) if !path[after_scheme..][..slash].contains(':') || after_scheme > 0 => {
            (after_scheme + slash + 1, &['/', '?'])
        }
        _ => (0, &[':', '/', '|', '?', '.', '_', '-']),
    };
    let parts = path[start..].split_inclusive(separators).filter(|part| part.ends_with(separators));
    let is_number =
        |part: &str| part.len() > 1 && part[..part.len() - 1].bytes().all(|b| b.is_ascii_digit());
    let end = start + parts.clone().take(depth).map(str::len).sum::<usize>();
    if !parts.clone().take(depth).any(is_number) {
        return key[..end].into();
    }
    let mut general = key[..start].to_owned();
    for part in parts.take(depth) {
        general.extend(if is_number(part) { ["*", &part[part.len() - 1..]] } else { [part, ""] });
    }
    general.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prefixes_end_at_a_separator() {
        for (key, depth, expected) in [
            ("/images/a/b.png?x=/y/", 1, "/images/"),
            ("/images/a/b.png", 5, "/images/a/"),
            ("/search?q=a/b", 2, "/search?"),
            ("/favicon.ico", 1, "/"),
            ("https://a.example:8080/é/x", 1, "https://a.example:8080/é/"),
            ("a.example/v/17/x/y", 3, "a.example/v/*/x/"),
            ("user:17:cart:3", 3, "user:*:cart:"),
            ("page:/a/b", 1, "page:"),
            ("17", 1, ""),
        ] {
            assert_eq!(prefix(key, depth), expected);
        }
    }

    #[test]
    fn a_prefix_that_all_share_is_passed_over() {
        let keys: Vec<String> =
            (0..60).map(|n| format!("/static/{}/{n}.png", ["a", "b", "b"][n % 3])).collect();
        let one = Blame { keys: 1, misses: 2, bytes: 5 };
        let found = prefixes(&keys.iter().map(|key| (key.as_str(), one)).collect::<Vec<_>>());
        let found: Vec<_> =
            found.iter().map(|(name, blame)| (name.as_str(), blame.misses)).collect();
        assert_eq!(found, [("/static/b/", 80), ("/static/a/", 40)]);
    }
}
