//! Predictions for real servers.

use crate::shell::{Shell, shared};

/// A minute of an nginx log in which every request is said to hit.
fn shell_with_log() -> Shell {
    let shell = Shell::new();
    let line = |row: u32| {
        let (second, object) = (row / 10, row * row % 53);
        format!(
            "::1 - - [21/Dec/2026:09:26:{second:02} +0000] \"GET /{object} HTTP/1.1\" 200 9000 \"-\" \"-\" HIT\n"
        )
    };
    shell.write("access.log", (0..600).map(line).collect::<String>());
    shell.write("nginx.conf", "proxy_cache_path c keys_zone=z:1m max_size=128k;\nproxy_cache_valid 1h;\nproxy_cache_lock on;");
    shell
}

#[test]
fn a_configuration_gives_the_system_the_limit_and_the_policy() {
    let shell = shell_with_log();
    let by_flags =
        shell.json("replay access.log --system nginx:keys-zone=1MiB:valid=1h -c 128KiB -p native");
    assert_eq!(shell.json("replay access.log --server-config nginx.conf"), by_flags);
    assert_eq!(
        shell.json("replay access.log --server-config nginx.conf -c 1MiB")[0]["hits"],
        600 - 27
    );

    let output = shell.run("replay access.log --server-config nginx.conf");
    let [page, notes] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    for words in
        ["logged hit ratio: 100.00%\nThe prediction for native at 128.0 KiB", "max_size=128k"]
    {
        assert!(page.contains(words), "{page}");
    }
    for words in ["line 3: `proxy_cache_lock on` is not modelled", "far apart", "holds up to"] {
        assert!(notes.contains(words), "{notes}");
    }
    shell.fails("replay access.log --server-config nginx.conf --system redis", 2, "is for nginx");
    shell.fails("replay access.log --server-config none.conf", 1, "none.conf");
    assert!(!shell.ok("replay access.log --system nginx -c 9obj").contains("max_size"));
    shell.fails("curve access.log --system nginx -c 9obj", 2, "is in bytes");
    shell.fails("report access.log --system nginx -c 9obj -o r.html", 2, "is in bytes");
    shell.fails("curve access.log --system nginx --sample 10%", 2, "leave out --sample");
}

#[test]
fn a_size_that_is_found_can_be_pasted_and_is_the_least() {
    let shell = Shell::new();
    shell.ok(
        "generate zipf:requests=8000:objects=2000:rate=50:sizes=lognormal:sigma=0.05 -o t.parquet",
    );
    for (system, file) in [
        ("nginx", "proxy_cache_path c keys_zone=z:1g {};"),
        ("varnish", "varnishd {}"),
        ("redis:maxmemory-policy=allkeys-lru", "maxmemory-policy allkeys-lru\n{}"),
        ("memcached", "memcached {}"),
    ] {
        let found = &shell.json(&format!("curve t.parquet --system {system} --target 70%"))[0];
        shell.write("pasted", file.replace("{}", found["directive"].as_str().unwrap()));
        let run = &shell.json("replay t.parquet --server-config pasted")[0];
        assert_eq!(
            (&run["capacity"], &run["hit_ratio"]),
            (&found["capacity"], &found["hit_ratio"])
        );
        let less = found["capacity"].as_u64().unwrap() * 19 / 20;
        let short = &shell.json(&format!("replay t.parquet --system {system} -c {less}"))[0];
        assert!(short["hit_ratio"].as_f64() < Some(0.7) && run["hit_ratio"].as_f64() >= Some(0.7));
    }
    let cheapest = "curve t.parquet --system varnish --price-stored 1 --price-fetched 1";
    assert!(shell.ok(cheapest).contains("-s malloc,"));
    let points = shell.json("curve t.parquet --system memcached");
    let objects = shell.json("replay t.parquet -p lru -c 100%")[0]["hits"].clone();
    assert_eq!(
        (points[0]["directive"].as_str(), &points[points.len() - 1]["hits"]),
        (Some("-m 2"), &objects)
    );
    let least = &shell.json("curve t.parquet --system redis:maxmemory-policy=allkeys-lru")[0];
    assert!(least["hits"].as_u64() > Some(0), "an empty server already fills {least}");
}

#[test]
fn tune_and_studies_run_under_servers() {
    let shell = shell_with_log();
    let tuned = shell
        .ok("tune access.log -p s3fifo --server-config nginx.conf --population 2 --generations 1");
    assert!(tuned.starts_with("access.log at 128.0 KiB"), "{tuned}");
    let grid = "traces = 'access.log'\ncapacities = '1MiB'";
    shell.write("servers.toml", format!("{grid}\nsystems = [{{ name = 'varnish', default-ttl = ['1s', '1h'], default-grace = 0 }}]"));
    let runs = shell.json("run servers.toml -o servers");
    assert!(runs[0]["hits"].as_u64() < runs[1]["hits"].as_u64());
    assert_eq!(
        (runs[1]["policy"].as_str(), runs[1]["default_ttl"].as_f64()),
        (Some("native"), Some(3600.0))
    );
    let parts =
        "overhead = [0, 99], round-up = [1, '64KiB'], ttl = ['none', 5], idle = ['none', 2]";
    shell.write(
        "parts.toml",
        format!("{grid}\npolicies = 'lru'\nsystems = [{{ name = 'single', {parts} }}]"),
    );
    let runs = shell.json("run parts.toml -o parts");
    assert!(runs.len() == 16 && runs[15]["hits"].as_u64() < runs[0]["hits"].as_u64());
}

#[test]
fn shared_runs_of_real_servers_are_predicted_within_a_point() {
    let Some(folder) = shared("servers") else { return };
    let (shell, table) =
        (Shell::new(), std::fs::read_to_string(folder.join("measured.csv")).unwrap());
    for line in table.lines().skip(1) {
        let (file, rest) = line.split_once(',').unwrap();
        let fields: Vec<&str> = rest.split_once(',').unwrap().1.rsplitn(5, ',').collect();
        let [hits, requests, _, _, config] = fields[..] else { panic!("{line}") };
        shell.write("config", config.trim_matches('"'));
        let run = &shell
            .json(&format!("replay {} --server-config config", folder.join(file).display()))[0];
        let real = hits.parse::<f64>().unwrap() / requests.parse::<f64>().unwrap();
        assert!((run["hit_ratio"].as_f64().unwrap() - real).abs() < 0.01, "{file}: {run}");
    }
}

/// Replaying each fill as a second access makes them tie.
#[test]
fn shared_cache_aside_log_tells_policies_apart() {
    let Some(log) = shared("servers/redis-lru-4m.log.zst") else { return };
    let runs = Shell::new().json(&format!("replay {} -p lru,arc -c 4MiB", log.display()));
    let [lru, arc] = [0, 1].map(|index| runs[index]["hit_ratio"].as_f64().unwrap());
    assert!((arc - lru - 0.034).abs() < 0.005, "{lru} and {arc}");
}

#[test]
fn a_small_share_is_a_small_cache() {
    let shell = Shell::new();
    shell.ok("generate zipf:requests=4000:objects=300:sizes=lognormal:rate=10 -o t.parquet");
    let run = |line: &str| shell.json(&format!("{line} t.parquet -p lru -c 10%")).remove(0);
    let plain = run("replay");
    let share = plain["capacity"].as_u64().unwrap();
    for (system, added) in [("redis", 1_027_000 + 23_000), ("memcached", 0)] {
        let [replayed, drawn] =
            ["replay", "curve"].map(|verb| run(&format!("{verb} --system {system}")));
        assert_eq!(replayed["capacity"], share + added);
        assert_eq!(replayed["hits"], drawn["hits"]);
        let gap = plain["hit_ratio"].as_f64().unwrap() - replayed["hit_ratio"].as_f64().unwrap();
        assert!(gap.abs() < 0.15, "{system}: {gap}");
    }
}

#[test]
fn redis_says_why_a_prediction_is_low() {
    let shell = Shell::new();
    let commands = [r#""GET" "a""#, r#""SET" "a" "1""#, r#""GET" "a""#, r#""GET" "b""#];
    let line = |command| format!("1797844547.420494 [0 127.0.0.1:40226] {command}\n");
    shell.write("monitor.log", commands.map(line).concat());
    let notes = shell.run("replay monitor.log --system redis -c 9KiB,1000KiB,2MiB").stderr;
    let notes = String::from_utf8(notes).unwrap();
    for words in ["KiB or less, redis stores nothing", "MONITOR omits refused writes"] {
        assert!(notes.contains(words), "{notes}");
    }
}

#[test]
fn miss_reasons_are_a_flag_and_a_study_key() {
    let shell = Shell::new();
    shell.write("t.csv", "key\nA\nB\nC\nA\n");
    let page = shell.ok("replay t.csv -p lru -c 2 --miss-reasons");
    let words = page.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.ends_with("misses first request evicted lru 2 4 3 1"), "{page}");
    shell
        .write("s.toml", "traces = 't.csv'\npolicies = 'lru'\ncapacities = 2\nmiss-reasons = true");
    assert_eq!(shell.json("run s.toml -o out")[0]["misses_evicted"], 1.0);
}
