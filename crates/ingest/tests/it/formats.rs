//! Each format's fixture, against rows worked out by hand from the format's definition.

use crate::fixtures::{fixture, lcs_header, pack};
use crate::support::{COMPRESSIONS, compress, read, read_rows, refused, rows};

/// The rows, separated by `|`, and the skipped ones by reason.
fn expected(format: &str) -> (&'static str, &'static [(&'static str, u64)]) {
    match format {
        "clf" => (
            "+1 /b c?x=1 10 c0|+2 /a 100 c1|+3 /a 100 c1|+4 /a 100 c1 hit|+5 /b c?x=1 40 c1 miss|\
             +6 /a 100 c1|+7 /a 100 write c1|+8 /a 0 delete c1|+10 shop.example:443/a 5 c1",
            &[
                ("304 for an object of unknown size", 1),
                ("HEAD request", 1),
                ("client error (4xx)", 1),
                ("malformed", 1),
                ("not an HTTP request", 1),
            ],
        ),
        "squid" => (
            "+0.25 http://a.example/x 1414 c0 cost=0.5 miss|+1 http://a.example/x 1420 c1 cost=0.5 hit|\
             +2 http://a.example/x 1420 c0 cost=0.5 hit",
            &[("other method", 1), ("query between caches", 1)],
        ),
        "w3c" => (
            "+0 /a?q=1 100 c0 cost=0.25|+2 www.example/b 200 c1 cost=0.5 miss|\
             +3 www.example/b 200 c0 cost=0.5 hit",
            &[("client error (4xx)", 1)],
        ),
        "s3" => (
            "+0 photos/a%20b.jpg 5000 write c0 cost=0.25|+1 photos/a%20b.jpg 5000 c1 cost=0.5|\
             +2 photos/c.jpg 70 c0 cost=0.125|+4 photos/c.jpg 0 delete",
            &[("other operation", 1)],
        ),
        "redis-monitor" => (
            "+0.000001 0:k\0 5 write c0 ttl=2|+1 0:k\0 5 c1 ttl=2|+1 0:other 5 c1|+2 1:a 2 write c0|\
             +2 1:b 3 write c0|+3 1:a 5 write|+4 1:a 0 delete|+4 1:b 0 delete|+5 0:k\0 2 c0|\
             +5 0:k\0 2 delete c0",
            &[("other command", 1)],
        ),
        "memcached-watch" => (
            "+0.000714 a:b 6 c0 ttl=60 miss|+0.0014 old 10 c1 hit|+10 a:b 8 write c0 ttl=51|\
             +12 a:b 8 c1 ttl=60 hit|+14 a:b 8 delete c0",
            &[
                ("look-up that is part of a store", 3),
                ("other event", 1),
                ("store that the server refused", 1),
                ("write that fills a miss, folded into its read", 1),
            ],
        ),
        "jsonl" => (
            "+0.25 a.example/café?x=\"😀\" 100 c0 cost=0.5|+1 a.example/café?x=\"😀\" 100 c1 cost=0.25",
            &[("POST request", 1), ("not a request", 1)],
        ),
        "csv" => (
            "0.5 #0 0 join c0|1 007 1000 c0 r2 cost=0.25 ttl=60|1.25 7 2000 write|+0 a,\"b\" 5 c1|\
             +1 007 0 delete",
            &[],
        ),
        "keys" => ("0 A 1|1 007 1|2 7 1|3 A 1", &[("checkpoint (*)", 1)]),
        "bailian" => ("1.5 4 1|1.5 5 1|3 4 1", &[]),
        "lmcache" => ("+0.5 0xa 1|+0.5 0xb 1", &[("request with no blocks", 1)]),
        "fio" => (
            "0.000291 /f:1 4096|0.000291 /f:2 4096|1 /g:0 4096 write|2 /f:1 4096 delete",
            &[("request with no data", 1)],
        ),
        "blkparse" => (
            "0.000002 8,16:256 4096|0.000002 8,16:257 4096|1.5 259,0:256 4096 write|2 8,16:257 4096 delete",
            &[("other stage of a request", 3), ("request with no data", 1)],
        ),
        "ltsv" => {
            ("+0 a.example/a?x 70 c0 cost=0.25 miss|+1 a.example/a?x 70 c1 cost=0.25 hit", &[])
        }
        "logfmt" => (
            "+1 a.example/a b 70 c0 cost=0.25|+2 a.example/c 9 c1 cost=0.5",
            &[("not a request", 1)],
        ),
        "elb" => (
            "+0.25 http://a.example:80/x 29 c0 cost=0.25",
            &[("other method", 1), ("server error (5xx)", 1)],
        ),
        "envoy" => (
            "+0.25 a.example/a 700 c0 cost=0.25|+1 a.example/a 700 c1 cost=0.5",
            &[("other status", 1)],
        ),
        "bunny" => {
            ("+0.25 https://a.example/v.mp4 412 c0 miss|+1 https://a.example/v.mp4 412 c1 hit", &[])
        }
        "cloudfront" => (
            "+0.25 a.example/v.mp4?q=1 3000 c0 cost=0.25 miss|+1 a.example/v.mp4?q=1 3000 c0 cost=0.25 hit",
            &[],
        ),
        "haproxy" => (
            "+0.25 a.example/a 1200 c0 cost=0.25 miss|+1 a.example/a 1200 c1 cost=0.25 hit|\
             +2 a.example/a 1200 c1 cost=0.5 miss",
            &[("not an HTTP request", 1)],
        ),
        "web" => {
            ("+0 /a 700 c0 cost=0.25 miss|+1 /a 700 c1 cost=0.25 hit", &[("client error (4xx)", 1)])
        }
        "parquet" | "arrow" => ("1.5 /a 10|2 /b 20", &[]),
        "webcachesim" => {
            ("1 18446744073709551615 10|2 18446744073709551614 20|2 18446744073709551615 30", &[])
        }
        "arc" => ("0 10 512|1 11 512|2 11 512", &[]),
        "twitter" => (
            "0 ns:a,b 6 c0|1 ns:a,b 100 write c0 ttl=60|2 ns:a,b 100 c1 ttl=60|3 ns:a,b 6 delete c0",
            &[],
        ),
        "meta-kv" => (
            "5 0a 100 write ttl=30|6 0a 100 ttl=30 miss|6 0a 100 ttl=30 hit|6 0a 100 ttl=30 hit|7 0b 10 miss",
            &[("op_count of 0", 1)],
        ),
        "meta-cdn" => {
            ("+0.25 k1 5000 ttl=60 miss|+1 k1 5000 ttl=60 hit|+2 k2 300 miss", &[("no key", 1)])
        }
        "wikimedia" => ("86400 -12 900 cost=0.25|86401 12 30 cost=0.5", &[]),
        // An unaligned range touches two blocks, and block 0 of two volumes is two objects.
        "msr" => (
            "+0 web:0:0 4096 cost=0.25|+0 web:0:1 4096 cost=0.25|+1.000001 web:1:0 4096 write cost=0.5",
            &[],
        ),
        "spc" => ("0 0:0 4096|0 0:1 4096|1.5 1:0 4096 write", &[]),
        "mooncake" => ("0 0 1|0 1 1|1.5 0 1|1.5 2 1", &[]),
        "oracle-general" => ("5 18446744073709551615 100|5 9 0|6 18446744073709551615 100", &[]),
        "vscsi" => ("1.5 7 1024|2 8 512 write", &[("other SCSI command", 1)]),
        "lcs" => {
            ("1 42 21474836480 write c0 ttl=60|2 42 21474836480 c1|3 42 21474836480 delete c1", &[])
        }
        "cache2k" => (
            "0 0 1|1 1 1|2 2 1|3 3 1|4 4 1|5 5 1|6 6 1|7 7 1|8 8 1|9 9 1|10 10 1|11 11 1|12 12 1|\
             13 13 1|14 14 1|15 15 1|16 3 1",
            &[],
        ),
        other => panic!("{other} needs a fixture and its rows"),
    }
}

#[test]
fn every_format_is_detected_and_read() {
    for format in hitmiss_ingest::formats().iter().map(|format| format.name) {
        let (expected_rows, skipped) = expected(format);
        for flags in [String::new(), format!("format={format}")] {
            let (trace, tally) = read(fixture(format), &flags);
            assert_eq!(tally.inputs[0].format, format);
            assert_eq!(rows(&trace).join("|"), expected_rows, "{format}");
            assert_eq!(tally.skipped, skipped, "{format}");
        }
    }
}

#[test]
fn compression_changes_nothing_however_many_members_there_are() {
    for format in ["clf", "oracle-general", "parquet"] {
        let bytes = fixture(format);
        for compression in COMPRESSIONS {
            let members: Vec<_> =
                bytes.chunks(bytes.len() / 3 + 1).map(|part| compress(compression, part)).collect();
            assert_eq!(
                read_rows(members.concat(), "").join("|"),
                expected(format).0,
                "{compression}"
            );
        }
    }
}

#[test]
fn other_versions_of_the_binary_formats() {
    let vscsi_2 = pack(&[
        (0x2a, 2),
        (0x200, 2),
        (1, 4),
        (1024, 4),
        (1, 4),
        (7, 8),
        (1_500_000, 8),
        (250_000, 8),
    ]);
    assert_eq!(read_rows(&vscsi_2, ""), ["1.5 7 1024 write cost=0.25"]);
    assert_eq!(read_rows(&vscsi_2, "block-size=4KiB").len(), 2);

    let lcs_2 = pack(&[(1, 4), (42, 8), (100, 4), (13, 1), (9, 3), (-1, 8)]);
    assert_eq!(
        read_rows([lcs_header(8192, &[(8, &[2])]), lcs_2].concat(), ""),
        ["1 42 100 write c0"]
    );

    let old = lcs_header(1024, &[(8, b"<QIHq"), (248, &[1, 3, 2]), (488, &[1]), (1004, &[22])]);
    assert_eq!(
        read_rows([old, pack(&[(42, 8), (9, 4), (100, 2), (-1, 8)])].concat(), ""),
        ["9 42 100"]
    );
}

#[test]
fn json_of_cloudflare_nginx_and_anyone() {
    let cloudflare = r#"{"ClientIP":"::1","ClientRequestHost":"a.example","ClientRequestMethod":"GET","ClientRequestPath":"/x","ClientRequestURI":"/x?y","EdgeStartTimestamp":1709251200000001999,"EdgeEndTimestamp":1709251200250001999,"EdgeResponseBytes":570,"EdgeResponseBodyBytes":70,"EdgeResponseStatus":200,"CacheCacheStatus":"expired"}"#;
    assert_eq!(read_rows(cloudflare, ""), ["+0.000001 a.example/x?y 70 c0 cost=0.25 miss"]);

    let nginx = b"{\"time_local\":\"01/Mar/2024:01:00:00 +0100\",\"request\":\"GET /\xe9 HTTP/1.1\",\"status\":\"200\",\"body_bytes_sent\":\"9\",\"upstream_cache_status\":\"HIT\"}";
    assert_eq!(read_rows(nginx, ""), ["+0 /\\xe9 9 hit"]);

    let nested = r#"{"at":{"s":3},"what":{"ids":["x","y"],"n":8}}"#;
    assert_eq!(read_rows(nested, "map=time=at.s,key=what.ids,size=what.n"), ["3 x 8"]);
    assert!(refused(nested, "map=key=what.id", &["did you mean 'what.ids'"]).is_usage());
}

#[test]
fn a_fields_line_holds_across_chunks() {
    let rows_of = |line: &str| line.repeat(20_000);
    let log = format!(
        "#Fields: date time cs-uri-stem sc-bytes\n{}#Fields: sc-bytes cs-uri-stem date time\n{}",
        rows_of("2024-03-01 00:00:00 /a 1\n"),
        rows_of("2 /b 2024-03-01 00:00:01\n"),
    );
    let (_, tally) = read(log, "on-error=stop");
    assert_eq!(
        (tally.kept, tally.totals.objects, tally.totals.bytes_requested),
        (40_000, 2, 60_000)
    );
}

#[test]
fn a_header_wins_over_the_look_of_the_rows() {
    for (text, first_row) in [
        ("key\ttime\tsize\n1\t2\t3\n4\t5\t6\n", "2 1 3"),
        ("size key time client\n1 2 0 4\n5 6 0 4\n", "0 2 1 c0"),
        ("time,key,size,op,cost\n1,2,512,r,0.5\n1,3,512,w,0.5\n", "1 2 512 cost=0.5"),
    ] {
        assert_eq!(read_rows(text, "")[0], first_row);
    }
}

#[test]
fn doubt_names_the_formats_that_fit() {
    refused("90 8 512 0\n7 8 512 1\n", "", &["--format arc or --format webcachesim"]);
    refused([0x80, 0, 0, 1, 0, 0, 0, 2], "", &["--format cache2k"]);
    refused("It was a dark night\nand it rained.\nThe end\n", "", &["cannot tell the format"]);
    refused("```\n[{\"key\":\"a\"}]\n```\n", "", &["cannot tell the format"]);
    refused([0, 1, 2, 3, 4], "", &["no format fits this binary data"]);
    refused(b"PK\x03\x04rest", "", &["zip archive"]);
    refused("key\nabc\n", "format=cache2k", &["it is text"]);
}
