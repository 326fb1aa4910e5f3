const SHORTEST: usize = 16;
const LONGEST: usize = 1024;

/// How many of its oldest entries a cache writes off at once. A long zone saves work until one of
/// its objects is asked for, so the length follows how often that happens.
#[derive(Clone, Copy)]
pub(super) struct Zone {
    length: usize,
}

impl Default for Zone {
    fn default() -> Self {
        Self { length: SHORTEST }
    }
}

impl Zone {
    #[inline(always)]
    pub fn next_length(&mut self) -> usize {
        self.length = (self.length + self.length / 16).min(LONGEST);
        self.length / SHORTEST * SHORTEST
    }

    #[inline(always)]
    pub fn was_asked_for(&mut self) {
        self.length = (self.length - self.length / 4).max(SHORTEST);
    }
}
