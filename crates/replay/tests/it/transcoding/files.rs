//! Topologies and transcoding graphs as users write them.

use hitmiss_replay::ReplayError;

use super::{file, read, try_runs};

/// The seconds of one miss, with the file as `param`.
fn latency(param: &str, content: &[u8]) -> Result<f64, ReplayError> {
    let file = file(content);
    let system = format!("network:delay-size=any:server-delay=0:{param}={}", file.path().display());
    let runs = try_runs(&[read(0, 2, 0)], "lru", "1", &[("system", &system)])?;
    Ok(runs[0].cost_per_access.unwrap())
}

#[test]
fn every_spelling_of_a_topology_reads_alike() {
    let utf16: Vec<u8> =
        "\u{feff}a b 1.5\nb c 2".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [
        &b"a b 1.5\nb c 2\n"[..],
        b"# links\n\n a  b  1500ms # slow\rb c 2s",
        b"New York\t\tb\t1.5\n\tb c 2\nNew York\tclient",
        b"\xef\xbb\xbffrom,to,Delay\r\n\"New York\",b,1.5\r\nb, c, 2,\r\n,,\r\n",
        b"a;b;1.5\nb;c;2\nc;server;\na;client;\n",
        &utf16,
    ] {
        assert_eq!(latency("topology", content).unwrap(), 3.5, "{}", content.escape_ascii());
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line_and_cause() {
    let many: String = (0..10_000).map(|node| format!("{node} hub 1\n")).collect();
    for (param, content, complaint) in [
        ("topology", &b"# nothing\n"[..], "lists no edges"),
        ("topology", b"a b 1\nb c\n", "line 2: expected 'NODE NODE DELAY'"),
        ("topology", b"a b -1\n", "line 1: '-1' is not a delay"),
        ("topology", b"a b nan\n", "line 1: 'nan' is not a delay"),
        ("topology", b"a;b;1,5\n", "line 1: '1,5' is not a delay"),
        ("topology", b"from,to,delay_ms\na,b,20\n", "line 1: 'delay_ms' is not a delay"),
        ("topology", b"a,,1\n", "line 1: a node has no name"),
        ("topology", b"a b 1\nc d 1\n", "no path leads from 'a' to 'c'"),
        ("topology", b"a b 1\n\x1b client\n", "to '\\u{1b}'"),
        ("topology", b"caf\xe9 b 1\n", "not UTF-8"),
        ("topology", many.as_bytes(), "line 10000: a topology has at most 10000 nodes"),
        ("topology", b"hub a 1\nHub. a 2\n", "line 2: 'Hub.' is almost 'hub'"),
        ("transcoding", b"to,from,steps\n1,0,1\n", "a header must read like from,to,weight"),
        ("transcoding", b"0 1\n", "line 1: expected 'FROM TO STEPS'"),
        ("transcoding", b"0 256 1\n", "'256' is not a rendition"),
        ("transcoding", b"0 1 inf\n", "'inf' is not a number of steps"),
    ] {
        let error = latency(param, content).unwrap_err();
        assert!(!error.is_usage() && error.to_string().contains(complaint), "{error}");
    }
}

#[test]
fn a_misspelt_word_is_told_the_choices() {
    let error = try_runs(&[read(0, 0, 0)], "lru", "1", &[("system", "single:transcoding=chian")]);
    assert!(error.unwrap_err().to_string().contains("transcoding is chain, none or a file"));
}
