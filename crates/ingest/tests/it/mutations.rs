//! Damaged fixtures give a trace or an error: never a panic, a hang or a runaway allocation.
#![allow(unsafe_code, reason = "an allocator can only be watched through unsafe code")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use arrow_array::Int64Array;
use hitmiss_spec::Rng;

use crate::fixtures::{fixture, parquet};
use crate::support::{compress, read_all};

const MUTANTS: u64 = 120;
const LARGEST_FAIR_ALLOCATION: usize = 256 << 20;

struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;
static LARGEST_ALLOCATION: AtomicUsize = AtomicUsize::new(0);

// SAFETY: every call goes unchanged to the system allocator.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST_ALLOCATION.fetch_max(layout.size(), Relaxed);
        // SAFETY: the caller's promises pass on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises pass on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

const AWKWARD: [&[u8]; 16] = [
    b"18446744073709551615",
    b"9223372036854775807",
    b"-9223372036854775808",
    b"4294967296",
    b"1e308",
    b"nan",
    b"-",
    b"\"",
    b"\\",
    b",",
    b" ",
    b"\n",
    b"[",
    b"\0",
    b"\xff\xff\xff\xff\xff\xff\xff\x7f",
    b"\xff\xff\xff\xff\x07",
];

fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    // Most of a long fixture is an empty header.
    let span = bytes.len().min(2000) as u64;
    let at = bytes.len() - rng.below(span + 1) as usize;
    let end = bytes.len().min(at + rng.below(12) as usize);
    let awkward = AWKWARD[rng.below(AWKWARD.len() as u64) as usize];
    match rng.below(6) {
        0 => bytes.truncate(at),
        1 => drop(bytes.drain(at..end)),
        2 => bytes[at..end].iter_mut().take(1).for_each(|byte| *byte ^= 1 << rng.below(8)),
        3 => bytes[at..].iter_mut().zip(awkward).for_each(|(byte, new)| *byte = *new),
        4 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
        _ => drop(bytes.splice(at..end, awkward.iter().copied())),
    }
}

#[test]
fn mutated_fixtures_convert_or_fail_cleanly() {
    let mutants = std::env::var("HITMISS_MUTANTS").map_or(MUTANTS, |count| count.parse().unwrap());
    for (stream, format) in hitmiss_ingest::formats().iter().enumerate() {
        let (whole, mut converted) = (fixture(format.name), 0);
        for seed in 0..mutants {
            let mut rng = Rng::stream(seed, stream as u64);
            let mut bytes = if seed % 10 == 9 { compress("gzip", &whole) } else { whole.clone() };
            (0..=rng.below(3)).for_each(|_| mutate(&mut bytes, &mut rng));
            let forced = format!("format={}", format.name);
            let flags =
                ["", &forced, &format!("{forced} on-error=skip")][seed as usize % 3].to_owned();
            let case = format!("{}, seed {seed}", format.name);
            let outcome =
                std::panic::catch_unwind(|| read_all(&[bytes], &format!("limit=10000 {flags}")));
            match outcome.expect(&case) {
                Ok((trace, tally)) => {
                    assert_eq!(trace.totals().rows, tally.kept, "{case}");
                    converted += 1;
                }
                Err(error) => assert!(error.to_string().contains("input0"), "{case}: {error}"),
            }
            assert!(LARGEST_ALLOCATION.load(Relaxed) <= LARGEST_FAIR_ALLOCATION, "{case}");
        }
        assert!((1..mutants).contains(&converted), "{}: {converted} converted", format.name);
    }
}

#[test]
fn no_number_in_a_parquet_file_makes_a_huge_allocation() {
    let foreign_trace = parquet(vec![("object", Arc::new(Int64Array::from(vec![5, 6, 5])))]);
    for whole in [fixture("parquet"), foreign_trace] {
        let footer_bytes = u32::from_le_bytes(whole[whole.len() - 8..][..4].try_into().unwrap());
        let mut caught = 0;
        for at in 4..whole.len() - 8 - footer_bytes as usize {
            let mut bytes = whole.clone();
            // 2^30 - 1 as Thrift writes it.
            bytes.splice(at..=at, *b"\xfe\xff\xff\xff\x07");
            let outcome = read_all(&[bytes], "");
            caught +=
                usize::from(outcome.is_err_and(|error| error.to_string().contains("claims more")));
            assert!(LARGEST_ALLOCATION.load(Relaxed) <= LARGEST_FAIR_ALLOCATION, "byte {at}");
        }
        assert!(caught >= 2);
    }
}
