//! What a wrapper declares, and what it finds in a line.

/// How far a line's look shows that it is in a wrapper, and is not some log's own layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    Unlikely,
    Likely,
    Sure,
}

impl Likeness {
    pub fn sure_if(condition: bool) -> Self {
        if condition { Self::Sure } else { Self::Likely }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Wrapper {
    pub name: &'static str,
    /// Fills an empty message from a line; `None` if the line is not in this wrapper.
    pub peel: fn(&[u8], &mut Message) -> Option<Likeness>,
}

#[derive(Default)]
pub(super) struct Message {
    pub text: Vec<u8>,
    /// The wrapper's own time as it spells it; empty for none.
    pub time: Vec<u8>,
    /// The next message of the same stream goes on where this ends.
    pub is_partial: bool,
    pub on_stderr: bool,
    /// How many more times it was logged.
    pub repeats: usize,
    /// Room for the paths of JSON.
    pub path: Vec<u8>,
}

impl Message {
    pub fn clear(&mut self) {
        self.text.clear();
        self.time.clear();
        (self.is_partial, self.on_stderr, self.repeats) = (false, false, 0);
    }

    pub fn set(&mut self, time: &[u8], text: &[u8]) {
        self.time.extend_from_slice(time);
        self.text.extend_from_slice(text);
    }
}
