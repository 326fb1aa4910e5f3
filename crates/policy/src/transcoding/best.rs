//! Which `k` renditions of one object to cache: the paper's AC-k problem.

use hitmiss_spec::SpecError;

use super::TranscodingGraph;

/// The most sets tried on a graph that the dynamic program does not suit.
const MAX_SETS: f64 = 1e6;

/// The requests for one rendition, and what serving one of them costs.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Demand {
    /// Requests a second.
    pub rate: f64,
    /// The cost of fetching it.
    pub fetch_cost: f64,
    /// The cost of each transcoding step toward it.
    pub step_cost: f64,
}

impl Demand {
    /// Each must be finite and 0 or more.
    pub fn new(rate: f64, fetch_cost: f64, step_cost: f64) -> Self {
        Self { rate, fetch_cost, step_cost }
    }

    /// The cost a second, with a cached rendition this many steps away.
    fn cost(&self, steps: Option<f64>) -> f64 {
        let each = steps.map_or(self.fetch_cost, |n| self.fetch_cost.min(n * self.step_cost));
        self.rate * each
    }
}

/// The answer of [`best_renditions`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The renditions to cache, in order.
    pub renditions: Vec<u8>,
    /// Their [`access_cost`].
    pub access_cost: f64,
}

/// The cost a second of serving `demands`, one for each rendition from 0, while `cached` are held.
/// Each request is transcoded from the nearest of them or fetched, whichever is cheaper.
pub fn access_cost(graph: &TranscodingGraph, demands: &[Demand], cached: &[u8]) -> f64 {
    let nearest = |to| cached.iter().filter_map(|&from| graph.steps(from, to)).reduce(f64::min);
    (0..=u8::MAX).zip(demands).map(|(to, demand)| demand.cost(nearest(to))).sum()
}

/// The `k` renditions with the least [`access_cost`], or all of them if there are fewer.
///
/// Where the nearest richer rendition is always the best source, as on the chain, a dynamic program
/// finds them. On other graphs the problem is NP-hard: every set is tried, and more than a million
/// sets is an error.
///
/// ```
/// use hitmiss_policy::{Demand, TranscodingGraph, best_renditions};
///
/// // A fetch costs 10 and a step 3.
/// let demands = [10.0, 20.0, 30.0, 25.0, 15.0].map(|rate| Demand::new(rate, 10.0, 3.0));
/// let best = best_renditions(&TranscodingGraph::chain(5), &demands, 2)?;
/// assert_eq!((best.renditions, best.access_cost), (vec![0, 2], 225.0));
/// # Ok::<(), hitmiss_policy::SpecError>(())
/// ```
pub fn best_renditions(
    graph: &TranscodingGraph,
    demands: &[Demand],
    k: usize,
) -> Result<Selection, SpecError> {
    if demands.len() > usize::from(u8::MAX) + 1 {
        return Err(SpecError::new("an object has at most 256 renditions"));
    }
    let mut numbers = demands.iter().flat_map(|d| [d.rate, d.fetch_cost, d.step_cost]);
    if let Some(wrong) = numbers.find(|x| !(*x >= 0.0 && x.is_finite())) {
        return Err(SpecError::invalid(&wrong.to_string(), "a rate or cost from 0 up"));
    }
    if access_cost(graph, demands, &[]).is_infinite() {
        return Err(SpecError::new("the rates times the costs overflow; use larger units"));
    }
    let k = k.min(demands.len());
    let renditions = if is_ordered(graph, demands.len()) {
        by_dynamic_program(graph, demands, k)
    } else {
        by_trying_every_set(graph, demands, k)?
    };
    Ok(Selection { access_cost: access_cost(graph, demands, &renditions), renditions })
}

/// One answer of [`best_rendition_sets`].
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq)]
pub struct BestSet {
    pub selection: Selection,
    /// The share of the cost with nothing cached that it saves; `None` if that cost is 0.
    pub saving_ratio: Option<f64>,
}

/// [`best_renditions`] as the command and Python offer it: for `k`, or else for each k from 0. A
/// list of costs has one for each rate, or one for all.
#[doc(hidden)]
pub fn best_rendition_sets(
    graph: &TranscodingGraph,
    rates: &[f64],
    fetch_costs: &[f64],
    step_costs: &[f64],
    k: Option<usize>,
) -> Result<Vec<BestSet>, SpecError> {
    let count = rates.len();
    if count == 0 {
        return Err(SpecError::new("give a rate for each rendition, the most detailed first"));
    }
    for (name, costs) in [("fetch", fetch_costs), ("step", step_costs)] {
        if ![1, count].contains(&costs.len()) {
            return Err(SpecError::new(format!(
                "there are {} {name} costs for {count} renditions; give one for each, or one for all",
                costs.len()
            )));
        }
    }
    if let Some(k) = k.filter(|&k| k > count) {
        let expected = format!("a k from 0 to {count}, the number of rates");
        return Err(SpecError::invalid(&k.to_string(), &expected));
    }
    let of = |costs: &[f64], rendition: usize| costs[rendition % costs.len()];
    let demand = |at| Demand::new(rates[at], of(fetch_costs, at), of(step_costs, at));
    let demands: Vec<Demand> = (0..count).map(demand).collect();
    let uncached = best_renditions(graph, &demands, 0)?.access_cost;
    let best_set = |k| {
        let selection = best_renditions(graph, &demands, k)?;
        let saving_ratio = (uncached > 0.0).then(|| 1.0 - selection.access_cost / uncached);
        Ok(BestSet { selection, saving_ratio })
    };
    k.map_or(0..=count, |k| k..=k).map(best_set).collect()
}

/// Whether each rendition comes only from richer ones, and no more easily from one further off.
fn is_ordered(graph: &TranscodingGraph, count: usize) -> bool {
    let all = || (0..=u8::MAX).take(count);
    all().all(|to| {
        let steps = |from| graph.steps(from, to).unwrap_or(f64::INFINITY);
        (0..to).all(|from| steps(from) >= steps(from + 1))
            && all().all(|from| from <= to || steps(from).is_infinite())
    })
}

/// A cached rendition serves those from itself up to the next cached one.
fn by_dynamic_program(graph: &TranscodingGraph, demands: &[Demand], k: usize) -> Vec<u8> {
    let count = demands.len();
    // `least[end]` is the least cost of the renditions below `end`, with those chosen so far.
    let mut least = vec![0.0];
    for demand in demands {
        least.push(least[least.len() - 1] + demand.cost(None));
    }
    let served_from = |from: usize| -> Vec<f64> {
        (from..count).map(|to| demands[to].cost(graph.steps(from as u8, to as u8))).collect()
    };
    let costs: Vec<Vec<f64>> = (0..count).map(served_from).collect();
    let mut last_cached = Vec::new();
    for chosen in 0..k {
        let mut best: Vec<Option<(f64, usize)>> = vec![None; count + 1];
        for from in chosen..count {
            let mut total = least[from];
            for (known, cost) in best[from + 1..].iter_mut().zip(&costs[from]) {
                total += cost;
                if known.is_none_or(|known| total < known.0) {
                    *known = Some((total, from));
                }
            }
        }
        let (totals, froms): (Vec<_>, Vec<_>) =
            best.into_iter().map(|known| known.unwrap_or((f64::INFINITY, 0))).unzip();
        least = totals;
        last_cached.push(froms);
    }
    let (mut renditions, mut end) = (vec![0; k], count);
    for (rendition, froms) in renditions.iter_mut().zip(&last_cached).rev() {
        end = froms[end];
        *rendition = end as u8;
    }
    renditions
}

fn by_trying_every_set(
    graph: &TranscodingGraph,
    demands: &[Demand],
    k: usize,
) -> Result<Vec<u8>, SpecError> {
    let count = demands.len();
    let sets: f64 = (0..k).map(|taken| (count - taken) as f64 / (k - taken) as f64).product();
    if sets > MAX_SETS {
        return Err(SpecError::new(format!(
            "choosing {k} of {count} renditions on this graph means trying more than a million \
             sets; use the chain, or fewer renditions"
        )));
    }
    let mut set: Vec<u8> = (0..=u8::MAX).take(k).collect();
    let mut best = (access_cost(graph, demands, &set), set.clone());
    while let Some(place) = (0..k).rfind(|&place| usize::from(set[place]) < count - k + place) {
        set[place] += 1;
        (place + 1..k).for_each(|later| set[later] = set[later - 1] + 1);
        let cost = access_cost(graph, demands, &set);
        if cost < best.0 {
            best = (cost, set.clone());
        }
    }
    Ok(best.1)
}
