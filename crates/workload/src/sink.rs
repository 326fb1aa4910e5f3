use hitmiss_trace::{Event, Op, TraceError};

/// Small enough to stay in the processor's cache.
const CHUNK: usize = 1024;

pub(crate) type Outcome = Result<(), TraceError>;

/// Takes a model's events and passes them on in chunks.
pub(crate) struct Sink<'a> {
    events: Vec<Event>,
    consume: &'a mut dyn FnMut(&mut [Event]) -> Outcome,
}

impl Sink<'_> {
    /// Gives everything that `produce` pushes to `consume`.
    pub fn collect(
        produce: impl FnOnce(&mut Sink) -> Outcome,
        mut consume: impl FnMut(&mut [Event]) -> Outcome,
    ) -> Outcome {
        let mut sink = Sink { events: Vec::with_capacity(CHUNK), consume: &mut consume };
        produce(&mut sink)?;
        sink.flush()
    }

    #[inline]
    pub fn push(&mut self, event: Event) -> Outcome {
        self.events.push(event);
        if self.events.len() == CHUNK { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Outcome {
        (self.consume)(&mut self.events)?;
        self.events.clear();
        Ok(())
    }
}

#[inline]
pub(crate) fn read(seconds: f64, client: Option<u32>, object: u32, size: u64) -> Event {
    let mut event = Event::read((seconds * 1e6) as i64, object, size);
    event.client = client;
    event
}

/// A `join` or `leave` row.
pub(crate) fn presence(seconds: f64, client: u32, op: Op) -> Event {
    let mut event = read(seconds, Some(client), 0, 0);
    event.op = op;
    event
}
