//! Wrong calls, listings and pipes.

use std::process::Stdio;

use crate::shell::Shell;

#[test]
fn a_wrong_call_exits_2_and_says_what_to_try() {
    let shell = Shell::new();
    shell.write("t.csv", "key\nA\nB\nA\n");
    for (flags, words) in [
        ("-p lur", "did you mean 'lru'"),
        ("-p s3fifo:smal=0.2", "did you mean 'small'"),
        ("-p s3fifo:small=2", "a number from 0 to 1"),
        ("-c 10M", "512MiB"),
        ("-c 0", "1 or more"),
        ("-c 1,000", "not thousands"),
        ("--system singel", "did you mean 'single'"),
        ("--warmup 100%", "below 100%"),
        ("--on-write alocate", "did you mean 'allocate'"),
        ("--threads 0", "from 1 to"),
        ("--window 0", "above 0"),
        ("--misses m.parquet", "one -p and one -c"),
        ("-o t.csv", "is an input too"),
        ("-o -", "takes a file name"),
        ("--no-such-flag", "unexpected argument"),
    ] {
        shell.fails(&format!("replay t.csv {flags}"), 2, words);
    }
    shell.fails("replay t.csv -o absent/r.parquet", 1, "its folder does not exist");
    shell.fails("replay absent.log", 1, "absent.log");
}

#[test]
fn list_shows_parameters_with_their_defaults() {
    let shell = Shell::new();
    assert!(shell.ok("list policies").contains("small=0.1"));
    assert!(shell.ok("list systems").contains("miss-cost=1"));
    assert!(shell.ok("list models").contains("zipf"));
    assert_eq!(shell.json("list policies slru")[0]["params"][0]["default"], "4");
    let page = shell.ok("list policies");
    for (family, policy) in [
        ("queues", "sieve"),
        ("scores", "gdsf"),
        ("learned", "lhd"),
        ("papers", "mor"),
        ("offline", "pfoo-l"),
    ] {
        let section = page.split("\n\n").find(|part| part.contains(&format!("\n{policy} ")));
        assert!(section.unwrap().starts_with(&family.to_uppercase()), "{page}");
        assert_eq!(shell.json(&format!("list policies {policy}"))[0]["family"], family);
    }
    shell.fails("list policies slur", 2, "did you mean 'slru'");
    assert!(shell.ok("completions bash").contains("--size-change"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let shell = Shell::new();
    let output = shell.command("list").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &b""[..]));
}
