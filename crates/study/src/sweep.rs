//! Expands lists of parameter values into every combination.

use std::collections::HashSet;

use hitmiss_spec::SpecError;

use crate::StudyError;
use crate::document::Node;

const MAX_COMBINATIONS: usize = 10_000;

/// Keys with one value each.
pub(crate) type Combination = Vec<(String, String)>;

/// Every combination of the `entries`' values; the last varies fastest.
pub(crate) fn combinations(entries: &[(String, Node)]) -> Result<Vec<Combination>, StudyError> {
    let mut all = vec![Combination::new()];
    for (key, node) in entries {
        let values = node.items()?.into_iter().map(Node::text).collect::<Result<Vec<_>, _>>()?;
        if all.len() * values.len() > MAX_COMBINATIONS {
            return Err(node.error("that makes more than 10,000 combinations; split the study"));
        }
        let extended = |start: &Combination| {
            Vec::from_iter(
                values.iter().map(|v| [&start[..], &[(key.clone(), v.clone())]].concat()),
            )
        };
        all = all.iter().flat_map(extended).collect();
    }
    Ok(all)
}

/// The keys among `entries` that are given a list.
pub(crate) fn swept<'a>(entries: &'a [(String, Node)]) -> impl Iterator<Item = String> + 'a {
    entries.iter().filter(|(_, node)| node.is_list()).map(|(key, _)| key.to_ascii_lowercase())
}

/// One item of a list of workloads, systems, policies or traces: text, or a table that has the text
/// under `head` beside parameters.
pub(crate) struct Item<'a> {
    pub node: Node<'a>,
    pub heads: Vec<String>,
    pub params: Vec<(String, Node<'a>)>,
}

impl<'a> Item<'a> {
    pub fn new(node: Node<'a>, head: &str) -> Result<Self, StudyError> {
        if !node.is_table() {
            return Ok(Self { node, heads: vec![node.text()?], params: Vec::new() });
        }
        let mut params = node.entries()?;
        let Some(place) = params.iter().position(|(key, _)| key == head) else {
            return Err(node.error(format!("this table needs a key '{head}'")));
        };
        let heads = params.remove(place).1.items()?.into_iter().map(Node::text);
        Ok(Self { node, heads: heads.collect::<Result<_, _>>()?, params })
    }

    /// Each `name:key=value:...` that the item stands for, put through `parse`.
    pub fn specs<T>(
        &self,
        parse: impl Fn(&str) -> Result<T, SpecError>,
    ) -> Result<Vec<T>, StudyError> {
        let (combinations, mut parsed) = (combinations(&self.params)?, Vec::new());
        for head in &self.heads {
            if head.contains("=[") {
                let advice = r#"to sweep a parameter, write a table: { name = "x", key = [1, 2] }"#;
                return Err(self.node.error(advice));
            }
            for combination in &combinations {
                let append = |text, (key, value): &(_, _)| format!("{text}:{key}={value}");
                let text = combination.iter().fold(head.clone(), append);
                parsed.push(parse(&text).map_err(|error| self.node.error(error))?);
            }
        }
        Ok(parsed)
    }
}

/// Refuses a list that names something twice, which would count its results twice.
pub(crate) fn distinct(
    list: Node,
    names: impl IntoIterator<Item = String>,
) -> Result<(), StudyError> {
    let mut seen = HashSet::new();
    match names.into_iter().find(|name| !seen.insert(name.clone())) {
        Some(name) => Err(list.error(format!("{name} is listed twice"))),
        None => Ok(()),
    }
}
