//! One day's requests, written in many layouts and wrappers, must always give the same rows.

use crate::support::{Folder, options, read, read_rows, refused, rows};

/// Second, client, method, target, status, size, cache status.
const REQUESTS: [(u32, u32, &str, &str, u16, u32, &str); 8] = [
    (0, 1, "GET", "/a.css", 200, 1000, "MISS"),
    (1, 2, "GET", "/b.js?v=1", 200, 404, "MISS"),
    (2, 1, "POST", "/login", 200, 17, "BYPASS"),
    (3, 2, "GET", "/a.css", 200, 1000, "HIT"),
    (4, 1, "GET", "/gone", 404, 150, "MISS"),
    (5, 1, "GET", "/b.js?v=1", 200, 404, "HIT"),
    (6, 2, "GET", "/a.css", 304, 0, "HIT"),
    (7, 2, "GET", "/a.css", 200, 1000, "EXPIRED"),
];

/// What nginx would log for `layout`.
fn log(layout: &str) -> String {
    let line = |&(second, client, method, target, status, size, cache): &(
        u32,
        u32,
        &str,
        &str,
        u16,
        u32,
        &str,
    )| {
        let (path, query) = target.split_once('?').unwrap_or((target, "-"));
        let values = [
            ("time_local", format!("01/Mar/2024:01:00:0{second} +0100")),
            ("time_iso8601", format!("2024-03-01T00:00:0{second}+00:00")),
            ("msec", format!("170925120{second}.000")),
            ("remote_addr", format!("192.0.2.{client}")),
            ("remote_user", "-".into()),
            ("request_method", method.into()),
            ("request_uri", target.into()),
            ("request_time", if cache == "HIT" { "0.001" } else { "0.250" }.into()),
            ("request_length", (300 + 7 * second).to_string()),
            ("request_id", format!("5f2c{second}e90")),
            ("request", format!("{method} {target} HTTP/1.1")),
            ("uri", path.into()),
            ("args", query.into()),
            ("status", status.to_string()),
            ("body_bytes_sent", size.to_string()),
            ("upstream_cache_status", cache.into()),
            (
                "upstream_addr",
                if cache == "HIT" { "-" } else { "10.0.0.5:8080, 10.0.0.6:8080" }.into(),
            ),
            ("upstream_status", if cache == "HIT" { "-".into() } else { format!("502, {status}") }),
            ("http_referer", "https://other.example/hit".into()),
            ("http_user_agent", "Demo/1.0 (X11; HIT 200)".into()),
            ("hostname", format!("edge{}", second % 2)),
            ("host", "a.example".into()),
            ("scheme", "https".into()),
        ];
        values
            .iter()
            .fold(layout.to_owned(), |line, (name, value)| line.replace(&format!("${name}"), value))
            + "\n"
    };
    REQUESTS.iter().map(line).collect()
}

/// The rows of a log with the fields of `layout`, worked out by hand.
fn expected(layout: &str) -> Vec<String> {
    let has = |name: &str| layout.replace("$hostname", "").contains(name);
    let host = if has("$host") { "a.example" } else { "" };
    let reads = [
        (0, "/a.css", 1000, 0, false),
        (1, "/b.js?v=1", 404, 1, false),
        (3, "/a.css", 1000, 1, true),
        (5, "/b.js?v=1", 404, 0, true),
        (6, "/a.css", 1000, 1, true),
        (7, "/a.css", 1000, 1, false),
    ];
    let row = |(second, target, size, client, hit): (u32, &str, u32, u32, bool)| {
        let parts = [
            Some(format!("+{second} {host}{target} {size}")),
            has("$remote_addr").then(|| format!("c{client}")),
            has("$request_time")
                .then(|| if hit && !has("cache") { "cost=0.001" } else { "cost=0.25" }.to_owned()),
            has("cache").then(|| if hit { "hit" } else { "miss" }.to_owned()),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
    };
    reads.map(row).to_vec()
}

const COMBINED: &str = r#"$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent""#;
const JSON: &str = r#"{"t":"$time_iso8601","remote_addr":"$remote_addr","request":"$request","status":$status,"body_bytes_sent":$body_bytes_sent,"cache":"$upstream_cache_status"}"#;

fn layouts() -> Vec<String> {
    let after_combined = [
        "",
        " $upstream_cache_status",
        r#" "$host" $request_time $upstream_cache_status"#,
        r#" rt=$request_time ua="$upstream_addr" us="$upstream_status" cs=$upstream_cache_status"#,
        " $request_length $request_time [$upstream_cache_status] $upstream_addr $upstream_status $request_id",
        " Cache: $upstream_cache_status",
    ];
    let before_combined =
        ["$host ", "$hostname ", "[$upstream_cache_status] ", "$request_id $hostname $host "];
    let others = [
        r#"[$time_local] $remote_addr $host "$request" $status $body_bytes_sent $upstream_cache_status $request_time"#,
        r#"$remote_addr [$time_iso8601] $status "$request" $body_bytes_sent"#,
        "$msec $remote_addr $request_method $request_uri $status $body_bytes_sent $upstream_cache_status",
        "$time_iso8601\t$remote_addr\t$host\t$request\t$status\t$body_bytes_sent\t$http_user_agent\t$upstream_cache_status",
        "$time_local|$remote_addr|$request_method|$request_uri|$status|$body_bytes_sent|$request_time|$upstream_cache_status",
        r#""$time_iso8601","$remote_addr","$request","$status","$body_bytes_sent","$http_user_agent""#,
        r#"[$time_local] client=$remote_addr request="$request" request_length=$request_length status=$status body_bytes_sent=$body_bytes_sent cache=$upstream_cache_status"#,
        r#"time=$time_iso8601 ip=$remote_addr method=$request_method uri="$uri" args="$args" status=$status bytes=$body_bytes_sent host=$host"#,
        "time:$time_iso8601\tremote_addr:$remote_addr\trequest:$request\tstatus:$status\tsize:$body_bytes_sent",
        "$time_iso8601 $upstream_cache_status $status $body_bytes_sent $remote_addr $request_method $scheme $host $request_uri",
        r#"***$time_local $upstream_cache_status "$request" ($status) $body_bytes_sent $remote_addr"#,
        "$time_iso8601 $remote_addr $request_method $uri $args $status $body_bytes_sent",
        r#"$time_iso8601 $host "$request" $status in=$request_length out=$body_bytes_sent"#,
        r#"{ "t": "$time_iso8601", "request": "$request", "status": $status, "none": , "size": $body_bytes_sent, },"#,
        JSON,
    ];
    (after_combined.iter().map(|end| format!("{COMBINED}{end}")))
        .chain(before_combined.iter().map(|start| format!("{start}{COMBINED}")))
        .chain(others.map(str::to_owned))
        .collect()
}

/// For flags whose values have spaces.
fn rows_with(text: &str, flag: &str, value: &str) -> Result<Vec<String>, String> {
    let (folder, options) =
        (Folder::new(), options("").with(flag, value).map_err(|error| error.to_string())?);
    let opened =
        hitmiss_ingest::open_trace(&[folder.write("log", text)], &options, &Default::default());
    opened.map(|opened| rows(&opened.0)).map_err(|error| error.to_string())
}

#[test]
fn any_layout_is_read_with_no_flag() {
    for layout in layouts() {
        assert_eq!(read_rows(log(&layout), "on-error=stop"), expected(&layout), "{layout}");
    }
}

#[test]
fn any_layout_is_read_by_its_format_string() {
    for layout in layouts() {
        assert_eq!(
            rows_with(&log(&layout), "log-format", &layout),
            Ok(expected(&layout)),
            "{layout}"
        );
    }
}

#[test]
fn format_strings_as_they_are_pasted() {
    let layout = format!("{COMBINED} $upstream_cache_status");
    for pasted in [
        r#"log_format main escape=default '$remote_addr - $remote_user [$time_local] '
                  '"$request" $status $body_bytes_sent ' # the size
                  '"$http_referer" "$http_user_agent" ${upstream_cache_status}';"#,
        r#"LogFormat "%h %l %u %t \"%r\" %>s %b \"%{Referer}i\" \"%{User-agent}i\" %{X-Cache}o" cached"#,
        r#"%h %l %u %t "%r" %s %b "%{Referer}i" "%{User-agent}i" %{Varnish:hitmiss}x"#,
        r#"varnishncsa -a -F '%h %l %u [%{%d/%b/%Y:%T %z}t] "%m %U%q %H" %s %b "%{Referer}i" "%{User-agent}i" %{Varnish:handling}x' -w out"#,
    ] {
        assert_eq!(
            rows_with(&log(&layout), "log-format", pasted),
            Ok(expected(&layout)),
            "{pasted}"
        );
    }
    for (pasted, cause) in [
        ("combined", "no $variable"),
        ("$remote_addr - - [$time_local] $status $request", "is no status"),
        ("%ci:%cp [%tr] %ft", "--log-regex"),
        ("<$status> $request", "does not start with '<'"),
    ] {
        let error = rows_with(&log(COMBINED), "log-format", pasted).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_regular_expression_names_the_fields() {
    let layout = "$status<$request_uri>$body_bytes_sent@$msec!$request_method";
    let regex = r"(?<status>\d+)<(?<url>.*)>(?<size>\d+)@(?<time>.*)!(?<method>\w+)";
    assert_eq!(rows_with(&log(layout), "log-regex", regex), Ok(expected(layout)));
    assert_eq!(
        rows_with("at 5 got k\n", "log-regex", r"at (?<time>\d) got (?<key>.)").unwrap(),
        ["5 k 1"]
    );
    assert!(rows_with("", "log-regex", r"(\d+)").unwrap_err().contains("named groups"));
}

fn wrapped(wrapper: &str, text: &str) -> String {
    let wrap = |(second, line): (usize, &str)| {
        let (time, string) =
            (format!("2024-03-01T00:00:{second:02}.000000000Z"), serde_json::json!(line));
        let (start, end) = line.split_at(line.len() / 2);
        (match wrapper {
            "docker" => {
                serde_json::json!({"log": format!("{line}\n"), "stream": "stdout", "time": time})
                    .to_string()
            }
            "journald" => format!(
                r#"{{"__REALTIME_TIMESTAMP":"17092512{second:02}000000","MESSAGE":{string},"_PID":"7"}}"#
            ),
            "journald bytes" => format!(
                r#"{{"MESSAGE":{:?},"__REALTIME_TIMESTAMP":"17092512{second:02}000000"}}"#,
                line.as_bytes()
            ),
            "shipper" => format!(
                r#"{{"@timestamp":"{time}","host":{{"name":"n1.example"}},"message":{string}}}"#
            ),
            "cri" => format!("{time} stdout F {line}"),
            "cri in parts" => {
                format!("{time} stdout P {start}\n{time} stderr F\n{time} stdout F {end}")
            }
            "kubectl" => format!("{time} {line}"),
            "pods" => format!("[pod/web-{second}/nginx] {time} {line}"),
            "compose" => format!("\x1b[36mweb-1  | \x1b[0m{line}"),
            "compose with times" => format!("proxy  | {time} {line}"),
            "syslog" => {
                format!("Mar  1 00:00:{second:02} n1.example nginx: {}", line.replace('\t', "#011"))
            }
            "rsyslog" => {
                format!("2024-03-01T00:00:{second:02}.000000+00:00 n1.example app[7]: {line}")
            }
            "rfc 5424" => format!(r#"<190>1 {time} n1.example app 7 - [meta a="\]"] {line}"#),
            "journalctl" => format!("Fri 2024-03-01 00:00:{second:02} UTC n1 app[7]: {line}"),
            _ => format!("/var/log/access.log.{}:{line}", second % 2),
        }) + "\n"
    };
    text.lines().enumerate().map(wrap).collect()
}

const WRAPPERS: [&str; 15] = [
    "docker",
    "journald",
    "journald bytes",
    "shipper",
    "cri",
    "cri in parts",
    "kubectl",
    "pods",
    "compose",
    "compose with times",
    "syslog",
    "rsyslog",
    "rfc 5424",
    "journalctl",
    "grep",
];

#[test]
fn every_wrapper_comes_off_every_layout() {
    for (wrapper, layout) in WRAPPERS
        .iter()
        .flat_map(|wrapper| layouts().into_iter().map(move |layout| (wrapper, layout)))
    {
        assert_eq!(
            read_rows(wrapped(wrapper, &log(&layout)), ""),
            expected(&layout),
            "{wrapper}: {layout}"
        );
    }
}

#[test]
fn wrappers_come_off_other_formats_and_each_other() {
    for format in ["squid", "w3c", "redis-monitor", "haproxy", "elb", "blkparse", "twitter"] {
        let text = String::from_utf8(crate::fixtures::fixture(format)).unwrap();
        let twice = wrapped("journald", &wrapped("syslog", &text));
        for text_inside in [wrapped("docker", &text), wrapped("cri", &text), twice] {
            assert_eq!(read_rows(text_inside, ""), read_rows(&text, ""), "{format}");
        }
    }
}

#[test]
fn other_messages_are_skipped_and_counted() {
    let noise = "/docker-entrypoint.sh: Configuration complete\n\
        {\"level\":\"info\",\"id\":4,\"msg\":\"ready\"}\n\
        2024/03/01 00:00:00 [error] 7#7: *1 open() failed, client: 192.0.2.1, request: \"GET /gone HTTP/1.1\", host: \"a.example\"\n";
    for layout in layouts() {
        let (trace, tally) = read(wrapped("docker", &(noise.repeat(10) + &log(&layout))), "");
        assert_eq!(rows(&trace), expected(&layout), "{layout}");
        assert_eq!(tally.read - tally.kept, 32, "{layout}");
    }
    let tally = read(wrapped("cri", &(log(COMBINED) + "stopping\n")), "").1;
    assert!(tally.to_string().contains("line 9 is the first other message"), "{tally}");
    refused(
        wrapped("docker", "It was a dark night\nand it rained."),
        "",
        &["inside Docker's json-file"],
    );
}

#[test]
fn a_log_with_no_times_takes_its_wrappers() {
    let layout = r#"$remote_addr "$request" $status $body_bytes_sent"#;
    for wrapper in ["docker", "journald", "cri", "kubectl", "rsyslog", "rfc 5424", "journalctl"] {
        assert_eq!(read_rows(wrapped(wrapper, &log(layout)), ""), expected(layout), "{wrapper}");
    }
    assert_eq!(read_rows(wrapped("cri", "key,size\na,5\nb,6"), ""), ["+1 a 5", "+2 b 6"]);
    let new_year = "Dec 31 23:59:59 n1 app[7]: GET /a 200 5\n\
        Jan  1 00:00:01 n1 app[7]: message repeated 2 times: [ GET /a 200 5]\n";
    assert_eq!(read_rows(new_year, ""), ["31535999 /a 5", "31536001 /a 5", "31536001 /a 5"]);
}

#[test]
fn other_programs_lines() {
    for (line, row) in [
        (
            "2024/03/01 00:00:01.5\tINFO\thandled\t{\"uri\":\"/a\",\"size\":7,\"status\":200}",
            "+1.5 /a 7",
        ),
        (
            "Mar  1 00:00:01 n1 nginx: @cee: {\"ts\":1709251201,\"uri\":\"/a\",\"size\":7,\"status\":200}",
            "+1 /a 7",
        ),
        (
            "01/Mar/2024:00:00:01 +0000 9 192.0.2.1 TCP_HIT/200 7 GET http://a.example/x - HIER_NONE/-",
            "+1 http://a.example/x 7 c0 hit",
        ),
        ("[2024-03-01T00:00:01Z] GET /a 200 250.000 ms - 7", "+1 /a 7 cost=0.25"),
        ("2024-03-01\t00:00:01\t192.0.2.1\tGET\t/a\t200\t7", "+1 /a 7 c0"),
        (
            "2024-03-01\t00:00:01\tFRA2\t7\t192.0.2.1\tGET\td1.cdn.example\t/a\t200\t-\tDemo\tv=1\t-\tMiss\tid\t\
             a.example\thttps\t300\t0.25\t-\tTLSv1.3\tX\tMiss\tHTTP/2.0\t-\t-",
            "+1 a.example/a?v=1 7 c0 cost=0.25 miss",
        ),
    ] {
        assert_eq!(read_rows(line, ""), [row]);
    }
}

#[test]
fn json_documents_are_their_records() {
    let records: Vec<serde_json::Value> =
        log(JSON).lines().map(|line| line.parse().unwrap()).collect();
    let spread: String = records.iter().map(|record| format!("{record:#}\n")).collect();
    let envelope = serde_json::json!({"count": [8], "data": records, "next": {"a": "]}"}});
    let azure = |records| format!("{}\n", serde_json::json!({ "records": records }));
    let array = serde_json::json!(records);
    for document in [
        format!("{array}"),
        format!("{array:#}"),
        spread,
        format!("{envelope:#}"),
        azure(&records[..3]) + &azure(&records[3..]),
    ] {
        assert_eq!(read_rows(&document, "on-error=stop"), expected(JSON), "{document}");
        refused(&document[..document.len() - 3], "on-error=skip", &["cut short"]);
    }
    refused(r#"[{"key":"a","size":1},{"key":"b","size":"x"}]"#, "", &["record 2", "size 'x'"]);
    assert_eq!(
        read_rows("{\"key\":\"a\",\"items\":[{\"id\":1},{\"id\":2}]}\n".repeat(2), "").len(),
        2
    );
}

#[test]
fn a_likely_misreading_is_a_warning() {
    let warnings = |text: &str, flags| read(text, flags).1.warnings.join("\n");
    let many = |line: fn(u32) -> String| (0..20).map(line).collect::<String>();
    assert_eq!(warnings(&log(COMBINED), ""), "");
    assert!(warnings(&log(COMBINED), "format=keys").contains("without --format it is read as clf"));
    assert!(warnings(&log(COMBINED), "time-unit=ms").contains("--time-unit has no effect"));
    assert!(
        warnings(&log(&COMBINED.replace("$body", "$request_length $body")), "")
            .contains("two numbers")
    );
    assert!(
        warnings(&log(&COMBINED.replace("$body_bytes_sent", "0")), "").contains("every size is 0")
    );
    assert!(warnings(&many(|n| format!("key{n}\n")), "").contains("every key is distinct"));
    let some = log(COMBINED) + &log(&format!("{COMBINED} $upstream_cache_status"));
    assert!(warnings(&some, "").contains("only 6 of 12 reads have a cache status"));
}
