use hitmiss_trace::Op;

use super::{assert_metrics, file, read, row, run, try_runs};

#[test]
fn a_richer_copy_serves_a_request_where_that_is_cheaper_than_fetching() {
    let rows = [0, 2, 2, 1].map(|rendition| read(0, 0, rendition));
    let upward = file("2 1 0.5\n");
    let from_file = format!("transcoding={}", upward.path().display());
    for (params, exact, transcoded, cost) in [
        ("transcoding=chain", 1.0, 2.0, 1.0 + 0.2 + 0.1),
        ("keep-transcoded=false", 0.0, 3.0, 1.0 + 0.2 + 0.2 + 0.1),
        // Two steps cost as much as a fetch.
        ("step-cost=0.5", 1.0, 1.0, 1.0 + 1.0 + 0.5),
        ("step-cost=0:step-byte-cost=2:miss-cost=0:byte-cost=3", 1.0, 1.0, 600.0 + 150.0 + 200.0),
        ("transcoding=none", 1.0, 0.0, 3.0),
        (&from_file, 1.0, 1.0, 2.0 + 0.05),
    ] {
        let expected = [
            ("hits", exact + transcoded),
            ("exact_hits", exact),
            ("transcoded_hits", transcoded),
            ("cost_per_access", cost / 4.0),
        ];
        assert_metrics(&run(&rows, "lru", "1000", &format!("single:{params}")), &expected);
    }
}

#[test]
fn the_cost_column_decides_whether_to_transcode() {
    for (cost, hits) in [(0.0625, 0), (0.125, 1)] {
        let mut rows = [read(0, 0, 0), read(0, 0, 1)];
        rows[1].cost = Some(cost);
        assert_eq!(run(&rows, "lru", "1000", "single").hits, hits);
    }
}

#[test]
fn every_policy_transcodes_and_none_from_a_poorer_copy() {
    let rows = [read(0, 0, 1), read(0, 0, 2), read(0, 0, 0)];
    for run in try_runs(&rows, "all", "1000,9obj", &[]).unwrap() {
        assert_metrics(&run, &[("hits", 1.0), ("transcoded_hits", 1.0), ("bytes_hit", 50.0)]);
    }
}

#[test]
fn a_source_counts_as_recently_used_and_keeps_its_size() {
    let rows = [read(0, 0, 0), read(0, 1, 0), read(0, 0, 1), read(0, 2, 0), read(0, 0, 0)];
    let run = run(&rows, "lru", "400", "single:keep-transcoded=false");
    assert_metrics(&run, &[("exact_hits", 1.0), ("evictions", 1.0)]);
}

#[test]
fn a_write_or_a_delete_outdates_every_rendition() {
    for (op, on_write, exact, transcoded) in [
        (Op::Write, "allocate", 1.0, 1.0),
        (Op::Write, "invalidate", 1.0, 0.0),
        (Op::Delete, "allocate", 1.0, 0.0),
    ] {
        let before = [read(0, 0, 2), read(0, 0, 0), read(0, 1, 0), row(op, 0, 0, 1)];
        let rows = [&before[..], &[read(0, 0, 2), read(0, 0, 0), read(0, 1, 0)]].concat();
        let runs = try_runs(&rows, "lru", "1000", &[("on-write", on_write)]).unwrap();
        assert_metrics(&runs[0], &[("exact_hits", exact), ("transcoded_hits", transcoded)]);
    }
}

#[test]
fn an_expired_copy_is_no_source() {
    for (seconds, hits) in [(9, 1), (10, 0)] {
        let mut rows = [read(0, 0, 0), read(0, 0, 1)];
        (rows[0].ttl_s, rows[1].time_us) = (Some(10), seconds * 1_000_000);
        assert_eq!(run(&rows, "lru", "1000", "single").hits, hits);
    }
}
