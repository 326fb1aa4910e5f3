use super::code::Ranks;
use super::tree::{LEAST_ROWS, LEAVES, RATE};
use super::*;

/// Rows of one to four features of at most 40 values, so that each value has a bin to itself.
fn ragged(rows: usize, rng: &mut Rng) -> Examples {
    let mut examples = Examples::default();
    for _ in 0..rows {
        let mut row = [0; 4];
        let length = 1 + rng.below(4) as usize;
        row[..length].fill_with(|| rng.below(40));
        let signal = (row[0] % 7) as f32 + if row[1] > row[3] { 9.0 } else { 0.0 };
        examples.push(&row.map(|n| Code::whole(n * n * n))[..length], signal + rng.unit() as f32);
    }
    examples
}

fn code(examples: &Examples, row: usize, feature: usize) -> Code {
    examples.row(row).get(feature).copied().unwrap_or_default()
}

/// The rows of each leaf, by trying every split of every leaf.
fn naive_leaves(examples: &Examples, residuals: &[i32], features: &[usize]) -> Vec<Vec<usize>> {
    let error = |rows: &[usize]| {
        let values = || rows.iter().map(|&row| f64::from(residuals[row]));
        let mean = values().sum::<f64>() / rows.len() as f64;
        values().map(|value| (value - mean).powi(2)).sum::<f64>()
    };
    let best_split = |rows: &[usize]| {
        let splits = features.iter().flat_map(|&feature| {
            (0..40).map(move |n| {
                let is_left =
                    |&&row: &&usize| code(examples, row, feature) <= Code::whole(n * n * n);
                <[Vec<usize>; 2]>::from(rows.iter().partition(is_left))
            })
        });
        splits
            .filter(|sides| sides.iter().all(|side| side.len() >= LEAST_ROWS as usize))
            .map(|sides| (error(rows) - error(&sides[0]) - error(&sides[1]), sides))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default()
    };
    let leaf = |rows: Vec<usize>| (best_split(&rows), rows);
    let mut leaves = vec![leaf((0..examples.len()).collect())];
    loop {
        leaves.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
        if leaves.len() == LEAVES || leaves[0].0.0 <= 0.0 {
            return leaves.into_iter().map(|(_, rows)| rows).collect();
        }
        let ((_, sides), _) = leaves.remove(0);
        leaves.extend(sides.map(leaf));
    }
}

#[test]
fn trees_predict_what_an_exhaustive_search_does() {
    for rows in [1, 39, 300, 1200] {
        let mut rng = Rng::new(rows as u64);
        let examples = ragged(rows, &mut rng);
        let (binned, mut residuals) = (Binned::new(&examples), examples.labels().to_vec());
        let mut grower = Grower::new(&binned, residuals.clone());
        grower.draw_rows(1.0, &mut rng);
        let trees = [0..4, 1..4, 0..2].map(|features| {
            let features: Vec<usize> = features.filter(|&n| n < binned.width()).collect();
            for leaf in naive_leaves(&examples, &residuals, &features) {
                let sum: f64 = leaf.iter().map(|&row| f64::from(residuals[row])).sum();
                let value = (RATE * sum / leaf.len() as f64).round() as i32;
                leaf.iter().for_each(|&row| residuals[row] -= value);
            }
            grower.grow(&features)
        });
        assert_eq!(trees[0].values.len() == LEAVES, rows == 1200);
        let model = Model::<3>::of(0, &trees);
        for (row, (label, residual)) in examples.labels().iter().zip(residuals).enumerate() {
            assert_eq!(model.predict(examples.row(row)) * ONE, (label - residual) as f32, "{row}");
        }
    }
}

#[test]
fn each_tree_takes_a_tenth_of_the_error_that_is_left() {
    let mut examples = Examples::default();
    (0..1000).for_each(|n| examples.push(&[Code::whole(n % 2 * 500)], (n % 2 * 20) as f32));
    let model = Model::<16>::fit(&examples, &mut Rng::new(1));
    let left = 10.0 * 0.9f32.powi(16);
    for (value, expected) in [(0, left), (499 / 2, left), (500, 20.0 - left), (9999, 20.0 - left)] {
        assert!((model.predict(&[Code::whole(value)]) - expected).abs() < 0.01, "{value}");
    }
}

#[test]
fn a_seed_decides_the_model() {
    let examples = ragged(500, &mut Rng::new(1));
    let fitted = |seed| format!("{:?}", boost(&examples, 6, &mut Rng::new(seed)));
    assert!(fitted(1) == fitted(1) && fitted(1) != fitted(2));
}

#[test]
fn bins_share_the_rows_that_a_common_value_leaves() {
    let mut examples = Examples::default();
    (0..12_000).for_each(|n| examples.push(&[Code(if n < 5080 { 9000 + n } else { 0 })], 0.0));
    let mut rows = [0; 255];
    Binned::new(&examples).columns[0].iter().for_each(|&bin| rows[usize::from(bin)] += 1);
    assert_eq!((rows[0], &rows[1..]), (6920, &[20; 254][..]));
}

#[test]
fn codes_keep_order_and_halve() {
    let counts = [0, 1, 2, 255, 256, 258, 1 << 20, 1 << 62];
    assert!(counts.is_sorted_by(|&a, &b| Code::whole(a) < Code::whole(b)));
    assert!(counts.iter().all(|&count| Code::whole(count).value() == count as f32));
    assert_eq!([3, 200, u64::MAX].map(|n| Code::of(6.0).halved(n).value()), [0.75, 0.0, 0.0]);
    let ranks = Ranks::new(&[2, 9].map(Code::whole));
    assert_eq!([0, 2, 3, 9, 10, 999].map(|n| ranks.of(Code::whole(n))), [0, 0, 1, 1, 2, 2]);
}
