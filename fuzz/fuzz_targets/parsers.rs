//! Feeds detection and every hand-written parser. Any error is fine; a panic, a hang or a runaway
//! allocation is not.

#![no_main]

use hitmiss_ingest::{Options, formats, fuzzing};

const SETTINGS: [(&str, &str); 8] = [
    ("keep-keys", "true"),
    ("query", "sort"),
    ("block-size", "4096"),
    ("map", "time=1,key=2+3,size=4"),
    ("decimal", "comma"),
    ("date-order", "mdy"),
    ("time-unit", "excel"),
    ("delimiter", "space"),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // These would go to the decoders of the Parquet and Arrow libraries.
    if [&b"PAR1"[..], b"ARROW1", b"\xff\xff\xff\xff"].iter().any(|start| bytes.starts_with(start)) {
        return;
    }
    // The length chooses the options, so that ordinary files serve as seeds.
    let length = bytes.len();
    let usual = Options::new().with("limit", "1000").unwrap().with("on-error", "skip").unwrap();
    // A first line with variables or directives is the format string of the rest.
    let (first, rest) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap_or(0));
    if let Some(format) = str::from_utf8(first).ok().filter(|line| line.contains(['$', '%'])) {
        let _ =
            usual.clone().with("log-format", format).map(|options| fuzzing::parse(rest, &options));
    }
    let (name, value) = match length % 3 {
        0 => ("keep-keys", "false"),
        1 => SETTINGS[length / 3 % SETTINGS.len()],
        _ => ("format", formats()[length / 3 % formats().len()].name),
    };
    let options = usual.with(name, value).unwrap();
    // Starting the reader's threads costs far more than parsing does.
    let run = if length.is_multiple_of(31) { fuzzing::read } else { fuzzing::parse };
    if !["parquet", "arrow"].contains(&value) {
        let _ = run(bytes, &options);
    }
});
