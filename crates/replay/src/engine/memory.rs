//! How much memory a replay may use.

use std::fs;

use hitmiss_trace::Trace;

/// The program and the Parquet decoder.
pub(crate) const BASE: u64 = 16 << 20;

/// Where the machine does not say what is free.
const UNKNOWN_MACHINE: u64 = 16 << 30;

/// The decoded metadata of each column of each batch.
pub(crate) fn footer(trace: &Trace) -> u64 {
    (trace.batch_count() * trace.columns().names().count()) as u64 * 1700
}

/// What reading a trace a batch at a time takes, the program included.
pub fn for_reading(trace: &Trace) -> u64 {
    const TWO_BATCHES: u64 = 8 << 20;
    BASE + footer(trace) + TWO_BATCHES
}

/// Nine tenths of what is free, within any limit on the process's container.
pub fn available() -> u64 {
    let read = |path| fs::read_to_string(path).unwrap_or_default();
    let meminfo = read("/proc/meminfo");
    let free_kib = meminfo.lines().find_map(|line| {
        line.strip_prefix("MemAvailable:")?.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()
    });
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let limits = limits.into_iter().filter_map(|path| read(path).trim().parse::<u64>().ok());
    limits.fold(free_kib.map_or(UNKNOWN_MACHINE, |kib| kib * 1024), u64::min) / 10 * 9
}
