use hashbrown::HashMap;
use hitmiss_trace::Event;

/// Renumbers objects in order of first appearance, as `convert` does, so that ids are dense and a
/// policy that breaks ties by id learns nothing about popularity.
pub(crate) struct Numbering {
    /// By catalogue position: the id plus 1, or 0 if not yet seen.
    known: Known,
    count: u32,
}

enum Known {
    Table(Vec<u32>),
    /// For a catalogue much larger than the trace.
    Map(HashMap<u32, u32>),
}

impl Numbering {
    pub fn new(catalogue: u32, rows: Option<f64>) -> Self {
        let known = match rows {
            Some(rows) if f64::from(catalogue) < 8.0 * rows => {
                Known::Table(vec![0; catalogue as usize])
            }
            _ => Known::Map(HashMap::new()),
        };
        Self { known, count: 0 }
    }

    /// A loop of its own, with no branch on the slot, lets the processor overlap its cache misses.
    pub fn apply(&mut self, events: &mut [Event]) {
        for event in events.iter_mut().filter(|event| event.op.has_object()) {
            let slot = match &mut self.known {
                Known::Table(table) => &mut table[event.object as usize],
                Known::Map(map) => map.entry(event.object).or_default(),
            };
            self.count += u32::from(*slot == 0);
            *slot = std::hint::select_unpredictable(*slot == 0, self.count, *slot);
            event.object = *slot - 1;
        }
    }
}
