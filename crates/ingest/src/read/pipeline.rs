//! Parses chunks on several threads and hands their rows to one, in the order of the input.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, sync_channel};

use crate::IngestError;
use crate::sink::{Parsed, Sink};

/// Beyond this, reading and collecting are the bottleneck.
const MAX_WORKERS: usize = 8;

/// Each worker takes a chunk from `next`, queues a channel for its rows, and parses it. All queues
/// are bounded, so memory does not depend on the input, however far its records expand.
///
/// The threads are its own: workers wait on each other, which could stall a shared pool.
pub(super) fn run<C, W: FnMut(C, &mut Sink)>(
    next: impl FnMut() -> Result<Option<C>, IngestError> + Send,
    new_worker: impl Fn() -> (W, Sink) + Sync,
    mut collect: impl FnMut(Parsed) -> Result<ControlFlow<()>, IngestError>,
) -> Result<ControlFlow<()>, IngestError> {
    let workers = rayon::current_num_threads().clamp(1, MAX_WORKERS);
    let (queue, queued) = sync_channel::<Result<Receiver<Parsed>, IngestError>>(4 * workers);
    // Emptied at the end of the input, which closes the queue.
    let source = Mutex::new(Some((next, queue)));
    let take = || {
        let mut source = source.lock().ok()?;
        let (mut next, queue) = source.take()?;
        let chunk = next().map_err(|error| queue.send(Err(error))).ok()??;
        let (sender, receiver) = sync_channel(1);
        queue.send(Ok(receiver)).ok()?;
        *source = Some((next, queue));
        Some((chunk, sender))
    };
    std::thread::scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|| {
                // Should a parser panic, the others must not wait for it.
                let _close = OnDrop(|| drop(source.lock().map(|mut source| source.take())));
                let (mut parse, mut sink) = new_worker();
                while let Some((chunk, sender)) = take() {
                    sink.feed(sender, |sink| parse(chunk, sink));
                }
            });
        }
        for chunk in queued {
            for parsed in chunk? {
                if collect(parsed)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    })
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}
