//! Servers' own configurations.

use hitmiss_replay::ServerConfig;
use hitmiss_spec::Rng;

use crate::small::settings;

/// The system, the limit and the notes, in one line.
fn summary(config: &ServerConfig) -> String {
    let limit = config.capacity.as_ref().map_or("-".to_owned(), ToString::to_string);
    [vec![config.system.spec().short(), limit], config.notes.clone()].concat().join(" | ")
}

fn read(text: &str) -> String {
    ServerConfig::parse("f", text).map_or_else(|error| error.to_string(), |found| summary(&found))
}

const SITE: &str = r#"
http {
    log_format main '$remote_addr {"a";} # kept'; # proxy_cache_valid 1s;
    proxy_cache_path /unused keys_zone=spare:1m;
    proxy_cache_path /var/cache levels=1:2 keys_zone=main:20m
                     max_size=10G inactive=1h30m min_free=1g;
    proxy_cache_valid 1m;
    server {
        proxy_cache main;
        location / {
            proxy_cache_valid 404 1m;
            proxy_cache_valid 200 302 "1d 1s";
            proxy_cache_min_uses 2;
            proxy_cache_lock on;
            proxy_cache_revalidate off;
            proxy_cache_key ${host}$uri;
        }
    }
}"#;

const UNIT: &str = "[Service]\nDescription=a -s b\nExecStart=/usr/sbin/varnishd \\\n -j unix,user=vcache -F \\\n -a :6081 -s malloc,256m\n";

#[test]
fn each_server_s_units_and_defaults() {
    for (text, expected) in [
        (
            "maxmemory 4m\nMAXMEMORY-POLICY \"allkeys-lfu\"\r\n",
            "redis:maxmemory-policy=allkeys-lfu | 4000000",
        ),
        ("# maxmemory 1gb\nmaxmemory 1mb\nmaxmemory 2GB\nhz 10", "redis | 2GiB"),
        ("maxmemory 4mb; maxmemory-samples 10", "redis:maxmemory-samples=10 | 4MiB"),
        (
            "redis-server --maxmemory 1kb --hash-max-ziplist-value 1k",
            "redis:hash-max-listpack-value=1000 | 1KiB",
        ),
        (
            "maxmemory 0\nhz 50",
            "redis | - | f, line 2: `hz 50` is not modelled | f: it sets no limit; give one with -c",
        ),
        (
            "-s malloc,48m -p default_ttl=4 -pdefault_grace=1m",
            "varnish:default-ttl=4s:default-grace=60s | 48MiB",
        ),
        ("varnishd\0-t\x0060\0-s\0main=default,1.5G\0", "varnish:default-ttl=60s | 1536MiB"),
        (UNIT, "varnish | 256MiB"),
        (
            "SIZE=1G\nDAEMON_OPTS=\"-s malloc,${SIZE} -p nuke_limit=9\"",
            "varnish:nuke-limit=9 | 1GiB",
        ),
        (
            "varnishd -a :80",
            "varnish | 100MiB | f, line 1: there is no -s, so the limit is Varnish's default of 100m",
        ),
        (
            "varnishd -s malloc,1g -s Transient=malloc,9m",
            "varnish | 1GiB | f, line 1: `-s Transient=malloc,9m` is not modelled",
        ),
        (
            "jemalloc-bg-thread yes\ndbfilename default_db",
            "redis | - | f: it sets no limit; give one with -c",
        ),
        ("-smain=malloc,1g", "varnish | 1GiB"),
        ("-m 64", "memcached | 64MiB"),
        (
            "# -m 1\n-d\nlogfile /var/log/memcached.log\n-m 2048\n-u memcached\n-I 2m",
            "memcached:max-item-size=2097152 | 2GiB",
        ),
        (
            "/usr/bin/memcached -dCm128 -f 2 -o no_lru_crawler,hot_lru_pct=10",
            "memcached:growth-factor=2:lru-crawler=false:hot-lru-pct=10:overhead=51 | 128MiB",
        ),
        ("docker run -m 1g memcached --memory-limit=512 -M", "memcached:evictions=false | 512MiB"),
        (
            "USER=\"memcached\"\nCACHESIZE=\"96\"\nOPTIONS=\"-n 72\"",
            "memcached:min-size=72 | 96MiB",
        ),
        (
            "memcached -m 4g",
            "memcached | 4MiB | f, line 1: memcached ignores the unit in `-m 4g`, and takes 4 MiB",
        ),
        (
            "memcached -m 9 -o ext_path=/x:1G",
            "memcached | 9MiB | f, line 1: `-o ext_path=/x:1G` is not modelled",
        ),
        (
            "fastcgi_cache_path c keys_zone=z:512k max_size=8m; fastcgi_cache_valid any 1M;",
            "nginx:keys-zone=524288:valid=2592000s | 8MiB",
        ),
    ] {
        assert_eq!(read(text), expected, "{text}");
    }
}

#[test]
fn redis_is_read_from_lists_and_from_its_own_answers() {
    for text in [
        r#"command: ["redis-server","--maxmemory", "256mb", "--maxmemory-policy", "allkeys-lru"]"#,
        "args:\n  - --maxmemory\n  - 256mb\n  - --maxmemory-policy\n  - allkeys-lru\nports: [1]",
        "redis-server --save '' --maxmemory=256mb \\\n --maxmemory-policy=allkeys-lru",
        " 9) \"maxmemory\"\n10) \"268435456\"\n11) \"maxmemory-policy\"\n12) \"allkeys-lru\"",
        "1# \"maxmemory\" => \"268435456\"\n2# \"maxmemory-policy\" => \"allkeys-lru\"",
        "replicaof\n\nmaxmemory\n268435456\nhz\n10\nmaxmemory-policy\nallkeys-lru",
        "# Memory\nmaxmemory:268435456\nmaxmemory_human:256.00M\nmaxmemory_policy:allkeys-lru\n\
         cluster_enabled:0\nrepl_backlog_size:1048576",
        "replicaof \nmaxmemory 268435456\nmaxmemory-policy allkeys-lru",
        "CONFIG SET maxmemory 256mb\nconfig set maxmemory-policy allkeys-lru",
    ] {
        assert_eq!(read(text), "redis:maxmemory-policy=allkeys-lru | 256MiB", "{text}");
    }
    assert_eq!(
        read("maxmemory 1mb\nmaxmemory-polcy allkeys-lru"),
        "redis | 1MiB | f, line 2: `maxmemory-polcy allkeys-lru` is not modelled"
    );
}

#[test]
fn one_command_counts_in_lists_units_and_the_output_of_ps() {
    let ps = "vcache 1 varnishd -s malloc,1g\nvcache 2 varnishd -s malloc,1g";
    let overridden = "ExecStart=/bin/varnishd -s malloc,9m\nExecStart=\n\
                      ExecStart=-/bin/varnishd -s malloc,1g\nExecReload=/bin/varnishd -C -t 1";
    for (text, expected) in [
        (r#"command: ["memcached", "-m", "256", "-n", "72"]"#, "memcached:min-size=72 | 256MiB"),
        ("command:\n - memcached\n - -m\n - \"256\"", "memcached | 256MiB"),
        ("command: [varnishd, -s, \"malloc,1g\", -t, 60]", "varnish:default-ttl=60s | 1GiB"),
        ("varnishd -s malloc,1g -n /var/lib/varnishd -t 60", "varnish:default-ttl=60s | 1GiB"),
        ("varnishd -S '' -s malloc,1g", "varnish | 1GiB"),
        (ps, "varnish | 1GiB | f, line 2: of several commands of varnishd, this last counts"),
        (overridden, "varnish | 1GiB"),
    ] {
        assert_eq!(read(text), expected, "{text}");
    }
}

#[test]
fn a_unit_leads_to_the_files_that_it_names() {
    let folder = tempfile::tempdir().unwrap();
    for (unit, named, expected) in [
        (
            "ExecStart=/usr/bin/redis-server a.conf --supervised systemd --maxmemory 2mb",
            "maxmemory 1mb\nmaxmemory-policy allkeys-lfu",
            "redis:maxmemory-policy=allkeys-lfu | 2MiB",
        ),
        (
            "Description=memcached daemon\nExecStart=/usr/share/systemd-memcached-wrapper a.conf",
            "-u memcache\n-m 512",
            "memcached | 512MiB",
        ),
        (
            "EnvironmentFile=-a.conf\nExecStart=/usr/bin/memcached -m ${SIZE} $OPTIONS",
            "SIZE=\"96\"\nOPTIONS=\"-n 72\"",
            "memcached:min-size=72 | 96MiB",
        ),
    ] {
        std::fs::write(folder.path().join("unit"), unit).unwrap();
        std::fs::write(folder.path().join("a.conf"), named).unwrap();
        assert_eq!(summary(&ServerConfig::read(folder.path().join("unit")).unwrap()), expected);
    }
}

#[test]
fn nginx_s_dump_holds_its_own_includes() {
    let dump = "nginx: configuration file /n/nginx.conf test is successful
# configuration file /n/nginx.conf:
http { proxy_cache_valid 1h; include /n/none/*.conf; include sites/*; }

# configuration file /n/sites/a:
proxy_cache_path /c keys_zone=z:1m max_size=1g;
server { proxy_cache z; proxy_cache_lock on; }";
    assert_eq!(
        read(dump),
        "nginx:keys-zone=1048576:valid=3600s | 1GiB | /n/sites/a, line 2: `proxy_cache_lock on` is not modelled"
    );
}

#[test]
fn nginx_s_blocks_inherit_and_what_is_left_out_is_named() {
    let config = ServerConfig::parse("f", SITE).unwrap();
    let expected = "nginx:keys-zone=20971520:inactive=5400s:valid=86401s:min-uses=2 | 10GiB";
    assert!(summary(&config).starts_with(expected), "{}", summary(&config));
    let named: Vec<&str> =
        config.notes.iter().map(|note| note.split('`').nth(1).unwrap()).collect();
    let expected = [
        "min_free=1g",
        "proxy_cache_path /unused keys_zone=spare:1m",
        "proxy_cache_valid 1m",
        "proxy_cache_valid 404 1m",
        "proxy_cache_lock on",
        "proxy_cache_key ${host}$uri",
    ];
    assert_eq!(named, expected);
    assert!(config.notes[0].starts_with("f, line 6"));
}

#[test]
fn includes_are_followed() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let read = |name: &str| ServerConfig::read(folder.path().join(name));
    write("nginx.conf", "http { include mime.types; include *.site; include gone.conf; }");
    write("a.site", "proxy_cache_path c keys_zone=z:1m max_size=1g; proxy_cache_valid 9s;");
    let found = summary(&read("nginx.conf").unwrap());
    assert!(found.starts_with("nginx:keys-zone=1048576:valid=9s | 1GiB"), "{found}");
    assert!(found.ends_with("gone.conf is left out: there is no such file"), "{found}");
    write("redis.conf", "maxmemory 1mb\ninclude redis.conf");
    assert!(read("redis.conf").unwrap_err().to_string().contains("include itself"));
    write("old-mac.conf", "# a comment\rmaxmemory 1mb\r");
    assert_eq!(summary(&read("old-mac.conf").unwrap()), "redis | 1MiB");
    assert!(read("absent.conf").unwrap_err().to_string().contains("absent.conf"));
    assert_eq!(summary(&ServerConfig::read("memcached -m 8").unwrap()), "memcached | 8MiB");
}

#[test]
fn mistakes_have_a_line_and_a_cause() {
    for (text, complaint) in [
        ("\nmaxmemory 4 mb", "line 2: '4 mb' is not one size"),
        ("maxmemory 4MiB", "is not a size such as 100mb"),
        ("maxmemory-policy allkeys-lur", "did you mean 'allkeys-lru'"),
        ("proxy_cache_path c keys_zone=z:1m inactive=1x;", "'1x' is not a time"),
        (
            "proxy_cache_path c keys_zone=z:1m\nproxy_cache z;",
            "line 2: 'proxy_cache' is not of the form",
        ),
        ("proxy_cache_path c keys_zone=z:1m", "does not end with ;"),
        ("http {\nproxy_cache_path c keys_zone=z:1m;", "a } is missing"),
        ("http { gzip on; }", "no proxy_cache_path"),
        ("varnishd -s malloc,$SIZE", "'$SIZE' is not a size"),
        ("memcached -m", "-m needs a value"),
        ("vcl 4.1;\nbackend default { .host = \"a\"; }", "give the command line"),
        ("", "this is no nginx.conf"),
    ] {
        assert!(read(text).contains(complaint), "{text}: {}", read(text));
    }
}

#[test]
fn a_system_given_as_well_refines_the_configuration() {
    let config = ServerConfig::parse("f", "varnishd -t 60 -p default_keep=5 -s malloc,1g").unwrap();
    let applied = |flags| {
        let mut settings = settings(flags);
        config.apply(&mut settings).map(|()| settings.system.spec().short()).ok()
    };
    assert_eq!(applied("").unwrap(), "varnish:default-ttl=60s:default-keep=5s");
    assert_eq!(applied("system=varnish:default-ttl=120s").unwrap(), "varnish:default-keep=5s");
    assert_eq!(applied("system=redis"), None);
}

#[test]
fn damaged_text_never_panics() {
    let (mut rng, marks) = (Rng::new(7), ['{', '}', ';', '"', '$', '-', '=', ' ', 'é', '\\', '9']);
    for text in [SITE, UNIT, "maxmemory 4mb\nhz 9", "memcached -m 9 -o a=b,slab_automove -I 1m"] {
        for _ in 0..300 {
            let mut chars: Vec<char> = text.chars().collect();
            for _ in 0..3 {
                let place = rng.below(chars.len() as u64) as usize;
                chars[place] = marks[rng.below(marks.len() as u64) as usize];
            }
            chars.truncate(
                chars.len() - rng.below(2) as usize * rng.below(chars.len() as u64) as usize,
            );
            let said = read(&String::from_iter(chars));
            assert!(said.starts_with('f') || said.contains(" | "), "{said}");
        }
    }
}
