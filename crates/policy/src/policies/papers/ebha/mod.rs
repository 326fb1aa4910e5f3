//! The evolution-based hybrid algorithms and their baseline FSR (Ye, Li and Chen, "An
//! evolution-based cache scheme for scalable mobile data access", Infoscale 2007).
//!
//! All four weigh a resident by `requests^f / (idle^r * size^s)`, kept as its logarithm.

mod floors;

use hitmiss_spec::Rng;

use crate::estimators::{self, history};
use crate::parts::{Entrance, Member, Pool, Ranked, SAMPLE, Sampler, Valuation};
use crate::{Declaration, Key, Kind, Param, Registration, Request, Setup, Spec, Table};

const fn power(name: &'static str, default: &'static str, help: &'static str) -> Param {
    Param::new(name, Kind::Number(-100.0, 100.0), default, help)
}

const F: Param = power("f", "1", "the power of the request count").search(0.0, 3.0);
const R: Param = power("r", "1", "the power of the idle time, which divides").search(0.0, 3.0);
const S: Param = power("s", "1", "the power of the size, which divides").search(0.0, 3.0);
const HISTORY: Param = history("resident");
const UNITS: Param = Param::new(
    "units",
    Kind::Choice(&["relative", "plain"]),
    "relative",
    "weigh in mean sizes and cachefuls of requests, or in bytes and requests",
);

const FSR: &[Param] = &[
    power("f", "2", F.help).search(0.0, 3.0),
    power("s", "-1.5", "the power of the size").search(-3.0, 0.0),
    power("r", "0", "the power of the idle time").search(-3.0, 0.0),
    HISTORY,
    SAMPLE,
];
const EBHA_1: &[Param] = &[F, R, S, HISTORY, SAMPLE];
const EBHA_P: &[Param] = &[
    F,
    R,
    S,
    Param::new("beta", Kind::Number(0.0, f64::MAX), "1", "only a weight below beta/chi is evicted")
        .search(0.01, 100.0),
    Param::new("chi", Kind::Number(1e-30, f64::MAX), "1", "divides beta; only the ratio matters"),
    UNITS,
    HISTORY,
    SAMPLE,
];
const EBHA_PT: &[Param] = &[
    F,
    R,
    S,
    Param::new("t", Kind::Number(0.0, 1e30), "10", "how strongly the draw follows the weights")
        .search(0.1, 1000.0),
    Param::new(
        "form",
        Kind::Choice(&["prose", "printed"]),
        "prose",
        "the odds of eviction: exp(-t w), or exp(-t / w) as the paper prints it",
    ),
    UNITS,
    HISTORY,
    SAMPLE,
];

pub(crate) fn fsr() -> Registration {
    let summary = "evicts the lowest product of powers of frequency, size and idle time";
    register(Declaration::new("fsr", summary, FSR), |spec, setup| {
        let weight = Weight::new(spec, setup);
        Weight { r: -weight.r, s: -weight.s, ..weight }
    })
}

pub(crate) fn ebha_1() -> Registration {
    let summary = "evicts the lowest weight, requests^f / (idle^r size^s)";
    register(Declaration::new("ebha-1", summary, EBHA_1), Weight::new)
}

pub(crate) fn ebha_p() -> Registration {
    let summary = "ebha-1, but declines a newcomer unless the lowest weight is below beta/chi";
    register(Declaration::new("ebha-p", summary, EBHA_P), |spec, setup| {
        let weight = Weight::new(spec, setup);
        let bar = libm::log(spec.number("beta")) - libm::log(spec.number("chi"));
        Weight { entrance: Entrance::Below(bar + weight.log_unit(spec, setup)), ..weight }
    })
}

pub(crate) fn ebha_pt() -> Registration {
    let summary = "draws the victim at random, favouring low ebha-1 weights";
    register(Declaration::new("ebha-pt", summary, EBHA_PT), |spec, setup| {
        let weight = Weight::new(spec, setup);
        let lottery = Lottery {
            t: spec.number("t"),
            log2_t: libm::log2(spec.number("t")) as f32,
            power: if spec.text("form") == "printed" { -1.0 } else { 1.0 },
            log_unit: weight.log_unit(spec, setup),
            rng: Rng::new(setup.rng().next_u64()),
        };
        Weight { lottery: Some(lottery), ..weight }
    })
}

fn register(declaration: Declaration, make: fn(&Spec, &Setup) -> Weight) -> Registration {
    Registration::new(declaration, move |spec, setup| {
        Ranked::new(make(spec, setup), Sampler::new(spec, setup), estimators::forgets(spec))
    })
    .extra_memory(8, 48)
}

struct Weight {
    f: f64,
    r: f64,
    s: f64,
    requests: Table<u64>,
    entrance: Entrance,
    lottery: Option<Lottery>,
}

impl Weight {
    fn new(spec: &Spec, setup: &Setup) -> Self {
        let [f, r, s] = ["f", "r", "s"].map(|name| spec.number(name));
        Self { f, r, s, requests: setup.table(), entrance: Entrance::Open, lottery: None }
    }

    /// `draw` is the member's number in the lottery, if there is one.
    #[inline]
    fn value(&self, member: &Member<f64>, clock: u64, draw: f64) -> f64 {
        let mut log_weight = member.item;
        if self.r != 0.0 {
            log_weight -= self.r * libm::log((clock - member.last_used).max(1) as f64);
        }
        self.lottery.as_ref().map_or(log_weight, |lottery| lottery.ticket(log_weight, draw))
    }

    /// The logarithm of the weight that counts as 1. Plain weights span many orders of magnitude
    /// from one trace to the next, so no one `beta` or `t` would suit them all.
    fn log_unit(&self, spec: &Spec, setup: &Setup) -> f64 {
        if spec.text("units") == "plain" {
            return 0.0;
        }
        let size = setup.typical_size as f64;
        let cacheful = (setup.capacity as f64 / size).max(1.0);
        -self.r * libm::log(cacheful) - self.s * libm::log(size)
    }
}

const MOST_LOG: f64 = 600.0;

struct Lottery {
    t: f64,
    log2_t: f32,
    power: f64,
    log_unit: f64,
    rng: Rng,
}

impl Lottery {
    /// A ticket is the lowest with odds `exp(-t w^power)`, by the Gumbel-max trick. Tickets from
    /// two caches compare in the same way.
    #[inline]
    fn ticket(&self, log_weight: f64, draw: f64) -> f64 {
        // Bounded, so that the product is never 0 times infinity.
        let weight = libm::exp((self.power * (log_weight - self.log_unit)).min(MOST_LOG));
        self.t * weight + libm::log(-libm::log(draw))
    }
}

impl Valuation for Weight {
    /// The logarithm of the weight, but for the idle time.
    type Item = f64;

    #[inline]
    fn observe(&mut self, request: &Request) {
        self.requests[request.key] += 1;
    }

    #[inline]
    fn forget(&mut self, key: Key) {
        self.requests.reset(key);
    }

    #[inline]
    fn item(&self, key: Key, size: u64, _: &Request) -> f64 {
        self.f * libm::log(self.requests[key].max(1) as f64) - self.s * libm::log(size as f64)
    }

    #[inline]
    fn values(&mut self, _: &Request, clock: u64) -> impl FnMut(Key, &Member<f64>) -> f64 {
        move |_, member| {
            let draw = self.lottery.as_mut().map_or(0.0, |lottery| lottery.rng.unit());
            self.value(member, clock, draw)
        }
    }

    #[inline]
    fn lowest(
        &mut self,
        sampler: &mut Sampler,
        pool: &Pool<Member<f64>>,
        _: &Request,
        clock: u64,
    ) -> Option<(Key, f64)> {
        self.lowest_by_floors(sampler, pool, clock)
    }

    #[inline]
    fn is_steady(&self) -> bool {
        self.r == 0.0 && self.lottery.is_none()
    }

    #[inline]
    fn entrance(&self) -> Entrance {
        self.entrance
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.requests.prefetch(key);
    }
}
