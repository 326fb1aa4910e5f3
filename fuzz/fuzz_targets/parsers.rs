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
    // These would go to the Parquet library's decoder.
    if bytes.starts_with(b"PAR1") {
        return;
    }
    let usual = Options::new().with("limit", "1000").and_then(|o| o.with("on-error", "skip")).unwrap();
    let _ = fuzzing::read(bytes, &usual);

    // The length chooses the rest, so that ordinary files serve as seeds.
    let (name, value) = SETTINGS[bytes.len() % SETTINGS.len()];
    let _ = fuzzing::read(bytes, &usual.clone().with(name, value).unwrap());
    let format = formats()[bytes.len() % formats().len()].name;
    if format != "parquet" {
        let _ = fuzzing::read(bytes, &usual.with("format", format).unwrap());
    }
});
