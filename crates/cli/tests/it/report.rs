//! `report` on logs and traces. Its figures are checked against `replay` and against cases worked by hand.

use std::collections::VecDeque;

use hitmiss_spec::Rng;

use crate::shell::{Shell, shared};

struct Page(String);

impl Page {
    fn of(shell: &Shell, arguments: &str) -> Self {
        shell.ok(&format!("report {arguments} -o page.html"));
        let html = std::fs::read_to_string(shell.path("page.html")).unwrap();
        Self(between(&html, "<main>", "</main>").to_owned())
    }

    fn section(&self, id: &str) -> &str {
        between(&self.0, &format!("<section id=\"{id}\">"), "</section>")
    }

    fn says(&self, words: &str) -> bool {
        text(&self.0).contains(words)
    }

    /// The rows of a section's tables, each cell as its lines.
    fn rows(&self, id: &str) -> Vec<Vec<Vec<String>>> {
        let lines = |cell: &str| cell.split("<small>").map(text).collect();
        let rows = self.section(id).split("<tr class").skip(1);
        rows.map(|row| between(row, ">", "</tr>").split("<td>").skip(1).map(lines).collect())
            .collect()
    }

    /// The first line of each cell after the one that reads `name`.
    fn figures(&self, id: &str, name: &str) -> Vec<String> {
        let row = self.rows(id).into_iter().find(|row| row[0][0] == name);
        let row = row.unwrap_or_else(|| panic!("no {name} in {}", text(self.section(id))));
        row[1..].iter().map(|cell| cell[0].clone()).collect()
    }
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

fn text(html: &str) -> String {
    let pieces = html.split('<').map(|piece| piece.split_once('>').map_or(piece, |parts| parts.1));
    pieces.collect::<String>().trim().to_owned()
}

fn percent(run: &serde_json::Value, metric: &str) -> String {
    format!("{:.1}%", 100.0 * run[metric].as_f64().unwrap())
}

/// Checks today's figure, and that of each change which has flags. Returns how many those are.
fn agrees_with_replay(shell: &Shell, log: &str, page: &Page) -> usize {
    let today = text(between(page.section("changes"), "<pre>", "</pre>"));
    let hit_ratio =
        |flags: &str| percent(&shell.json(&format!("replay {log} {flags}"))[0], "hit_ratio");
    assert!(page.says(&format!("would serve {} of the requests", hit_ratio(&today))), "{today}");
    let today: Vec<&str> = today.split(' ').collect();
    let checked = page.rows("changes").into_iter().filter(|row| {
        let Some(flags) = row[0].last().filter(|line| line.starts_with('-')) else { return false };
        let kept =
            today.chunks(2).filter(|flag| !flags.starts_with(flag[0])).map(|flag| flag.join(" "));
        assert_eq!(
            row[2][0],
            hit_ratio(&format!("{} {flags}", kept.collect::<Vec<_>>().join(" "))),
            "{flags}"
        );
        true
    });
    checked.count()
}

/// Requests with tracking parameters, and the status from a real LRU cache of 100 objects.
fn logged() -> Shell {
    let (mut rng, mut cache, mut log) = (Rng::new(1), VecDeque::new(), String::new());
    for second in 0..4000 {
        let key = format!("/page/{}?ref={}", 300f64.powf(rng.unit()) as u32, rng.below(3));
        let place = cache.iter().position(|held| *held == key);
        log += &format!("{second},{key},1024,{}\n", place.is_some());
        place.map(|place| cache.remove(place));
        cache.push_front(key);
        cache.truncate(100);
    }
    let shell = Shell::new();
    shell.write("log.csv", format!("time,key,size,logged_hit\n{log}"));
    shell
}

#[test]
fn the_six_answers_come_in_order_and_replay_repeats_them() {
    let shell = logged();
    let page = Page::of(&shell, "log.csv -c 100KiB --system single:ttl=20m");
    let places = ["read", "real", "memory", "reasons", "offenders", "changes"]
        .map(|id| page.0.find(&format!("<section id=\"{id}\">")).unwrap());
    assert!(places.is_sorted());
    assert!(agrees_with_replay(&shell, "log.csv", &page) >= 12);
    for change in [
        "Double the cache to 200.0 KiB",
        "Raise the TTL from 20m to 40m",
        "Leave query strings out of the cache key",
    ] {
        assert!(page.figures("changes", change)[0].starts_with('+'), "{change}");
    }
    assert!(text(between(&page.0, "<h1", "</h1>")).contains("Leave query strings out"));

    let run = &shell.json(
        "replay log.csv -p lru -c 100KiB --system single:ttl=20m --warmup 10% --miss-reasons",
    )[0];
    let count =
        |reason| page.figures("reasons", reason)[0].replace(',', "").parse::<f64>().unwrap();
    let reasons =
        ["First request", "Expired", "Invalidated", "Too large", "Not admitted", "Evicted"];
    assert_eq!(reasons.map(count).iter().sum::<f64>(), count("All misses"));
    assert_eq!(count("All misses"), 3600.0 - run["hits"].as_f64().unwrap());
    assert_eq!(count("Expired"), run["misses_expired"].as_f64().unwrap());
    assert_eq!(
        page.figures("real", "Logged by the real cache")[2],
        percent(run, "logged_hit_ratio")
    );
}

#[test]
fn the_logged_hit_ratio_checks_a_size_or_suggests_one() {
    let shell = logged();
    for flags in ["", "--window 5m --warmup 10m"] {
        let page = Page::of(&shell, &format!("log.csv -p lru -c 100KiB {flags}"));
        assert!(page.says("as predicted") && !page.says("guesses"));
    }
    assert!(Page::of(&shell, "log.csv -p lru -c 20KiB").says("far apart"));

    let fitted = Page::of(&shell, "log.csv -p lru");
    let size: f64 = between(&fitted.0, "With ", " KiB").parse().unwrap();
    assert!((95.0..=105.0).contains(&size), "{size}");
    assert!(fitted.says("their agreement proves nothing") && !fitted.says("as predicted"));
}

#[test]
fn avoidable_misses_are_laid_at_their_keys() {
    // The cache holds one image: three take turns, a video never fits, and each article is new.
    let round = |n| format!("/img/a,60\n/img/b,70\n/img/c,80\n/video/v,1000\n/news/{n},1\n");
    let shell = Shell::new();
    shell.write("log.csv", format!("key,size\n{}", (0..10).map(round).collect::<String>()));
    let page = Page::of(&shell, "log.csv -c 100B --warmup 0");
    assert_eq!(page.figures("reasons", "First request"), ["14", "1.2 KiB"]);
    assert_eq!(page.figures("reasons", "Too large"), ["9", "8.8 KiB"]);
    assert_eq!(page.figures("reasons", "Evicted"), ["27", "1.8 KiB"]);
    assert_eq!(page.figures("offenders", "/img/…"), ["27", "1.8 KiB"]);
    assert_eq!(page.figures("offenders", "/img/b"), ["9", "630 B"]);
    assert!(!page.says("/news/") && page.says("too few requests to test"));

    shell.ok("convert log.csv -o bare.parquet");
    shell.ok("convert log.csv --keep-keys -o keyed.parquet");
    for (input, is_named) in
        [("log.csv --anonymous", false), ("bare.parquet", false), ("keyed.parquet", true)]
    {
        let page = Page::of(&shell, &format!("{input} -c 100B --warmup 0"));
        assert_eq!((page.says("/img/"), page.says("object 1")), (is_named, !is_named), "{input}");
    }
}

#[test]
fn expiry_and_query_strings_are_laid_at_their_keys_too() {
    // A feed has lapsed whenever it is read again, and a script has a new query string each time.
    let round = |n| format!("{0},/feed,50,5\n{0},/app.js?v={n},100,\n{0},/logo,10,\n", 10 * n);
    let shell = Shell::new();
    shell
        .write("log.csv", format!("time,key,size,ttl\n{}", (0..10).map(round).collect::<String>()));
    let page = Page::of(&shell, "log.csv -c 1MiB --warmup 0");
    assert_eq!(page.figures("offenders", "/feed"), ["9", "450 B"]);
    assert_eq!(page.figures("offenders", "/app.js"), ["9", "900 B"]);
    assert!(!page.says("/logo") && page.says("would avoid none of the misses"));
    assert!(page.says("more memory would serve no more requests"));
}

#[test]
fn a_smaller_cache_is_offered_with_the_bytes_that_it_loses() {
    let rows = (0..10_000).map(|n| if n % 2000 == 0 { "video,900000\n" } else { "page,100\n" });
    let news = (0..10_000).map(|n| format!("{n},100\n"));
    let shell = Shell::new();
    shell.write(
        "log.csv",
        format!("key,size\n{}{}", rows.collect::<String>(), news.collect::<String>()),
    );
    let page = Page::of(&shell, "log.csv -p lru -c 4MiB --warmup 0");
    assert!(page.says("would serve as many, but fewer of the bytes: 15.4%, down from 70.8%"));
}

#[test]
fn refills_tell_how_a_cache_without_a_status_did() {
    // A client of an LRU cache of 100 values, each 1 KiB with its key. No key 000 has a value.
    let (mut rng, mut cache, mut log, mut hits) = (Rng::new(1), VecDeque::new(), String::new(), 0);
    for second in 0..4000 {
        let key = format!("{:03}", 900f64.powf(rng.unit()) as u32 - 1);
        let start = format!("{}.000000 [0 127.0.0.1:5000]", 1_700_000_000 + 10 * second);
        log += &format!("{start} \"GET\" \"{key}\"\n");
        match cache.iter().position(|held| *held == key) {
            _ if key == "000" => continue,
            Some(place) => hits += cache.remove(place).map_or(0, |_| 1),
            None => log += &format!("{start} \"SET\" \"{key}\" \"{}\"\n", "x".repeat(1021)),
        }
        cache.push_front(key);
        cache.truncate(100);
    }
    let shell = Shell::new();
    shell.write("monitor.log", log);
    let page = Page::of(&shell, "monitor.log --system single -p lru -c 100KiB");
    let inferred = page.figures("real", "Inferred for the real cache");
    assert_eq!(inferred[1].replace(',', ""), hits.to_string());
    assert!(page.says("as predicted") && page.says("4,000 requests over 11.1 h"));
    assert!(!between(&page.0, "<header>", "</header>").contains("skipped"));

    let fitted = Page::of(&shell, "monitor.log --system single -p lru");
    let size: f64 = between(&fitted.0, "With ", " KiB").parse().unwrap();
    assert!((95.0..=105.0).contains(&size), "{size}");
}

#[test]
fn query_strings_that_change_the_content_are_not_dropped() {
    let rows = (0..3000).map(|n| format!("/search?q={},{}\n", n % 1000, 100 + n % 1000));
    let shell = Shell::new();
    shell.write("log.csv", format!("key,size\n{}", rows.collect::<String>()));
    let page = Page::of(&shell, "log.csv -p lru -c 10KiB");
    assert!(page.says("This would serve wrong content"));
    assert!(!between(&page.0, "<header>", "</header>").contains("query"));
}

#[test]
fn advice_looks_past_a_cliff_and_past_a_limit_that_is_not_kept() {
    let shell = Shell::new();
    let rows = (0..3000).map(|n| format!("{},{}\n", n % 60, 100 + n % 60 * 400));
    shell.write("loop.csv", format!("key,size\n{}", rows.collect::<String>()));
    let page = Page::of(&shell, "loop.csv -p lru -c 10obj");
    assert_eq!(page.figures("changes", "Double the cache to 20 objects"), ["0.0", "0.0%"]);
    assert_eq!(page.figures("changes", "Grow the cache to 64 objects"), ["+100.0", "100.0%"]);

    // memcached gives each class of sizes a page of 1 MiB, whatever its limit.
    let page = Page::of(&shell, "loop.csv --system memcached -c 2MiB");
    assert!(page.says("despite this limit"));
}

#[test]
fn a_gain_that_starts_late_is_advised_despite_its_interval() {
    // Only the last seventh of the log loops over more objects than the cache holds.
    let rows = (0..7000).map(|n| format!("{}\n", n % if n < 6000 { 5 } else { 15 }));
    let shell = Shell::new();
    shell.write("log.csv", format!("key\n{}", rows.collect::<String>()));
    let page = Page::of(&shell, "log.csv -p lru -c 10obj");
    assert!(text(between(&page.0, "<h1", "</h1>")).contains("Double the cache to 20 objects"));
    assert!(page.says("behind in no window"));
}

#[test]
fn a_server_gets_directives_to_paste() {
    let shell = Shell::new();
    shell.ok("generate zipf:requests=6000:objects=1500:rate=50:sizes=lognormal -o t.parquet");
    shell.write(
        "nginx.conf",
        "proxy_cache_path c keys_zone=z:10m max_size=2m inactive=5s; proxy_cache_valid 200 1m;",
    );
    let page = Page::of(&shell, "t.parquet --server-config nginx.conf");
    for words in [
        "With 2.0 MiB, nginx would",
        "max_size=4m",
        "inactive=50s",
        "proxy_cache_valid 2m;",
        "proxy_cache_min_uses 2;",
    ] {
        assert!(page.says(words), "{words}");
    }
    assert!(agrees_with_replay(&shell, "t.parquet", &page) >= 6);
}

#[test]
fn every_system_and_the_least_input_make_a_page() {
    let shell = Shell::new();
    shell.ok(
        "generate zipf:requests=600:objects=100:clients=3:writes=0.1:sizes=lognormal -o t.parquet",
    );
    let chat =
        |n| format!("{{\"timestamp\":{n},\"input_length\":600,\"hash_ids\":[0,{}]}}\n", 1 + n % 7);
    shell.write("chats.jsonl", (0..40).map(chat).collect::<String>());
    shell.write("one.csv", "key\nA\n");
    shell.write("empty.csv", "key,size\nA,0\nA,0\n");
    shell.write("huge.csv", "key,size\nA,2000000000000000000\nB,1\nA,2000000000000000000\nB,1\n");
    for system in shell.json("list systems") {
        let name = system["name"].as_str().unwrap();
        let log = if name == "prefix" { "chats.jsonl" } else { "t.parquet" };
        let page = Page::of(&shell, &format!("{log} -p lru --system {name}"));
        assert!(page.says("would serve") && !page.says("NaN"), "{name}");
    }
    for (flags, noun) in [("", "tokens"), ("--system single", "requests"), ("-c 9B", "requests")] {
        let page = Page::of(&shell, &format!("chats.jsonl {flags}"));
        assert!(page.says(&format!("% of the {noun}.")), "{flags}");
    }
    for log in [
        "one.csv",
        "empty.csv",
        "one.csv --system redis",
        "empty.csv -m byte_hit_ratio",
        "huge.csv -c 1KiB",
        "huge.csv",
    ] {
        assert!(!Page::of(&shell, log).says("NaN"), "{log}");
    }
}

#[test]
fn what_cannot_be_reported_is_explained() {
    let shell = logged();
    shell.ok("replay log.csv -p lru,fifo -c 10% -o r.parquet");
    shell.write("writes.csv", "key,op\nA,write\n");
    for (arguments, code, words) in [
        ("r.parquet -c 1GiB", 2, "--capacity is for a replay"),
        ("r.parquet --system redis", 2, "--system is for a replay"),
        ("log.csv -c 1MiB,5obj", 2, "every size in bytes or every one in obj"),
        ("log.csv --warmup full", 2, "try --warmup 10%"),
        ("log.csv --warmup 5000", 2, "leaves nothing to count"),
        ("log.csv -b belady", 2, "knows the future"),
        ("log.csv -m evictions", 2, "hit_ratio or byte_hit_ratio"),
        ("writes.csv", 1, "it has no reads"),
    ] {
        shell.fails(&format!("report {arguments} -o page.html"), code, words);
    }
    assert!(!shell.path("page.html").exists());
}

#[test]
fn shared_redis_log_is_taken_for_what_it_is() {
    let Some(log) = shared("servers/redis-lru-4m.log.zst") else { return };
    let shell = Shell::new();
    std::fs::copy(log, shell.path("log")).unwrap();
    let page = Page::of(&shell, "log -c 4MiB --warmup 0");
    assert!(page.says("looks like that of redis") && page.says("maxmemory 8mb"));
    // The server counted 49,137 hits in 90,000 reads.
    let predicted: f64 = between(&page.0, "would serve ", "%").parse().unwrap();
    assert!((predicted - 54.6).abs() < 1.0, "{predicted}");
    assert_eq!(page.figures("real", "Inferred for the real cache")[2], "54.6%");
}
