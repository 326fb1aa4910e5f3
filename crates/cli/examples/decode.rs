//! Decodes the two columns that FIFO reads and does nothing else: the floor for the benchmark.

use hitmiss_trace::{Columns, Progress, Trace};

fn main() -> anyhow::Result<()> {
    let path = std::env::args_os().nth(1).ok_or(anyhow::anyhow!("usage: decode TRACE"))?;
    let mut rows = 0;
    for batch in Trace::open(path, &Progress::new())?.batches(Columns::SIZE) {
        rows += batch?.len();
    }
    println!("{rows} rows");
    Ok(())
}
