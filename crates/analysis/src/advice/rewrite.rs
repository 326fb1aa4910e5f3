//! The trace as it would be after a change that no setting expresses.

use std::collections::HashMap;

use hitmiss_trace::{Columns, Event, Progress, Trace, TraceError, TraceWriter};

use super::keys::Keys;

#[derive(Clone)]
pub(super) enum Rewrite {
    DoubleTtls,
    /// By object, the one that it becomes.
    Merge(Vec<u32>),
}

impl Rewrite {
    pub fn apply(&self, trace: &Trace, progress: &Progress) -> Result<Trace, TraceError> {
        let columns = trace.columns().without(Columns::KEY | Columns::LOGGED_HIT);
        Trace::temporary(trace.name(), |output| {
            let mut writer = TraceWriter::new(output, columns, trace.origin())?;
            for batch in trace.batches(columns) {
                batch?.events().try_for_each(|event| writer.push(&self.of(event)))?;
                progress.advance(0)?;
            }
            writer.finish().map(drop)
        })
    }

    fn of(&self, mut event: Event) -> Event {
        match self {
            Self::DoubleTtls => event.ttl_s = event.ttl_s.map(|ttl| ttl.saturating_mul(2)),
            Self::Merge(merged) if event.op.has_object() => {
                event.object = merged[event.object as usize]
            }
            Self::Merge(_) => {}
        }
        event
    }
}

/// The paths that are asked for with more than one query string.
pub(super) struct Queries<'a> {
    keys: &'a Keys,
    /// By object, the first with the same path.
    firsts: Vec<u32>,
    /// By first object: how many share its path, and whether they all have its size.
    groups: Vec<(u32, bool)>,
}

impl<'a> Queries<'a> {
    /// None if dropping query strings would merge nothing.
    pub fn find(keys: &'a Keys) -> Option<Self> {
        keys.iter().find(|key| key.contains('?'))?;
        let mut paths: HashMap<(&str, &str), u32> = HashMap::new();
        let (mut firsts, mut groups) = (Vec::new(), vec![(0, true); keys.sizes.len()]);
        for (object, key) in (0..).zip(keys.iter()) {
            let first = if key.is_empty() {
                object
            } else {
                *paths.entry(without_query(key)).or_insert(object)
            };
            let (count, alike) = &mut groups[first as usize];
            *count += 1;
            *alike &= keys.sizes[first as usize] == keys.sizes[object as usize];
            firsts.push(first);
        }
        groups.iter().any(|group| group.0 > 1).then_some(Self { keys, firsts, groups })
    }

    /// The first objects of the paths whose responses all have one size, or else of the others;
    /// those with most query strings first.
    pub fn paths(&self, alike: bool) -> Vec<u32> {
        let fitting = (0..).zip(&self.groups).filter(|(_, group)| group.0 > 1 && group.1 == alike);
        let mut paths: Vec<u32> = fitting.map(|(first, _)| first).collect();
        paths.sort_by_key(|&first| std::cmp::Reverse(self.groups[first as usize].0));
        paths
    }

    pub fn path(&self, object: u32) -> &'a str {
        without_query(self.keys.of(object)).0
    }

    /// The first object of `object`'s path, if that has several and they all have one size.
    pub fn twin(&self, object: u32) -> Option<u32> {
        let first = self.firsts[object as usize];
        let (count, alike) = self.groups[first as usize];
        (count > 1 && alike).then_some(first)
    }

    pub fn drop_all(&self) -> Rewrite {
        Rewrite::Merge(self.firsts.clone())
    }

    pub fn drop_where_alike(&self) -> Rewrite {
        let objects = 0..self.firsts.len() as u32;
        Rewrite::Merge(objects.map(|own| self.twin(own).unwrap_or(own)).collect())
    }
}

/// The path, and the `#N` that a conversion adds to each block of a split object.
fn without_query(key: &str) -> (&str, &str) {
    let is_block = |&mark: &usize| key[mark + 1..].parse::<u64>().is_ok();
    let (url, block) = key.split_at(key.rfind('#').filter(is_block).unwrap_or(key.len()));
    (url.split('?').next().unwrap_or(url), block)
}
