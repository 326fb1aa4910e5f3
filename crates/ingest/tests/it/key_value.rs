//! Redis, memcached and other stores, against what each command does by the server's documentation.

use hitmiss_trace::Columns;

use crate::support::{read, read_rows, rows};

/// Each command is `seconds [client:]WORD WORD ...`.
fn monitor(commands: &[&str]) -> String {
    let line = |command: &&str| {
        let (time, command) = command.split_once(' ').unwrap();
        let (client, command) = command.split_once(": ").unwrap_or(("1", command));
        let words: Vec<String> = command.split(' ').map(|word| format!("\"{word}\"")).collect();
        let time = 1_709_251_200.0 + time.parse::<f64>().unwrap();
        format!("{time:.6} [0 127.0.0.1:{client}] {}\n", words.join(" "))
    };
    commands.iter().map(line).collect()
}

/// The rows without their clients, and with `no-value` and any count of elements.
fn redis(commands: &[&str], flags: &str) -> String {
    let trace = read(monitor(commands), &format!("on-error=stop {flags}")).0;
    let batch = trace.batch(0, Columns::ALL).unwrap();
    let row = |(row, event): (String, hitmiss_trace::Event)| {
        let is_client = |word: &&str| word.len() == 2 && word.starts_with('c');
        let mut words: Vec<String> =
            row.split(' ').filter(|w| !is_client(w)).map(Into::into).collect();
        words.extend((event.elements > 0).then(|| format!("n={}", event.elements)));
        words.extend(event.no_value.then(|| "no-value".to_owned()));
        words.join(" ").replace("0:", "")
    };
    rows(&trace).into_iter().zip(batch.events()).map(row).collect::<Vec<_>>().join("|")
}

#[test]
fn a_fill_is_part_of_its_read() {
    let log =
        ["0 GET k", "0.5 SET k vvv EX 9", "2 GET k", "4 SET k vvvvv", "5 GET k", "6 GET none"];
    assert_eq!(redis(&log, ""), "+0 k 4 ttl=9|+2 k 4 ttl=9|+4 k 6 write|+5 k 6|+6 none 4 no-value");
    assert_eq!(
        redis(&log, "cache-aside=off"),
        "+0 k 1|+0.5 k 4 write ttl=9|+2 k 4 ttl=9|+4 k 6 write|+5 k 6|+6 none 4"
    );
    // The values written so far have 3 and 5 bytes.
    assert!(redis(&log, "unset-keys=present").ends_with("|+6 none 8"));
    assert!(read(monitor(&log), "").1.warnings[0].contains("25% of the reads"));
}

#[test]
fn clients_that_miss_together_each_send_a_fill() {
    let log =
        ["0 1: GET k", "0.1 2: GET k", "0.2 1: SET k vv", "0.3 2: SET k vv", "0.4 2: SET k v"];
    assert_eq!(redis(&log, ""), "+0 k 1 no-value|+0.1 k 3|+0.4 k 2 write");
    // A client that never reads is changing the value, unless there is none.
    let log = ["0 1: GET k", "0.1 2: SET k vv", "2 1: GET k", "2.1 2: SET k v"];
    assert_eq!(redis(&log, ""), "+0 k 3|+2 k 3|+2.1 k 2 write");
}

#[test]
fn a_key_has_no_value_once_deleted_or_expired() {
    let log = ["0 SET k v EX 5", "4 GET k", "6 GET k", "8 SET k v", "9 DEL k", "10 GET k"];
    assert_eq!(
        redis(&log, ""),
        "+0 k 2 write ttl=5|+4 k 2 ttl=5|+6 k 1 no-value|+8 k 2 write|+9 k 1 delete|+10 k 1 no-value"
    );
}

#[test]
fn expiry_commands() {
    for (command, row) in [
        ("EXPIRE k 30", "+5 k 1 expire ttl=30"),
        ("PEXPIRE k 1500", "+5 k 1 expire ttl=2"),
        ("EXPIREAT k 1709251225", "+5 k 1 expire ttl=20"),
        ("PEXPIREAT k 1709251225000", "+5 k 1 expire ttl=20"),
        ("EXPIRE k 0", "+5 k 1 delete"),
        ("EXPIRE k 3 GT", ""),
        ("EXPIRE k 3 LT", "+5 k 1 expire ttl=3"),
        ("EXPIRE k 30 NX", ""),
        ("PERSIST k", "+5 k 1 expire"),
        ("GETEX k", "+5 k 2 ttl=10"),
        ("GETEX k EX 60", "+5 k 2 ttl=10|+5 k 1 expire ttl=60"),
        ("GETEX k PERSIST", "+5 k 2 ttl=10|+5 k 1 expire"),
        ("APPEND k xy", "+5 k 4 write ttl=5"),
        ("SET k xy KEEPTTL", "+5 k 3 write ttl=5"),
        ("SET k ex", "+5 k 3 write"),
        ("RENAME k new", "+5 k 1 delete|+5 new 4 write ttl=5"),
        ("COPY k new DB 2", "+5 k 2 ttl=10|+5 2:new 4 write ttl=5"),
        ("MOVE k 3", "+5 k 1 delete|+5 3:k 2 write ttl=5"),
        ("RENAME unknown k", "+5 unknown 7 delete|+5 k 1 delete"),
    ] {
        let found = redis(&["0 SET k v", "0 EXPIRE k 10", &format!("5 {command}")], "");
        assert_eq!(
            found.strip_prefix("+0 k 2 write ttl=10").unwrap().trim_start_matches('|'),
            row,
            "{command}"
        );
    }
}

#[test]
fn collections_follow_their_members() {
    for (commands, last_row) in [
        (&["HSET h a 11 b 22", "HSET h a 1 c 333"][..], "h 10 write n=6"),
        (&["HSET h a 11 b 22", "HDEL h a z"], "h 4 write n=2"),
        (&["HSET h a 11", "HDEL h a"], "h 1 delete"),
        (&["HSET h a 11", "RENAME h g", "HSET g a 1"], "g 3 write n=2"),
        (&["SADD s aa bb", "SADD s bb c", "SMOVE s t aa", "SCARD s"], "s 4 n=2"),
        (&["ZADD z NX 1 a -inf bb", "ZINCRBY z 5 a"], "z 20 write n=2"),
        (&["RPUSH l aa bb cc dd", "LTRIM l 0 2", "LPOP l"], "l 5 write n=2"),
        (&["RPUSH l aa bb", "RPOPLPUSH l m"], "m 3 write n=1"),
        (&["SADD a x", "SADD b xx yy", "SUNIONSTORE u a b"], "u 5 write n=2"),
        (&["XADD x * f v", "XADD x MAXLEN ~ 1 * f v"], "x 19 write n=1"),
        (&["SETBIT b 63 1"], "b 9 write"),
    ] {
        let timed: Vec<String> =
            commands.iter().zip((0..).step_by(5)).map(|(c, s)| format!("{s} {c}")).collect();
        let found = redis(&timed.iter().map(String::as_str).collect::<Vec<_>>(), "");
        assert_eq!(
            found.rsplit('|').next().unwrap().split_once(' ').unwrap().1,
            last_row,
            "{commands:?}"
        );
    }
    let filled = ["0 HGETALL h", "0 HSET h a 1", "0 HSET h b 2", "0 EXPIRE h 9", "3 HGET h a"];
    assert_eq!(redis(&filled, ""), "+0 h 5 ttl=9 n=4|+3 h 5 ttl=9 n=4");
}

/// What `COMMAND` of Redis 7.0 flags `readonly` or `write`, less those that take no key, only ask
/// about one, or run a script.
const READS: &str = "bitcount bitfield_ro bitpos dump geodist geohash geopos georadius_ro \
    georadiusbymember_ro geosearch get getbit getrange hexists hget hgetall hkeys hlen hmget hrandfield \
    hscan hstrlen hvals lcs lindex llen lpos lrange mget pfcount scard sdiff sinter sintercard sismember \
    smembers smismember sort_ro srandmember sscan strlen substr sunion touch xlen xpending xrange xread \
    xrevrange zcard zcount zdiff zinter zintercard zlexcount zmscore zrandmember zrange zrangebylex \
    zrangebyscore zrank zrevrange zrevrangebylex zrevrangebyscore zrevrank zscan zscore zunion";
const WRITES: &str = "append bitfield bitop blmove blmpop blpop brpop brpoplpush bzmpop bzpopmax \
    bzpopmin copy decr decrby del expire expireat flushall flushdb geoadd georadius georadiusbymember \
    geosearchstore getdel getex getset hdel hincrby hincrbyfloat hmset hset hsetnx incr incrby \
    incrbyfloat linsert lmove lmpop lpop lpush lpushx lrem lset ltrim migrate move mset msetnx persist \
    pexpire pexpireat pfadd pfmerge psetex rename renamenx restore restore-asking rpop rpoplpush rpush \
    rpushx sadd sdiffstore set setbit setex setnx setrange sinterstore smove sort spop srem sunionstore \
    swapdb unlink xack xadd xautoclaim xclaim xdel xreadgroup xsetid xtrim zadd zdiffstore zincrby \
    zinterstore zmpop zpopmax zpopmin zrangestore zrem zremrangebylex zremrangebyrank zremrangebyscore \
    zunionstore";

#[test]
fn every_command_of_redis_7_that_touches_a_value_is_known() {
    for (names, reads) in [(READS, true), (WRITES, false)] {
        for name in names.split_whitespace() {
            let arguments = match name {
                _ if name.starts_with("xread") => "STREAMS 1 0",
                "mset" | "msetnx" => "1 1",
                "swapdb" => "0 1",
                _ => "1 1 1 1 1",
            };
            let log = monitor(&["0 RPUSH 1 a b c", &format!("5 {name} {arguments}")]);
            let tally = read(log, "on-error=stop").1;
            assert!(
                tally.kept > 1 && (!reads || tally.totals.requests == tally.kept - 1),
                "{name}: {tally}"
            );
        }
    }
}

#[test]
fn a_value_past_the_line_limit_has_its_size() {
    let value = r#"\x00\"a"#.repeat(500_000);
    let log =
        monitor(&[&format!("0 MSET k {value} l vv"), "5 GET k", &format!("9 SET m {value} EX 5")]);
    let expected = [
        "+0 0:k 1500001 write c0",
        "+0 0:l 3 write c0",
        "+5 0:k 1500001 c0",
        "+9 0:m 1500001 write c0 ttl=5",
    ];
    assert_eq!(read_rows(log.trim_end(), ""), expected);
}

#[test]
fn twitter_counters_keep_their_expiry() {
    let trace = "0,n,1,2,0,set,60\n4,n,1,3,0,incr,0\n9,n,1,0,0,get,0\n70,n,1,3,0,incr,0\n";
    assert_eq!(
        read_rows(trace, ""),
        ["0 n 3 write c0 ttl=60", "4 n 4 write c0 ttl=56", "9 n 4 c0 ttl=60"]
    );
}

#[test]
fn any_trace_can_be_cache_aside() {
    let table = "time,key,size,op\n0,A,,get\n0.1,A,70,set\n5,A,,get\n6,B,0,get\n";
    let (trace, tally) = read(table, "cache-aside=on");
    assert_eq!(rows(&trace), ["0 A 70", "5 A 70", "6 B 0"]);
    assert_eq!((tally.totals.no_values, tally.totals.writes), (1, 0));
}

#[test]
fn nothing_expires_by_an_invented_clock() {
    let (trace, tally) = read("key,op,size,op_count,key_size,ttl\n1,SET,9,1,2,60\n", "");
    assert!(!trace.totals().expires && tally.to_string().contains("TTLs are left out"));
    // A table's TTLs are its user's own choice.
    let (trace, tally) = read("key,ttl\nA,1\nA,1\n", "");
    assert!(trace.totals().expires && tally.warnings[0].contains("a TTL counts rows"));
}

#[test]
fn operations_can_be_named() {
    let table = "time,op,key,size\n1,0,A,5\n2,1,A,5\n3,3,A,5\n4,get,A,5\n";
    assert_eq!(read_rows(table, "ops=0=write,1=read,3=skip"), ["1 A 5 write", "2 A 5", "4 A 5"]);
    crate::support::refused(table, "", &["line 2", "--ops"]);
    crate::support::refused(
        table.replace(",3,", ",28,"),
        "ops=0=write,1=read",
        &["line 4", "--ops"],
    );
}
