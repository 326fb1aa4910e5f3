//! Up to three tiers of caches in front of an origin: edge and shield, or DRAM and flash.

mod level;
mod run;

use hitmiss_spec::{Declaration, Kind, Param, Spec, SpecError};
use hitmiss_trace::{Columns, Totals};

use super::hierarchy::{self, Fill, Hierarchy, joined};
use super::{Plan, Registration, RunContext, Sites, System};
use crate::ReplayError;

const BYTE_COST: Param = Param::new(
    "byte-cost",
    Kind::Number(0.0, 1e18),
    "0",
    "what each byte adds to the cost of such a miss",
)
.quiet();
const PARAMS: [Param; hierarchy::PARAMS.len() + 1] = joined(hierarchy::PARAMS, &[BYTE_COST]);

pub(super) const REGISTRATION: Registration = Registration {
    declaration: Declaration::new(
        "tiers",
        "up to three tiers, such as edge and shield or DRAM and flash; -p and -c are the first",
        &PARAMS,
    ),
    cost_unit: "that of the trace's cost column, or else of miss-cost",
    metrics: hierarchy::METRICS,
    plan: |spec, trace, _| plan(spec, trace.totals(), super::single_costs(spec)),
};

/// `costs` are the fixed cost of a miss and its cost for each byte.
pub(super) fn plan(
    spec: &Spec,
    totals: &Totals,
    costs: (f64, f64),
) -> Result<Box<dyn Plan>, ReplayError> {
    let named = |error: SpecError| error.within(&format!("system {}", spec.name()));
    Ok(Box::new(Layout { hierarchy: Hierarchy::new(spec, totals).map_err(named)?, costs }))
}

struct Layout {
    hierarchy: Hierarchy,
    costs: (f64, f64),
}

impl Layout {
    /// Whether any copy goes from tier to tier without a request to describe it.
    fn moves_copies(&self) -> bool {
        self.hierarchy.lower.iter().any(|tier| tier.fill != Fill::Miss)
    }
}

impl Plan for Layout {
    fn columns(&self) -> Columns {
        let by_client = self.hierarchy.routing.reads_clients();
        Columns::TIME | if by_client { Columns::CLIENT } else { Columns::OBJECT }
    }

    fn sites(&self) -> Sites {
        self.hierarchy.sites()
    }

    fn memory(&self, context: &RunContext) -> u64 {
        let labels = if self.moves_copies() { size_of::<level::Label>() as u64 } else { 0 };
        hierarchy::memory(&self.hierarchy.contexts(context), labels)
    }

    fn build(&self, context: RunContext) -> Box<dyn System> {
        Box::new(run::Tiers::new(self, &context))
    }
}
