//! Vendors' own names and units, and requests for ranges.

use crate::support::{read, read_rows, refused};

#[test]
fn json_dialects() {
    for (line, row) in [
        (
            r#"{"time":"2024-03-01T00:00:01Z","category":"FrontDoorAccessLog","properties":{"httpMethod":"GET","requestUri":"https://a.example:443/x?y","requestBytes":"300","responseBytes":"700","clientIp":"192.0.2.1","socketIp":"192.0.2.9","timeToFirstByte":"0.1","timeTaken":"0.25","httpStatusCode":"200","cacheStatus":"REMOTE_HIT","hostName":"a.example","originUrl":"https://o.example/x"}}"#,
            "+1 https://a.example:443/x?y 700 c0 cost=0.25 hit",
        ),
        (
            r#"{"version":1,"reqTimeSec":"1709251201.000","bytes":"700","cliIP":"192.0.2.1","statusCode":"200","reqHost":"a.example","reqMethod":"GET","reqPath":"x/y.js","queryStr":"v=1","totalBytes":"990","turnAroundTimeMSec":"250","cacheStatus":"0"}"#,
            "+1 a.example/x/y.js?v=1 700 c0 cost=0.25 miss",
        ),
        (
            r#"{"timestamp":"2024-03-01T00:00:01+0000","client_ip":"192.0.2.1","host":"a.example","url":"/x","request_method":"GET","response_state":"HIT-STALE-CLUSTER","response_status":200,"response_body_size":700,"time_elapsed":250000}"#,
            "+1 a.example/x 700 c0 cost=0.25 hit",
        ),
        (
            r#"{"httpRequest":{"requestMethod":"GET","requestUrl":"https://a.example/x","requestSize":"300","status":200,"responseSize":"700","remoteIp":"192.0.2.1","latency":"0.25s","cacheHit":true},"receiveTimestamp":"2024-03-01T00:00:09Z","timestamp":"2024-03-01T00:00:01Z"}"#,
            "+1 https://a.example/x 700 c0 cost=0.25 hit",
        ),
        (
            r#"{"ClientHost":"192.0.2.1","DownstreamContentSize":700,"DownstreamStatus":200,"Duration":250000000,"OriginContentSize":900,"RequestHost":"a.example","RequestMethod":"GET","RequestPath":"/x","StartUTC":"2024-03-01T00:00:01Z","time":"2024-03-01T00:00:02Z"}"#,
            "+1 a.example/x 700 c0 cost=0.25",
        ),
        (
            r#"{"start_time":"2024-03-01T00:00:01Z","method":"GET","authority":"a.example","path":"/x","response_code":200,"response_flags":"-","bytes_received":300,"bytes_sent":700,"duration":250,"downstream_remote_address":"192.0.2.1:4000"}"#,
            "+1 a.example/x 700 c0 cost=0.25",
        ),
    ] {
        assert_eq!(read_rows(line, ""), [row]);
    }
}

#[test]
fn a_dialect_holds_in_w3c_json_and_csv_alike() {
    let names = [
        "date",
        "time",
        "sc-bytes",
        "cs-method",
        "cs(Host)",
        "cs-uri-stem",
        "sc-status",
        "x-edge-result-type",
        "x-host-header",
        "time-taken",
        "sc-content-len",
    ];
    let values = [
        "2024-03-01",
        "00:00:01",
        "990",
        "GET",
        "d1.cdn.example",
        "/x",
        "200",
        "RefreshHit",
        "a.example",
        "0.25",
        "700",
    ];
    let object: serde_json::Map<_, _> =
        names.iter().zip(values).map(|(name, value)| (name.to_string(), value.into())).collect();
    for text in [
        format!("#Fields: {}\n{}\n", names.join(" "), values.join("\t")),
        format!("{}\n{}\n", names.join(","), values.join(",")),
        serde_json::to_string(&object).unwrap(),
    ] {
        assert_eq!(read_rows(&text, ""), ["+1 a.example/x 700 cost=0.25 hit"], "{text}");
    }
}

/// `tests/fixtures/real` holds what nginx 1.22, Varnish 7.1 and HAProxy 2.6 logged for one run of requests.
#[test]
fn real_servers_logs_agree_with_their_client_and_their_origin() {
    for name in ["nginx", "nginx-json", "varnish", "haproxy", "haproxy-default"] {
        let (_, tally) = read(crate::fixtures::fixture(&format!("real/{name}.log")), "");
        let totals = tally.totals;
        assert_eq!((totals.requests, totals.objects, totals.logged_hits), (37, 21, 16), "{name}");
        // HAProxy counts the headers too.
        let headers = if name.starts_with("haproxy") { 100..200 } else { 0..1 };
        assert!(headers.contains(&((totals.bytes_requested - 52_892).div_ceil(37))), "{name}");
    }
}

/// One request a second for `/v`: its method, status, bytes sent and range.
fn ranges(requests: &[(&str, u16, u32, &str)]) -> String {
    let line = |(second, (method, status, sent, range)): (usize, &(&str, u16, u32, &str))| {
        format!(
            "192.0.2.1 - - [01/Mar/2024:00:00:0{second} +0000] \"{method} /v HTTP/1.1\" {status} {sent} \"-\" \"Demo\" \"{range}\"\n"
        )
    };
    requests.iter().enumerate().map(line).collect()
}

#[test]
fn an_object_reaches_as_far_as_its_furthest_range() {
    let log = ranges(&[
        ("GET", 206, 100, "bytes=900-999"),
        ("GET", 206, 100, "bytes=0-99"),
        ("GET", 206, 500, "bytes=1000-"),
        ("GET", 206, 50, "bytes=1450-9999"),
        ("GET", 206, 10, "bytes 0-9/2500"),
    ]);
    let sizes =
        ["+0 /v 1000 c0", "+1 /v 1000 c0", "+2 /v 1500 c0", "+3 /v 1500 c0", "+4 /v 2500 c0"];
    assert_eq!(read_rows(log, ""), sizes);
}

#[test]
fn slices_are_whole_but_for_the_last() {
    let log = ranges(&[
        ("GET", 206, 200, "bytes=900-1099"),
        ("GET", 200, 2500, "-"),
        ("PURGE", 200, 0, "-"),
    ]);
    let rows = read_rows(log, "block-size=1000");
    assert_eq!(
        rows[..5],
        [
            "+0 /v#0 1000 c0",
            "+0 /v#1 1000 c0",
            "+1 /v#0 1000 c0",
            "+1 /v#1 1000 c0",
            "+1 /v#2 500 c0"
        ]
    );
    assert_eq!(rows[5..].iter().filter(|row| row.contains("delete")).count(), 3);
}

#[test]
fn parts_from_nobody_knows_where_are_a_warning() {
    let log = ranges(&[("GET", 206, 900, "-"), ("GET", 200, 100, "-")]);
    assert!(read(&log, "").1.warnings[0].contains("no logged range carry 90%"));
    refused(&log, "block-size=1000", &["log the Range header"]);
}
