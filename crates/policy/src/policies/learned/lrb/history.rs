//! What LRB knows of an object, and the features that it makes of that.

use crate::parts::Code;

const GAPS: usize = 31;
const COUNTERS: usize = 10;
/// The first counter halves every 2^10 requests, and each next one half as often.
const FIRST_HALF_LIFE: usize = 10;
/// The age, the size, the gaps within the window and the counters. The gaps follow, last because
/// most objects have few.
const LEADING: usize = 3 + COUNTERS;

pub(super) type Features = [Code; LEADING + GAPS];
pub(super) const NO_FEATURES: Features = [Code::ZERO; _];

#[derive(Clone, Copy)]
pub(super) struct History {
    pub last_request: u64,
    pub size: f32,
    /// The newest of its [`Stamps`](super::stamps::Stamps).
    pub stamps: u32,
    counters: [f32; COUNTERS],
    /// Newest first.
    gaps: [Code; GAPS],
    gap_count: u8,
    gaps_within: u8,
}

impl History {
    pub fn new(now: u64) -> Self {
        Self {
            last_request: now,
            size: 0.0,
            stamps: 0,
            counters: [1.0; _],
            gaps: [Code::ZERO; _],
            gap_count: 0,
            gaps_within: 0,
        }
    }

    pub fn add_request(&mut self, now: u64, window: u64) {
        let gap = now - std::mem::replace(&mut self.last_request, now);
        for (index, counter) in self.counters.iter_mut().enumerate() {
            let kept = Code::of(1.0).halved(gap >> (FIRST_HALF_LIFE + index));
            *counter = 1.0 + *counter * kept.value();
        }
        self.gaps.copy_within(..GAPS - 1, 1);
        self.gaps[0] = Code::whole(gap);
        self.gap_count += u8::from(usize::from(self.gap_count) < GAPS);
        let mut span = 0.0;
        let within = self.gaps[..self.gap_count.into()].iter().take_while(|gap| {
            span += gap.value();
            span < window as f32
        });
        self.gaps_within = within.count() as u8;
    }

    /// Within one epoch of an age, only the first feature changes.
    #[inline]
    pub fn epoch(age: u64) -> u64 {
        age >> FIRST_HALF_LIFE
    }

    /// As they are `age` requests after the object's last.
    #[inline]
    pub fn features<'a>(&self, age: u64, into: &'a mut Features) -> &'a [Code] {
        into[0] = Code::whole(age);
        into[1] = Code::of(self.size);
        into[2] = Code::of(self.gaps_within.into());
        for (index, &counter) in self.counters.iter().enumerate() {
            into[3 + index] = Code::of(counter).halved(age >> (FIRST_HALF_LIFE + index));
        }
        into[LEADING..].copy_from_slice(&self.gaps);
        &into[..LEADING + usize::from(self.gap_count)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn features(times: &[u64], age: u64, window: u64) -> Vec<f32> {
        let mut history = History { size: 70.0, ..History::new(times[0]) };
        times[1..].iter().for_each(|&time| history.add_request(time, window));
        history.features(age, &mut { NO_FEATURES }).iter().map(|code| code.value()).collect()
    }

    #[test]
    fn hand_worked_features() {
        // Gaps of 2048 and 1024 leave 1 + 1.25 / 2, 1 + 1.5 and 3, which the age then halves.
        let all = features(&[5, 2053, 3077], 4096, 3072);
        assert_eq!(all[..3], [4096.0, 70.0, 1.0]);
        assert_eq!(all[3..7], [1.625 / 16.0, 2.5 / 4.0, 1.5, 3.0]);
        assert_eq!(all[12..], [3.0, 1024.0, 2048.0]);
    }

    #[test]
    fn only_the_last_31_gaps_are_kept() {
        let times: Vec<u64> = (0..=40).map(|n| n * (n + 1) / 2).collect();
        let gaps: Vec<f32> = (10..=40).rev().map(|gap| gap as f32).collect();
        let all = features(&times, 0, 1 << 20);
        assert_eq!((all[2], all[3], &all[LEADING..]), (31.0, 41.0, &gaps[..]));
    }
}
