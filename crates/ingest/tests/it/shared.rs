//! Real logs and traces, against the counts that come with them.

use std::path::Path;

use crate::support::open;

#[test]
fn shared_traces_convert_to_their_counts() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/traces");
    if !folder.exists() {
        return eprintln!("skipped: there is no ../shared/traces");
    }
    // The file, its format, its records, then the rows, reads and objects of its trace.
    for (file, format, records, counts) in [
        ("clf/elastic-apache-2015.combined.log.gz", "clf", 10_000, (9_500, 9_500, 1_340)),
        ("clf/local-apache-2.4.combined.log", "clf", 20, (13, 13, 5)),
        ("clf/local-nginx-1.22.combined.log", "clf", 20, (13, 13, 5)),
        ("jsonl/local-nginx-1.22.jsonl", "jsonl", 20, (13, 13, 5)),
        ("jsonl/lnav-caddy-2024.jsonl", "jsonl", 4, (4, 4, 4)),
        ("squid/local-squid-5.7.log", "squid", 20, (14, 14, 5)),
        ("redis-monitor/local-redis-7.0.txt", "redis-monitor", 38, (38, 13, 18)),
        ("w3c/lnav-iis85-2015.log", "w3c", 210, (8, 8, 2)),
        ("w3c/aws-cloudfront-2018.log.gz", "w3c", 66, (3, 3, 2)),
        ("s3/dandi.log", "s3", 3, (3, 3, 3)),
        (
            "oracle-general/cloudPhysicsIO.oracleGeneral.bin.gz",
            "oracle-general",
            113_872,
            (113_872, 113_872, 48_974),
        ),
        ("vscsi/cloudPhysicsIO.vscsi.gz", "vscsi", 113_872, (113_872, 46_974, 48_974)),
        ("vscsi/cloudPhysicsIO.csv.gz", "csv", 113_872, (113_872, 46_974, 48_974)),
        ("webcachesim/caffeine-request.trace.xz", "webcachesim", 66_987, (66_987, 66_987, 36_815)),
        ("meta-kvcache/kv_traces_1.csv", "meta-kv", 99, (691, 678, 52)),
        ("arc/OLTP.lis.zst", "arc", 914_145, (914_145, 914_145, 186_880)),
        ("lirs/cs.trace.gz", "keys", 6_783, (6_781, 6_781, 1_409)),
        ("lirs/gli.trace.gz", "keys", 6_015, (6_015, 6_015, 2_529)),
        ("lirs/multi1.trace.gz", "keys", 15_858, (15_858, 15_858, 2_606)),
        ("cache2k/web07.trace.xz", "cache2k", 76_118, (76_118, 76_118, 20_484)),
        ("mooncake/conversation_trace.jsonl.gz", "mooncake", 12_031, (288_500, 288_500, 182_790)),
    ] {
        let (_, tally) = open(&[folder.join(file)], "on-error=stop keep-keys=false").unwrap();
        let (input, totals) = (&tally.inputs[0], &tally.totals);
        let found = (input.format, input.records, (totals.rows, totals.requests, totals.objects));
        assert_eq!(found, (format, records, counts), "{file}");
    }
    // Its one record is a HEAD request.
    let error =
        open(&[folder.join("jsonl/lnav-cloudflare-2022.jsonl")], "").unwrap_err().to_string();
    assert!(error.contains("read 1 row, kept 0") && error.contains("HEAD"), "{error}");
}
