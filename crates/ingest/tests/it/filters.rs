use std::collections::BTreeSet;

use hitmiss_trace::Columns;

use crate::support::{read, read_rows};

const LOG: &str = "time,key\n1709251200,/a?y=2&x=1&y=1\n1709251260,/a?x=1&y=2&y=1\n1709251320,/api/b\n1709251380,/a\n";

#[test]
fn query_strings() {
    let objects = |flags| read(LOG, flags).1.totals.objects;
    assert_eq!(["", "query=sort", "query=drop"].map(objects), [4, 3, 2]);
    assert_eq!(read_rows(LOG, "query=sort")[0], "+0 /a?x=1&y=2&y=1 1");
}

#[test]
fn keys_times_and_counts() {
    for (flags, times) in [
        ("include=^/api/", "+120"),
        ("exclude=\\?", "+120 +180"),
        ("query=drop include=^/a$", "+0 +60 +180"),
        ("since=2024-03-01T00:01:00Z until=1709251380", "+60 +120"),
        ("since=1m until=2m", "+60"),
        ("limit=2", "+0 +60"),
        ("since=1m exclude=api limit=2", "+60 +180"),
    ] {
        let rows = read_rows(LOG, flags);
        let found: Vec<&str> = rows.iter().filter_map(|row| row.split(' ').next()).collect();
        assert_eq!(found.join(" "), times, "{flags}");
    }
    assert_eq!(read(LOG, "since=2m").0.totals().object_bound, 2);
}

#[test]
fn a_limit_stops_before_a_fault_and_inside_an_expansion() {
    assert_eq!(read("key,size\nA,1\nB,x\n", "limit=1").1.kept, 1);
    assert_eq!(read("0 1000000 0 0\n".repeat(50_000), "limit=3").1.kept, 3);
}

#[test]
fn sampling_keeps_whole_keys_and_smaller_samples_nest() {
    let text: String = (0..20_000).map(|row| format!("k{}\n", row % 10_000)).collect();
    let sample = |share| {
        let (trace, tally) = read(&text, &format!("sample-keys={share}"));
        assert_eq!(tally.kept, 2 * tally.totals.objects);
        let batch = trace.batch(0, Columns::KEY).unwrap();
        (0..batch.len()).map(|row| batch.key(row).unwrap().to_owned()).collect::<BTreeSet<_>>()
    };
    let (tenth, half) = (sample("10%"), sample("0.5"));
    // Four standard deviations of the binomial counts.
    assert!(tenth.len().abs_diff(1000) < 120 && half.len().abs_diff(5000) < 200);
    assert!(tenth.is_subset(&half));
    assert_eq!(sample("100%").len(), 10_000);
}
