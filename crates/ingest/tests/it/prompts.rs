//! The logs of LLM servers keep each prompt's bounds and tokens.

use hitmiss_trace::{Columns, Trace};

use crate::support::{read, read_all, refused};

/// Each prompt as `tokens: prefix×tokens ...`.
fn prompts(trace: &Trace) -> String {
    let mut text = String::new();
    for batch in trace.by_prefix(1).batches(Columns::PROMPT) {
        for event in batch.unwrap().events() {
            if event.prompt_tokens > 0 {
                text += &format!("|{}:", event.prompt_tokens);
            }
            text += &format!(" {}×{}", event.object, event.block_tokens);
        }
    }
    assert_eq!(trace.totals().prompts.first_broken_row, 0);
    text
}

fn line(time: u32, length: u32, ids: &str) -> String {
    format!("{{\"timestamp\": {time}, \"input_length\": {length}, \"hash_ids\": [{ids}]}}\n")
}

#[test]
fn each_format_has_its_block_size() {
    let mooncake = line(5, 700, "7, 8") + &line(5, 1025, "7, 9, 8");
    let bailian = line(1, 20, "1, 2").replace('{', "{\"chat_id\": 1, ");
    let lmcache =
        r#"{"timestamp": 1.5, "chunk_size": 128, "seq_len": 300, "chunk_hashes": ["0xa", "0xb"]}"#;
    let listed = r#"{"input_length": 9, "block_tokens": [2, 7], "hash_ids": [1, 2]}"#;
    for (log, expected) in [
        (&*mooncake, "|700: 0×512 1×188|1025: 0×512 2×512 3×1"),
        (&bailian, "|20: 0×16 1×4"),
        (lmcache, "|300: 0×128 1×128"),
        (listed, "|9: 0×2 1×7"),
    ] {
        let (trace, tally) = read(log, "");
        assert_eq!(prompts(&trace), expected);
        assert_eq!(tally.warnings, [""; 0], "{log}");
    }
}

#[test]
fn a_block_size_that_does_not_fit_is_found_and_shown() {
    let log = line(0, 130, "1, 2, 3") + &line(1, 64, "1");
    let (trace, tally) = read(&log, "");
    assert_eq!(prompts(&trace), "|130: 0×64 1×64 2×2|64: 0×64");
    assert!(tally.warnings[0].contains("taken to hold 64"), "{:?}", tally.warnings);
    assert_eq!(read(&log, "block-size=64").1.warnings, [""; 0]);
    assert!(read(&log, "block-size=16").1.warnings[0].contains("may be wrong"));
    refused(line(0, 9, "1").replace('9', "-9"), "format=mooncake", &["input_length"]);
}

#[test]
fn prompts_stay_whole_when_sorted_and_merged() {
    let files = [line(9, 600, "1, 2") + &line(3, 513, "1, 3"), line(3, 520, "4, 5")];
    let (trace, _) = read_all(&files, "").unwrap();
    assert_eq!(prompts(&trace), "|520: 0×512 1×8|513: 2×512 3×1|600: 2×512 4×88");
}

#[test]
fn a_table_can_give_prompts() {
    let table = "time,key,block_tokens,prompt_tokens\n0,a,4,6\n0,b,2,0\n1,b,4,4\n";
    assert_eq!(prompts(&read(table, "").0), "|6: 0×4 1×2|4: 2×4");
}
