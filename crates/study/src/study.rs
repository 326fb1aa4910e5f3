use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hitmiss_replay::{Label, ReplayError, Run, Settings, check};
use hitmiss_spec::printable;
use hitmiss_spec::units::parse_count;
use hitmiss_trace::Progress;

use crate::document::{Document, Node};
use crate::experiment::{self, Experiment, Reader};
use crate::labels::{EXPERIMENT, Owner, Swept};
use crate::source::Source;
use crate::{FinishedUnit, Resources, StudyError, Unit};

/// The version of the study file that this release reads.
pub const FORMAT_VERSION: u64 = 1;

const MAX_FILE_BYTES: u64 = 16 << 20;
const MAX_UNITS: f64 = 1e6;
const MAX_RUNS: f64 = 1e7;

/// Makes a study smaller, for a trial, or larger. The default runs it as written.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Scale {
    /// Uses only this many of each experiment's seeds.
    pub seeds: Option<NonZeroUsize>,
    /// Multiplies the length of each generated workload.
    pub length: Option<f64>,
}

/// A study file whose names and values are all valid.
#[derive(Debug)]
pub struct Study {
    path: PathBuf,
    units: Vec<Unit>,
    by_id: HashMap<String, usize>,
    /// Each experiment's name, and its units; one that two experiments ask for is in both.
    experiments: Vec<(Option<String>, Vec<usize>)>,
    swept: Swept,
}

impl Study {
    /// Reads a study file. It opens no trace; [`check`](Self::check) does.
    pub fn load(path: &Path, scale: &Scale) -> Result<Self, StudyError> {
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|f| f.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
        let invalid = |line, cause: &str| {
            Err(StudyError::Invalid { path: path.to_owned(), line, cause: cause.to_owned() })
        };
        if read.map_err(StudyError::reading(path))? as u64 > MAX_FILE_BYTES {
            return invalid(1, "a study is a TOML file of at most 16 MiB");
        }
        match str::from_utf8(&bytes) {
            Ok(text) => Self::parse(path, text, scale),
            Err(error) => {
                let line = bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count();
                invalid(line, "a study is a TOML file, in UTF-8")
            }
        }
    }

    /// Reads `text` as if it were the file `path`, beside which its traces are looked for.
    pub fn parse(path: &Path, text: &str, scale: &Scale) -> Result<Self, StudyError> {
        let document = Document::parse(path, text)?;
        let root = document.root();
        if let Some((_, node)) = root.entries()?.into_iter().find(|entry| entry.0 == "version") {
            match node.parsed(parse_count)? {
                FORMAT_VERSION => {}
                0 => return Err(node.error("the first version is 1")),
                version => return Err(StudyError::NewerFormat { path: path.to_owned(), version }),
            }
        }
        let base = path.parent().unwrap_or(Path::new(""));
        let mut reader = Reader { base, scale, swept: Swept::default() };
        let mut study = Self {
            path: path.to_owned(),
            units: Vec::new(),
            by_id: HashMap::new(),
            experiments: Vec::new(),
            swept: Swept::default(),
        };
        let (mut units, mut runs) = (0.0, 0.0);
        for Grid { name, place, fields } in grids(root)? {
            let experiment = reader.read(place, &fields)?;
            let Experiment { sources, settings, seeds, policies, capacities, .. } = &experiment;
            let counts = [sources.len(), settings.len(), seeds.len()];
            let cells: f64 = counts.iter().map(|&count| count as f64).product();
            for policies in policies.iter().flatten() {
                units += cells;
                runs += cells * (policies.len() * capacities.len()) as f64;
            }
            if units > MAX_UNITS || runs > MAX_RUNS {
                return Err(place.error("a study has at most 1M units and 10M runs; split it"));
            }
            study.add(name, &experiment);
        }
        Ok(Self { swept: reader.swept, ..study })
    }

    fn add(&mut self, name: Option<String>, experiment: &Experiment) {
        let Experiment { sources, systems, settings, seeds, policies, capacities } = experiment;
        let (mut members, lineups) = (Vec::new(), Vec::from_iter(systems.iter().zip(policies)));
        for (source, &seed) in pairs(sources, seeds) {
            for (&(system, policies), settings) in pairs(&lineups, settings) {
                for policies in policies {
                    let mut settings = settings.clone();
                    settings.seed = seed;
                    let (source, system) = (source.clone(), system.clone());
                    let unit =
                        Unit::new(source, system, settings, policies.clone(), capacities.clone());
                    members.push(*self.by_id.entry(unit.id().to_owned()).or_insert_with(|| {
                        self.units.push(unit);
                        self.units.len() - 1
                    }));
                }
            }
        }
        self.experiments.push((name, members));
    }

    /// Every unit, once, in the order of the results.
    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    /// The unit with this id.
    pub fn unit(&self, id: &str) -> Result<&Unit, StudyError> {
        let unknown = || StudyError::UnknownUnit { id: printable(id).into_owned() };
        Ok(&self.units[*self.by_id.get(id).ok_or_else(unknown)?])
    }

    /// Checks that the files of these `units` can be read, and that their systems and policies suit
    /// the traces' columns. It replays nothing.
    pub fn check(&self, units: &[&Unit], progress: &Progress) -> Result<(), StudyError> {
        progress.start("checking the study", Some(units.len() as u64));
        for same_source in units.chunk_by(|a, b| Arc::ptr_eq(&a.source, &b.source)) {
            let preview = same_source[0].source.preview(&progress.silent())?;
            let mut seen = HashSet::new();
            for unit in same_source {
                progress.advance(1)?;
                if !seen.insert((Arc::as_ptr(&unit.system), unit.policies.as_ptr())) {
                    continue;
                }
                // Warm-up, windows and memory depend on the whole trace.
                let mut settings = Settings::default();
                settings.system = unit.system.resolved.clone();
                settings.on_write = unit.settings.on_write;
                match check(&preview, &unit.policies, &unit.capacities, &settings) {
                    Ok(()) | Err(ReplayError::Memory { .. }) => {}
                    Err(error) => return Err(unit.blame(error.into())),
                }
            }
        }
        Ok(())
    }

    /// Runs one unit, and writes nothing that outlives the call.
    pub fn run_unit(
        &self,
        id: &str,
        resources: &Resources,
        progress: &Progress,
    ) -> Result<FinishedUnit, StudyError> {
        let unit = self.unit(id)?;
        let finished =
            unit.source.open(unit.seed(), resources.memory, progress).and_then(|(trace, tally)| {
                let encoded =
                    FinishedUnit::encode(unit, &unit.replay(trace, resources, progress)?)?;
                Ok(FinishedUnit {
                    notes: tally.map(|t| t.to_string()).unwrap_or_default(),
                    ..encoded
                })
            });
        finished.map_err(|cause| unit.blame(cause))
    }

    /// The study file and every file that it names.
    pub(crate) fn inputs(&self) -> Vec<&Path> {
        let files = self.units.iter().flat_map(Unit::files).map(|file| file.path.as_path());
        let mut inputs: Vec<&Path> = files.chain([self.path.as_path()]).collect();
        inputs.dedup();
        inputs
    }

    /// The units in the order of the results, each with its experiment's name.
    pub(crate) fn layout(&self) -> impl Iterator<Item = (Option<&str>, &Unit)> {
        self.experiments.iter().flat_map(|(name, members)| {
            members.iter().map(|&index| (name.as_deref(), &self.units[index]))
        })
    }

    /// Adds the experiment and the swept values to a unit's `runs`.
    pub(crate) fn label(&self, experiment: Option<&str>, unit: &Unit, runs: &mut [Run]) {
        let name = experiment.map(|name| (EXPERIMENT.to_owned(), Label::Text(name.to_owned())));
        let mut shared = Vec::from_iter(name);
        shared.extend(match &*unit.source {
            Source::Workload(spec) => self.swept.of_spec(Owner::Workload, spec),
            Source::File { options, .. } => self.swept.of_values(Owner::Trace, options),
        });
        shared.extend(self.swept.of_spec(Owner::System, unit.system.as_written.spec()));
        let settings = unit.settings.spelled_out().into_iter().map(|(key, v)| (key.to_owned(), v));
        shared.extend(self.swept.of_values(Owner::Replay, &settings.collect()));
        let specs = unit.policies.iter().map(|policy| policy.spec());
        let own: HashMap<_, _> =
            specs.map(|spec| (spec.to_string(), self.swept.of_spec(Owner::Policy, spec))).collect();
        for run in runs {
            run.labels = shared.clone();
            run.labels.extend(own.get(&run.policy).into_iter().flatten().cloned());
        }
    }
}

fn pairs<'a, A, B>(first: &'a [A], second: &'a [B]) -> impl Iterator<Item = (&'a A, &'a B)> {
    first.iter().flat_map(move |a| second.iter().map(move |b| (a, b)))
}

/// An experiment's keys, with those it takes from the top of the file.
struct Grid<'a> {
    name: Option<String>,
    place: Node<'a>,
    fields: Vec<(String, Node<'a>)>,
}

fn grids(root: Node<'_>) -> Result<Vec<Grid<'_>>, StudyError> {
    let common = root.fields(&[&["version", EXPERIMENT], &experiment::keys()[..]].concat())?;
    let Some((_, list)) = common.iter().find(|field| field.0 == EXPERIMENT) else {
        return Ok(vec![Grid { name: None, place: root, fields: common }]);
    };
    let is_source = |key: &str| key == "workloads" || key == "traces";
    let mut grids = Vec::new();
    for place in list.items()? {
        let mut fields = place.fields(&[&["name"], &experiment::keys()[..]].concat())?;
        let name = fields.iter().find(|field| field.0 == "name").map(|field| field.1.text());
        let name = name.ok_or_else(|| place.error(r#"an experiment needs a name = "...""#))??;
        if grids.iter().any(|grid: &Grid| grid.name.as_ref() == Some(&name)) {
            return Err(place.error(format!("two experiments are named '{name}'")));
        }
        let replaced = |key: &str| {
            fields.iter().any(|(own, _)| own == key || (is_source(own) && is_source(key)))
        };
        let inherited = Vec::from_iter(common.iter().filter(|field| !replaced(&field.0)).cloned());
        fields.extend(inherited);
        grids.push(Grid { name: Some(name), place, fields });
    }
    Ok(grids)
}
