//! Per-object estimates of read rates, write rates and costs, for the policies that weigh them.
//! `docs/paper-policies.md` gives the formulas.

mod costs;
mod prior;
mod rates;
mod traffic;

pub(crate) use costs::{ALPHA, Costs};
pub(crate) use prior::{CROWD, PRIOR, Prior};
pub(crate) use rates::{Estimator, Rate, Rates};
pub(crate) use traffic::{Activity, Traffic};

use crate::{Kind, Needs, Param, Spec};

/// The `estimator` parameter. A policy that declares it also declares [`K`], [`WEIGHT`] and
/// [`history`], and registers [`needs`].
pub(crate) const fn estimator(default: &'static str) -> Param {
    let kinds = Kind::Choice(&["count", "window", "ewma", "oracle"]);
    Param::new("estimator", kinds, default, "how an object's rates are estimated")
}

pub(crate) const K: Param = Param::new("k", Kind::Count(1, 16), "2", "events in the window")
    .only_with("estimator", &["window"])
    .search(1.0, 8.0);

pub(crate) const WEIGHT: Param =
    Param::new("weight", Kind::Number(0.0, 1.0), "0.25", "how much of the past each event erases")
        .only_with("estimator", &["ewma"])
        .search(0.0, 1.0);

/// The `history` parameter.
pub(crate) const fn history(default: &'static str) -> Param {
    let help = "whether an object's history is kept for good, or dropped when the object leaves";
    Param::new("history", Kind::Choice(&["all", "resident"]), default, help)
}

/// Whether `history=resident`.
pub(crate) fn forgets(spec: &Spec) -> bool {
    spec.text("history") == "resident"
}

/// What a policy that declares [`estimator`] reads.
pub(crate) fn needs(spec: &Spec) -> Needs {
    if spec.text("estimator") == "oracle" { Needs::ORACLE } else { Needs::TIME }
}

/// The bytes a key that windows of reads, own writes and all writes take beyond those of `k=2`.
pub(crate) fn window_bytes(spec: &Spec) -> u64 {
    3 * 8 * spec.whole("k").saturating_sub(2)
}
