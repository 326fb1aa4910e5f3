//! The changes that are worth trying on a cache.

use hitmiss_replay::{Contender, Run, SystemSpec, Unit};
use hitmiss_spec::units::{format_bytes, spell_bytes};

use super::{Kind, Proposal, Trial};
use crate::advice::rewrite::{Queries, Rewrite};
use crate::advice::sizes::Sizes;
use crate::advice::subject::{Subject, typed};
use crate::error::Result;
use crate::words::{self, clipped, counted};

type Proposals<'a> = Vec<(Proposal, Trial<'a>)>;

const STALER: &str = "Copies may be twice as old when they are served.";
/// A system, its parameter, what an operator calls that, and the directive with `{}` for seconds.
const TTLS: [(&str, &str, &str, Option<&str>); 5] = [
    ("single", "ttl", "the TTL", None),
    ("redis", "ttl", "the default TTL", None),
    ("memcached", "ttl", "the default TTL", None),
    ("nginx", "valid", "proxy_cache_valid", Some("proxy_cache_valid {};")),
    ("varnish", "default-ttl", "default_ttl", Some("-p default_ttl={}")),
];
/// A longer idle limit serves nothing staler, so it is tried in a larger step.
const IDLE_LIMITS: [(&str, &str, &str, Option<&str>); 2] = [
    ("single", "idle", "the idle limit", None),
    ("nginx", "inactive", "inactive", Some("inactive={}")),
];
const IDLE_FACTOR: f64 = 10.0;
const WORTH_GROWING: f64 = 0.01;
/// The size filter refuses objects that take this part of the cache or more.
const LARGE_PART: u64 = 64;

/// The parameter of `system` that gives rows without a TTL one.
pub(in crate::advice) fn ttl_parameter(system: &str) -> Option<&'static str> {
    TTLS.iter().find(|knob| knob.0 == system).map(|knob| knob.1)
}

impl Proposal {
    fn new(kind: Kind, title: impl Into<String>) -> Self {
        Self {
            kind,
            title: title.into(),
            directive: None,
            flags: None,
            caveat: None,
            is_open: true,
        }
    }

    fn closed(self, why: String) -> Self {
        Self { is_open: false, caveat: Some(why), ..self }
    }
}

pub(super) fn all<'a>(
    subject: &Subject,
    sizes: &'a Sizes,
    rivals: &'a [Run],
    queries: Option<&Queries>,
) -> Result<Proposals<'a>> {
    let mut all = Vec::new();
    size(subject, sizes, &mut all);
    lifetimes(subject, &mut all);
    if let Some(queries) = queries {
        query_strings(queries, &mut all);
    }
    admission(subject, sizes, &mut all)?;
    own_eviction(subject, &mut all);
    for run in rivals.iter().filter(|run| run.capacity == sizes.today) {
        let Some(rival) = subject.rivals.iter().find(|one| one.spec().to_string() == run.policy)
        else {
            continue;
        };
        let title = format!("Switch the policy to {}", rival.spec().short());
        all.push((of_policy(subject, Kind::Policy, title, rival), Trial::Done(run)));
    }
    Ok(all)
}

fn of_policy(subject: &Subject, kind: Kind, title: String, policy: &Contender) -> Proposal {
    let flags = Some(format!("-p {}", policy.spec().short()));
    let proposal = Proposal { flags, ..Proposal::new(kind, title) };
    match () {
        () if policy.is_offline() => {
            proposal.closed("It knows the future, so no real cache can run it.".into())
        }
        () if subject.is_native() => {
            proposal.closed(format!("{} has no such setting.", subject.system_name()))
        }
        () => proposal,
    }
}

/// Today's system with one parameter changed, unless it would refuse the value.
fn of_setting(
    subject: &Subject,
    proposal: Proposal,
    (parameter, value): (&str, &str),
) -> Option<(Proposal, Trial<'static>)> {
    let spec = subject.settings.system.spec().with(parameter, value).ok()?.short();
    let system = SystemSpec::parse(&spec).ok()?;
    Some((Proposal { flags: Some(format!("--system {spec}")), ..proposal }, Trial::System(system)))
}

fn size<'a>(subject: &Subject, sizes: &'a Sizes, all: &mut Proposals<'a>) {
    let (system, double) = (&subject.settings.system, sizes.double(subject));
    let larger = sizes
        .curve
        .iter()
        .filter(|run| run.capacity.amount >= double.amount && run.capacity != sizes.today);
    let helps = |run: &&Run| subject.goal.of(run) - subject.goal.of(sizes.now()) >= WORTH_GROWING;
    // Twice the size, and where that buys little, the first size that buys more.
    let mut runs: Vec<&Run> =
        larger.clone().next().into_iter().chain(larger.clone().find(helps)).collect();
    runs.dedup_by_key(|run| run.capacity);
    for run in runs {
        let verb = if run.capacity == double { "Double" } else { "Grow" };
        let proposal = Proposal {
            directive: system.directive(run.capacity.amount),
            flags: Some(format!("-c {}", typed(run.capacity))),
            ..Proposal::new(
                Kind::Size,
                format!("{verb} the cache to {}", words::room(run.capacity)),
            )
        };
        all.push((proposal, Trial::Done(run)));
    }

    if subject.system_name() == "nginx" && system.spec().text("keys-zone") != "ample" {
        let zone = system.spec().whole("keys-zone").saturating_mul(2);
        let title = format!("Double keys_zone to {}", format_bytes(zone));
        let directive = Some(format!("keys_zone=NAME:{}k", zone >> 10));
        let proposal = Proposal { directive, ..Proposal::new(Kind::Size, title) };
        all.extend(of_setting(subject, proposal, ("keys-zone", &spell_bytes(zone))));
    }
}

fn lifetimes(subject: &Subject, all: &mut Proposals) {
    let (totals, spec) = (subject.trace.totals(), subject.settings.system.spec());
    if totals.expires {
        let proposal = Proposal::new(Kind::Ttl, "Double the TTLs that the log gives");
        all.push((
            Proposal { caveat: Some(STALER.into()), ..proposal },
            Trial::Trace(Rewrite::DoubleTtls),
        ));
    }
    let span_s = totals.last_time_us.abs_diff(totals.first_time_us) as f64 / 1e6;
    let knobs =
        TTLS.iter().map(|knob| (knob, false)).chain(IDLE_LIMITS.iter().map(|knob| (knob, true)));
    for (&(system, parameter, name, directive), is_idle) in knobs {
        // A lifetime that outlasts the trace ends nothing in it.
        if system != spec.name()
            || spec.text(parameter) == "none"
            || spec.number(parameter) > span_s
        {
            continue;
        }
        let now = spec.number(parameter);
        let longer = now * if is_idle { IDLE_FACTOR } else { 2.0 };
        let (from, to) = (spell_seconds(now), spell_seconds(longer));
        // varnishd takes plain seconds.
        let value = if system == "varnish" { longer.to_string() } else { to.clone() };
        let proposal = Proposal {
            directive: directive.map(|directive| directive.replace("{}", &value)),
            caveat: (!is_idle).then(|| STALER.into()),
            ..Proposal::new(Kind::Ttl, format!("Raise {name} from {from} to {to}"))
        };
        all.extend(of_setting(subject, proposal, (parameter, &to)).filter(|_| now > 0.0));
    }
}

fn spell_seconds(seconds: f64) -> String {
    let units = [("d", 86_400.0), ("h", 3_600.0), ("m", 60.0)];
    let (unit, length) =
        units.into_iter().find(|unit| seconds % unit.1 == 0.0).unwrap_or(("s", 1.0));
    format!("{}{unit}", seconds / length)
}

fn query_strings(queries: &Queries, all: &mut Proposals) {
    let (alike, differing) = (queries.paths(true), queries.paths(false));
    let such_as = |paths: &[u32]| {
        let names = paths.iter().take(3).map(|&first| clipped(queries.path(first)));
        let lead = if paths.len() > 3 { "such as " } else { "" };
        format!("{} ({lead}{})", counted(paths.len(), "path"), names.collect::<Vec<_>>().join(", "))
    };
    let caveat = Some(format!(
        "The size is the same for every query string on {}; check that the content is too.",
        such_as(&alike)
    ));
    let everywhere = Proposal {
        flags: Some("--query drop".into()),
        caveat: caveat.clone(),
        ..Proposal::new(Kind::Query, "Leave query strings out of the cache key")
    };
    if differing.is_empty() {
        return all.push((everywhere, Trial::Trace(queries.drop_all())));
    }
    let why = format!(
        "This would serve wrong content: the size changes with the query string on {}.",
        such_as(&differing)
    );
    all.push((everywhere.closed(why), Trial::Trace(queries.drop_all())));
    if !alike.is_empty() {
        let title =
            format!("Leave query strings out of the cache key on {}", counted(alike.len(), "path"));
        let proposal = Proposal { caveat, ..Proposal::new(Kind::Query, title) };
        all.push((proposal, Trial::Trace(queries.drop_where_alike())));
    }
}

fn admission(subject: &Subject, sizes: &Sizes, all: &mut Proposals) -> Result<()> {
    const SECOND: &str = "Store an object only on its second request";
    let (totals, spec) = (subject.trace.totals(), subject.settings.system.spec());
    let mut filters = Vec::new();
    if subject.system_name() == "nginx" {
        let (uses, title) = match spec.whole("min-uses") {
            1 => ("2", SECOND),
            _ => ("1", "Store an object on its first request"),
        };
        let directive = Some(format!("proxy_cache_min_uses {uses};"));
        let proposal = Proposal { directive, ..Proposal::new(Kind::Admission, title) };
        all.extend(of_setting(subject, proposal, ("min-uses", uses)));
    } else {
        filters.push((SECOND.to_owned(), "admit=second-hit".to_owned()));
    }
    if !subject.is_native() {
        let title = "Store an object only if it is more popular than the one it evicts";
        filters.push((title.to_owned(), "admit=tinylfu".to_owned()));
    }
    let large = (sizes.today.amount / LARGE_PART).next_power_of_two();
    if sizes.today.unit == Unit::Bytes && totals.min_size < large && large <= totals.max_size {
        let title = format!("Do not store objects of {} or more", format_bytes(large));
        filters.push((title, format!("admit=size:admit-below={}", spell_bytes(large))));
    }
    let base = if subject.is_native() { "lru".to_owned() } else { subject.policy.spec().short() };
    for (title, filter) in filters {
        // A policy that has a filter already takes no second one.
        let Ok(policy) = Contender::parse(&format!("{base}:{filter}")) else { continue };
        if subject.rivals.iter().all(|rival| rival.spec() != policy.spec()) {
            let mut proposal = of_policy(subject, Kind::Admission, title, &policy);
            if subject.is_native() {
                let name = subject.system_name();
                proposal.caveat = Some(format!(
                    "{name} has no such setting. Measured with plain LRU in place of its eviction."
                ));
            }
            all.push((proposal, Trial::Policy(policy)));
        }
    }
    Ok(())
}

fn own_eviction(subject: &Subject, all: &mut Proposals) {
    if subject.system_name() != "redis" || !subject.is_native() {
        return;
    }
    let now = subject.settings.system.spec().text("maxmemory-policy");
    for other in ["allkeys-lru", "allkeys-lfu"].into_iter().filter(|other| *other != now) {
        let proposal = Proposal {
            directive: Some(format!("maxmemory-policy {other}")),
            caveat: (!now.starts_with("allkeys")).then(|| "Any key may then be evicted.".into()),
            ..Proposal::new(Kind::Policy, format!("Set maxmemory-policy to {other}"))
        };
        all.extend(of_setting(subject, proposal, ("maxmemory-policy", other)));
    }
}
