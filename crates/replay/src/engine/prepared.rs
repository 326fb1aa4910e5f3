//! One trace under one system: what all the runs on it share.

use std::sync::Arc;

use hitmiss_policy::{Action, Needs, Oracle, PolicySpec, Setup};
use hitmiss_spec::SpecError;
use hitmiss_spec::units::{format_count, format_duration_us};
use hitmiss_trace::{Columns, MAX_OBJECTS, Progress, Trace};

use super::future::{Accesses, Future};
use super::rows::Rows;
use super::survey::Survey;
use super::timeline::{self, Timeline};
use crate::systems::{Plan, RunContext};
use crate::{Capacity, Contender, ReplayError, Room, Run, Settings, Span, Unit};

const MOST_WINDOWS: u64 = 1_000_000;

pub(crate) struct PreparedTrace<'a> {
    pub trace: &'a Trace,
    pub settings: &'a Settings,
    pub plan: Box<dyn Plan>,
    /// One more than the largest cache key.
    pub keys: u32,
    needs: Needs,
    oracle: Option<Arc<Oracle>>,
    future: Option<Future>,
    survey: Survey,
}

impl<'a> PreparedTrace<'a> {
    /// Checks that the settings suit the trace. Reads no rows.
    pub fn new<'p>(
        trace: &'a Trace,
        settings: &'a Settings,
        policies: impl IntoIterator<Item = &'p PolicySpec>,
    ) -> Result<Self, ReplayError> {
        let totals = trace.totals();
        let refuse =
            |cause: &str| ReplayError::Input { name: trace.name().into(), cause: cause.into() };
        let keys = totals.object_bound.checked_mul(totals.renditions).filter(|&n| n <= MAX_OBJECTS);
        let keys = keys.ok_or_else(|| refuse("objects times renditions exceed 2^32 - 2"))?;
        if timeline::requests(totals, settings) == 0 {
            return Err(refuse("it has no reads; `--on-write read` counts writes as look-ups"));
        }
        check_spans(trace, settings).map_err(|error| error.within(trace.name()))?;
        let mut needs = Needs::NOTHING;
        for wanted in policies.into_iter().map(PolicySpec::needs) {
            needs.time |= wanted.time;
            needs.future |= wanted.future;
            needs.oracle |= wanted.oracle;
        }
        let plan = settings.system.plan(trace, settings)?;
        Ok(Self {
            trace,
            settings,
            plan,
            keys,
            needs,
            oracle: None,
            future: None,
            survey: Survey::default(),
        })
    }

    /// How often [`look_ahead`](Self::look_ahead) reads the trace.
    pub fn look_ahead_passes(&self) -> u64 {
        u64::from(self.needs.future) + u64::from(self.needs.oracle)
    }

    /// The memory that looking ahead takes at its peak, and that it keeps.
    pub fn look_ahead_memory(&self) -> (u64, u64) {
        let kept = if self.needs.oracle { 32 * u64::from(self.keys) } else { 0 };
        (if self.needs.future { Future::memory(self.accesses()).max(kept) } else { kept }, kept)
    }

    /// Works out what the system and the offline policies know in advance.
    pub fn look_ahead(&mut self, progress: &Progress) -> Result<(), ReplayError> {
        self.survey = Survey::take(self.trace, self.plan.questions(), progress)?;
        if self.needs.future {
            self.future = Some(Future::find(self.accesses(), progress)?);
        }
        if self.needs.oracle {
            self.oracle = Some(Arc::new(self.count_rates(progress)?));
        }
        Ok(())
    }

    fn accesses(&self) -> Accesses<'a> {
        let (sites, on_write) = (self.plan.sites(), self.settings.on_write);
        Accesses { trace: self.trace, keys: self.keys, sites, on_write }
    }

    fn count_rates(&self, progress: &Progress) -> Result<Oracle, ReplayError> {
        let (totals, sites) = (self.trace.totals(), self.plan.sites());
        let mut oracle =
            Oracle::new(totals.last_time_us.abs_diff(totals.first_time_us) as f64 / 1e6);
        for index in 0..self.trace.batch_count() {
            let rows = Rows::read(self.trace, index, Columns::CLIENT, self.settings.on_write)?;
            for (row, (event, &key)) in rows.batch.events().zip(rows.keys()).enumerate() {
                match rows.action(row) {
                    Action::Read if rows.has_no_value(row) => {}
                    Action::Read => oracle.add_read(key, sites.of(event.client)),
                    Action::Write | Action::Invalidate => {
                        oracle.add_write(key, sites.of_writer(event.client));
                    }
                    _ => {}
                }
            }
            progress.advance(rows.len() as u64)?;
        }
        Ok(oracle)
    }

    pub fn timeline(&self) -> Timeline {
        Timeline::new(self.trace.totals(), self.settings)
    }

    /// The columns that some run reads.
    pub fn columns(&self) -> Columns {
        let totals = self.trace.totals();
        let optional = [
            (self.needs.time || totals.expires || self.timeline().needs_time(), Columns::TIME),
            (totals.expires, Columns::TTL),
            (totals.logged_requests > 0, Columns::LOGGED_HIT),
        ];
        let wanted = optional.into_iter().filter(|(wanted, _)| *wanted);
        wanted.fold(self.plan.columns() | Columns::SIZE | Columns::COST, |all, (_, one)| all | one)
    }

    pub fn bytes_per_row(&self) -> u64 {
        let added = u64::from(self.needs.future) + u64::from(self.plan.questions().clock);
        Rows::bytes_per_row(self.trace, self.columns()) + 8 * added
    }

    /// One batch, with `columns` and any next uses.
    pub fn rows(&self, index: usize, columns: Columns) -> Result<Rows, ReplayError> {
        let mut rows = Rows::read(self.trace, index, columns, self.settings.on_write)?;
        rows.spread_times_us = self.survey.spread(index, rows.batch.times());
        if let Some(future) = &self.future {
            rows.next_uses = future.next_uses(&rows)?;
        }
        Ok(rows)
    }

    pub fn context(&self, policy: &PolicySpec, room: Room) -> RunContext {
        let totals = self.trace.totals();
        let mut setup = Setup::new(room.amount, self.keys);
        if room.unit == Unit::Bytes {
            setup.typical_size = (totals.distinct_bytes / totals.objects.max(1)).max(1);
        }
        setup.renditions = totals.renditions;
        setup.seed = self.settings.seed;
        setup.start_us = totals.first_time_us;
        setup.size_change = self.settings.size_change;
        setup.expires = totals.expires;
        setup.oracle = self.oracle.clone();
        RunContext {
            policy: policy.clone(),
            setup,
            unit: room.unit,
            totals: totals.clone(),
            connections: self.survey.connections,
        }
    }

    /// A row of results that says what was run, with nothing counted.
    pub fn blank_run(&self, contender: &Contender, capacity: &Capacity) -> Run {
        Run {
            trace: self.trace.name().to_owned(),
            system: self.settings.system.spec().to_string(),
            policy: contender.spec().to_string(),
            policy_name: contender.spec().name().to_owned(),
            capacity: self.settings.system.room(capacity, self.trace.totals()),
            capacity_spec: capacity.to_string(),
            seed: self.settings.seed,
            ..Run::default()
        }
    }
}

fn check_spans(trace: &Trace, settings: &Settings) -> Result<(), SpecError> {
    let totals = trace.totals();
    let requests = timeline::requests(totals, settings);
    let duration = totals.last_time_us - totals.first_time_us;
    let whole = match timeline::fixed_warmup(totals, settings) {
        Some(Span::Requests(count)) if count >= requests => {
            let noun = if totals.prompts.is_by_prefix { "prompts" } else { "requests" };
            Some(format!("has {} {noun}", format_count(requests)))
        }
        Some(Span::Microseconds(micros)) if micros > duration => {
            Some(format!("lasts {}", format_duration_us(duration)))
        }
        _ => None,
    };
    if let Some(whole) = whole {
        return Err(SpecError::new(format!(
            "a warm-up of {} leaves nothing to count, as the trace {whole}; try --warmup 10%",
            settings.warmup
        )));
    }
    if timeline::most_windows(totals, settings) > MOST_WINDOWS {
        let limit = format_count(MOST_WINDOWS);
        return Err(SpecError::new(format!("a run has at most {limit} windows; widen --window")));
    }
    Ok(())
}
