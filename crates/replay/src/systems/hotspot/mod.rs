//! An access point and its passing clients, which hold one copy between them: Gomaa, Messier,
//! Davies and Williamson, "Media caching support for mobile transit clients" (2009).

mod run;

use hitmiss_policy::PolicySpec;
use hitmiss_spec::{Declaration, Kind, Param, Spec, SpecError};
use hitmiss_trace::{Columns, Totals, Trace};

use super::fleet::{BIT_RATE, Fleet, LOCAL_HIT_RATIO};
use super::{Metric, Plan, Registration, RunContext, Sites, System};
use crate::{Capacity, ReplayError, Room, Settings, Unit, Warmup};

/// More than the sizes of any trace add up to.
const ENDLESS: u64 = 1 << 63;

const PARAMS: &[Param] = &[
    Param::new(
        "infinite",
        Kind::Choice(&["none", "ap", "clients", "split"]),
        "none",
        "a baseline that never evicts, whatever the policy and capacity",
    ),
    Param::new(
        "client-size",
        Kind::Text,
        "split",
        "each client's capacity, with -c the access point's; split divides -c among them all",
    )
    .or_words(&["split"])
    .only_with("infinite", &["none"]),
    Param::new("ap-share", Kind::Number(0.0, 1.0), "0.5", "the access point's part of a split")
        .only_with("client-size", &["split"]),
    Param::new("clients", Kind::Count(1, u64::MAX), "auto", "how many clients share the rest")
        .or_words(&["auto"])
        .only_with("client-size", &["split"])
        .quiet(),
    Param::new("server-rate", BIT_RATE, "1M", "bits a second from the server"),
    Param::new("wireless-rate", BIT_RATE, "10M", "bits a second on each wireless hop"),
];

const METRICS: &[Metric] = &[
    Metric::lower("normalised_delay", "the delay over the delay with no cache"),
    Metric::higher("ap_hit_ratio", "the share of requests that the access point serves"),
    LOCAL_HIT_RATIO,
    Metric::higher("peer_hit_ratio", "the share of requests that another client serves"),
];

pub(super) const REGISTRATION: Registration = Registration {
    declaration: Declaration::new(
        "hotspot",
        "an access point and clients that come and go, with one copy between them",
        PARAMS,
    ),
    cost_unit: "seconds",
    metrics: METRICS,
    plan,
};

fn plan(spec: &Spec, trace: &Trace, settings: &Settings) -> Result<Box<dyn Plan>, ReplayError> {
    let sizing = Sizing::new(spec, trace.totals()).map_err(|e| e.within("system hotspot"))?;
    if matches!(sizing, Sizing::Infinite(_)) && settings.warmup == Warmup::Full {
        return Err(SpecError::new("an infinite cache never fills; try --warmup 10%").into());
    }
    let (server, hop) = (spec.number("server-rate"), spec.number("wireless-rate"));
    Ok(Box::new(Layout { sizing, links: Links { server: 8.0 / server, hop: 8.0 / hop } }))
}

/// Seconds for each byte.
#[derive(Clone, Copy)]
struct Links {
    server: f64,
    hop: f64,
}

/// A capacity of 0 is no cache.
#[derive(Clone, Copy)]
struct Capacities {
    ap: u64,
    client: u64,
    /// Bounds the access point of the split baseline, whatever the sizes.
    ap_objects: u64,
}

enum Sizing {
    Split { ap_share: f64, clients: u64 },
    EachClient(Room),
    Infinite(Capacities),
}

impl Sizing {
    fn new(spec: &Spec, totals: &Totals) -> Result<Self, SpecError> {
        let ap_share = spec.number("ap-share");
        let infinite =
            |ap, client, ap_objects| Self::Infinite(Capacities { ap, client, ap_objects });
        Ok(match (spec.text("infinite"), spec.text("client-size")) {
            ("ap", _) => infinite(ENDLESS, 0, ENDLESS),
            ("clients", _) => infinite(0, ENDLESS, 0),
            ("split", _) => {
                infinite(ENDLESS, ENDLESS, (ap_share * totals.objects as f64).round() as u64)
            }
            (_, "split") => {
                let clients = match spec.text("clients") {
                    "auto" => totals.client_bound.max(1).into(),
                    _ => spec.whole("clients"),
                };
                Self::Split { ap_share, clients }
            }
            (_, size) if Capacity::is_zero(size) => Self::EachClient(Room::default()),
            (_, size) => {
                let capacity = Capacity::parse(size).map_err(|e| e.within("client-size"))?;
                Self::EachClient(capacity.room(totals))
            }
        })
    }

    fn capacities(&self, context: &RunContext) -> Capacities {
        let given = context.setup.capacity;
        let (ap, client) = match *self {
            Self::Infinite(capacities) => return capacities,
            Self::Split { ap_share, clients } => {
                let ap = context.setup.share(ap_share).min(given);
                (ap, (given - ap) / clients)
            }
            Self::EachClient(Room { amount, unit }) => {
                let mean_size =
                    (context.totals.distinct_bytes / context.totals.objects.max(1)).max(1);
                let client = match (unit, context.unit) {
                    (Unit::Bytes, Unit::Objects) => amount / mean_size,
                    (Unit::Objects, Unit::Bytes) => amount.saturating_mul(mean_size).min(1 << 60),
                    _ => amount,
                };
                (given, client)
            }
        };
        Capacities { ap, client, ap_objects: ENDLESS }
    }
}

struct Layout {
    sizing: Sizing,
    links: Links,
}

impl Plan for Layout {
    fn columns(&self) -> Columns {
        Columns::CLIENT
    }

    fn sites(&self) -> Sites {
        Sites::Shared
    }

    fn memory(&self, context: &RunContext) -> u64 {
        let Capacities { ap, client, .. } = self.sizing.capacities(context);
        let (keys, clients) = (u64::from(context.setup.keys), context.totals.client_bound.max(1));
        // However large their caches, the clients hold each object once.
        let fair_share = (keys / u64::from(clients) + 1).saturating_mul(context.setup.typical_size);
        let at_clients = match client {
            0 => 0,
            _ => Fleet::memory(context, clients, client.min(fair_share), false),
        };
        (context.memory(ap, keys) + run::BYTES_PER_KEY * keys).saturating_add(at_clients)
    }

    fn build(&self, mut context: RunContext) -> Box<dyn System> {
        let capacities = self.sizing.capacities(&context);
        if matches!(self.sizing, Sizing::Infinite(_)) {
            // Another policy might decline an object, or size its tables by the capacity.
            context.policy = PolicySpec::parse("fifo").expect("fifo is built in");
        }
        Box::new(run::Hotspot::new(context, capacities, self.links))
    }
}
