//! The genetic search of Ye, Li and Chen (2007), figure 6, with the selection that it leaves out.

use hitmiss_policy::PolicySpec;
use hitmiss_spec::Rng;

use super::TuneOptions;
use super::space::Space;

const TOURNAMENT: usize = 3;
/// How far beyond its parents a child's gene may fall, as a share of the gap between them.
const REACH: f64 = 0.5;
const MUTATION_CHANCE: f64 = 0.1;
/// Apart from the streams of the caches, which are numbered by site.
const STREAM: u64 = u64::MAX - 1;

#[derive(Clone)]
struct Individual {
    genes: Vec<f64>,
    policy: PolicySpec,
}

/// The best policy after each generation. `judge` gives each policy's merit, of which more is
/// better and `None` is worst. The policy as given is in the first generation, and wins ties.
pub(super) fn evolve<E>(
    space: &Space<'_>,
    options: &TuneOptions,
    seed: u64,
    mut judge: impl FnMut(&[PolicySpec]) -> Result<Vec<Option<f64>>, E>,
) -> Result<Vec<PolicySpec>, E> {
    let mut rng = Rng::stream(seed, STREAM);
    // Best first, so that a tournament is the least of a few indices.
    let mut ranked = vec![Individual { genes: space.start_genes(), policy: space.start.clone() }];
    let mut champions = Vec::new();
    for generation in 0..options.generations {
        let mut population = vec![ranked[0].clone()];
        for _ in 1..options.population {
            let genes = match generation {
                0 => ranked[0].genes.iter().map(|_| rng.unit()).collect(),
                _ => breed(&ranked, &mut rng),
            };
            population.extend(space.policy(&genes).map(|policy| Individual { genes, policy }));
        }
        let policies: Vec<PolicySpec> = population.iter().map(|one| one.policy.clone()).collect();
        let merits = judge(&policies)?.into_iter().map(|merit| merit.unwrap_or(f64::NEG_INFINITY));
        let mut judged: Vec<(f64, Individual)> = merits.zip(population).collect();
        judged.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked = judged.into_iter().map(|(_, individual)| individual).collect();
        champions.push(ranked[0].policy.clone());
    }
    Ok(champions)
}

fn breed(ranked: &[Individual], rng: &mut Rng) -> Vec<f64> {
    let [mother, father] = [(); 2].map(|()| {
        let entrants = (0..TOURNAMENT).map(|_| rng.below(ranked.len() as u64) as usize);
        &ranked[entrants.min().unwrap_or(0)].genes
    });
    let child = mother.iter().zip(father).map(|(a, b)| {
        if rng.unit() < MUTATION_CHANCE {
            return rng.unit();
        }
        let blend = rng.unit() * (1.0 + 2.0 * REACH) - REACH;
        (a + blend * (b - a)).clamp(0.0, 1.0)
    });
    child.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_known_peak_far_more_closely_than_as_many_random_draws_would() {
        let policy = PolicySpec::parse("ebha-1").unwrap();
        let space = Space::new(&policy, &[]).unwrap();
        let distance = |policy: &PolicySpec| {
            let gaps = [("f", 2.2), ("r", 0.4), ("s", 1.7)]
                .map(|(name, peak)| policy.spec().number(name) - peak);
            gaps.iter().map(|gap| gap * gap).sum::<f64>().sqrt()
        };
        let mut mean = 0.0;
        for seed in 0..10 {
            let judge = |all: &[PolicySpec]| {
                Ok::<_, ()>(all.iter().map(|policy| Some(-distance(policy))).collect())
            };
            let champions = evolve(&space, &TuneOptions::default(), seed, judge).unwrap();
            assert!(champions.iter().map(distance).is_sorted_by(|a, b| a >= b));
            mean += distance(&champions[9]) / 10.0;
        }
        // The nearest of 400 uniform points in this cube is 0.23 away on average.
        assert!(mean < 0.06, "{mean}");
    }
}
