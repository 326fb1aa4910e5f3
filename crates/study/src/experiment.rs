//! One full grid of a study, read from the file.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use hitmiss_replay::{Capacity, Contender, Settings, SystemSpec, wildcard};
use hitmiss_spec::units::parse_count;
use hitmiss_spec::{Kind, SpecError};
use hitmiss_workload::Workload;

use crate::document::Node;
use crate::fingerprint::InputFile;
use crate::labels::{Owner, Swept};
use crate::source::{Source, ingest_options};
use crate::sweep::{self, Combination, Item, distinct};
use crate::{Scale, StudyError};

const MAX_SEEDS: u64 = 100_000;
const REPLAY_KEYS: [&str; 5] = ["warmup", "on-write", "size-change", "window", "miss-reasons"];
const GRID_KEYS: [&str; 7] =
    ["workloads", "traces", "systems", "policies", "capacities", "seeds", "split"];

/// The keys that describe a grid.
pub(crate) fn keys() -> Vec<&'static str> {
    [&GRID_KEYS[..], &REPLAY_KEYS].concat()
}

pub(crate) struct Experiment {
    pub sources: Vec<Arc<Source>>,
    pub systems: Vec<Arc<System>>,
    /// Each combination of the replay settings.
    pub settings: Vec<Settings>,
    pub seeds: Vec<u64>,
    /// By system, the policies of each unit in a cell.
    pub policies: Vec<Vec<Arc<[Contender]>>>,
    pub capacities: Arc<[Capacity]>,
}

/// A system, whose parameters may name files beside the study.
#[derive(Debug)]
pub(crate) struct System {
    pub as_written: SystemSpec,
    /// With paths that hold from the working folder.
    pub resolved: SystemSpec,
    pub files: Vec<InputFile>,
}

impl System {
    fn new(as_written: SystemSpec, base: &Path) -> Result<Self, SpecError> {
        let (mut spec, mut files) = (as_written.spec().clone(), Vec::new());
        for param in as_written.spec().params().filter(|param| param.kind == Kind::Text) {
            let text = as_written.spec().text(param.name);
            let mut places = [base.join(text), text.into()].into_iter();
            let is_word = text == param.default || param.words.contains(&text);
            if let Some(path) = places.find(|path| !is_word && path.is_file()) {
                spec = spec.with(param.name, &path.to_string_lossy())?;
                files.push(InputFile::new(path));
            }
        }
        Ok(Self { resolved: SystemSpec::parse(&spec.to_string())?, as_written, files })
    }
}

/// Reads experiments, noting which parameters they sweep.
pub(crate) struct Reader<'a> {
    pub base: &'a Path,
    pub scale: &'a Scale,
    pub swept: Swept,
}

impl Reader<'_> {
    /// `fields` are the experiment's, with those it inherits; `place` is blamed for a missing one.
    pub fn read(
        &mut self,
        place: Node,
        fields: &[(String, Node)],
    ) -> Result<Experiment, StudyError> {
        let get = |key: &str| fields.iter().find(|field| field.0 == key).map(|field| field.1);
        let need = |key, example| {
            get(key)
                .ok_or_else(|| place.error(format!("there are no {key}; add {key} = {example}")))
        };
        let mut sources = get("workloads").map_or(Ok(Vec::new()), |list| self.workloads(list))?;
        sources.extend(get("traces").map_or(Ok(Vec::new()), |list| self.traces(list))?);
        if sources.is_empty() {
            let advice = r#"add workloads = ["zipf"] or traces = ["access.log"]"#;
            return Err(place.error(format!("there is nothing to replay; {advice}")));
        }
        let systems = match get("systems") {
            Some(list) => self.systems(list)?,
            None => vec![System::new(SystemSpec::default(), self.base)?],
        };
        let named = match get("policies") {
            None if systems.iter().all(|system| system.resolved.is_server()) => Vec::new(),
            _ => self.policies(need("policies", r#"["lru", "sieve"]"#)?)?,
        };
        let is_split = get("split").map_or(Ok(false), |node| node.parsed(splits_by_policy))?;
        let units = |system: &System| {
            let all = Contender::under(&system.resolved, named.clone(), Contender::DEFAULTS)?;
            Ok(all.chunks(if is_split { 1 } else { all.len() }).map(Arc::from).collect())
        };
        let policies = systems.iter().map(units).collect::<Result<_, SpecError>>()?;
        let mut seeds = get("seeds").map_or(Ok(vec![0]), seeds)?;
        seeds.truncate(self.scale.seeds.map_or(usize::MAX, usize::from));
        Ok(Experiment {
            sources: sources.into_iter().map(Arc::new).collect(),
            systems: systems.into_iter().map(Arc::new).collect(),
            settings: self.settings(fields)?,
            seeds,
            policies,
            capacities: capacities(need("capacities", r#"["1%", "10%"]"#)?)?.into(),
        })
    }

    fn specs<T>(
        &mut self,
        owner: Owner,
        list: Node,
        parse: impl Fn(&str) -> Result<T, SpecError>,
    ) -> Result<Vec<T>, StudyError> {
        let mut all = Vec::new();
        for node in list.items()? {
            let item = Item::new(node, "name")?;
            self.swept.add(owner, sweep::swept(&item.params));
            all.extend(item.specs(&parse)?);
        }
        Ok(all)
    }

    fn workloads(&mut self, list: Node) -> Result<Vec<Source>, StudyError> {
        let factor = self.scale.length;
        let specs = self.specs(Owner::Workload, list, |text| {
            let written = Workload::parse(text)?;
            let scaled = factor.map_or(Ok(written.clone()), |factor| written.scaled(factor))?;
            Ok((written.spec().short(), scaled.spec().clone()))
        })?;
        distinct(list, specs.iter().map(|(name, _)| name.clone()))?;
        // Scaling can round two lengths to one, whose runs must not count twice.
        let mut seen = HashSet::new();
        let sources = specs.into_iter().map(|(_, spec)| Source::Workload(spec));
        Ok(sources.filter(|source| seen.insert(source.identity())).collect())
    }

    fn traces(&mut self, list: Node) -> Result<Vec<Source>, StudyError> {
        let mut all = Vec::new();
        for node in list.items()? {
            let item = Item::new(node, "path")?;
            self.swept.add(Owner::Trace, sweep::swept(&item.params));
            let choices = sweep::combinations(&item.params)?;
            for options in &choices {
                ingest_options(options).map_err(|error| node.error(error))?;
            }
            for pattern in &item.heads {
                let names = wildcard::expand(self.base, pattern);
                for name in names.map_err(StudyError::reading(&self.base.join(pattern)))? {
                    all.extend(choices.iter().map(|options| Source::File {
                        file: InputFile::new(self.base.join(&name)),
                        name: name.clone(),
                        options: options.clone(),
                    }));
                }
            }
        }
        distinct(list, all.iter().map(Source::name))?;
        Ok(all)
    }

    fn systems(&mut self, list: Node) -> Result<Vec<System>, StudyError> {
        let base = self.base;
        let parse = |text: &str| System::new(SystemSpec::parse(text)?, base);
        let all = self.specs(Owner::System, list, parse)?;
        distinct(list, all.iter().map(|system| system.as_written.spec().short()))?;
        Ok(all)
    }

    fn policies(&mut self, list: Node) -> Result<Vec<Contender>, StudyError> {
        let all = self.specs(Owner::Policy, list, Contender::parse_list)?.concat();
        distinct(list, all.iter().map(|policy| policy.spec().short()))?;
        Ok(all)
    }

    fn settings(&mut self, fields: &[(String, Node)]) -> Result<Vec<Settings>, StudyError> {
        let given = fields.iter().filter(|(key, _)| REPLAY_KEYS.contains(&key.as_str()));
        let given: Vec<_> = given.cloned().collect();
        self.swept.add(Owner::Replay, sweep::swept(&given));
        for (key, list) in &given {
            let mut spellings = Vec::new();
            for node in list.items()? {
                let alone =
                    node.parsed(|value| settings(&vec![(key.clone(), value.to_owned())]))?;
                let spelled = alone.spelled_out().into_iter().filter(|entry| entry.0 == key);
                spellings.extend(spelled.map(|entry| entry.1));
            }
            distinct(*list, spellings)?;
        }
        Ok(sweep::combinations(&given)?.iter().map(settings).collect::<Result<_, _>>()?)
    }
}

fn settings(values: &Combination) -> Result<Settings, SpecError> {
    let mut settings = Settings::default();
    values.iter().try_for_each(|(key, value)| settings.set(key, value))?;
    Ok(settings)
}

fn splits_by_policy(text: &str) -> Result<bool, SpecError> {
    match text {
        "cell" | "policy" => Ok(text == "policy"),
        _ => Err(SpecError::unknown("split", text, ["cell", "policy"])),
    }
}

fn capacities(list: Node) -> Result<Vec<Capacity>, StudyError> {
    let lists = list.items()?.into_iter().map(|node| node.parsed(Capacity::parse_list));
    let all = lists.collect::<Result<Vec<_>, _>>()?.concat();
    distinct(list, all.iter().map(Capacity::to_string))?;
    Ok(all)
}

/// A list of seeds, or how many to count from 0.
fn seeds(node: Node) -> Result<Vec<u64>, StudyError> {
    if !node.is_list() {
        return match node.parsed(parse_count)? {
            count @ 1..=MAX_SEEDS => Ok((0..count).collect()),
            _ => Err(node.error("seeds is a count from 1 to 100,000, or a list such as [0, 7]")),
        };
    }
    let all = node.items()?.into_iter().map(|seed| seed.parsed(parse_count));
    let all = all.collect::<Result<Vec<_>, _>>()?;
    distinct(node, all.iter().map(|seed| format!("seed {seed}")))?;
    Ok(all)
}
