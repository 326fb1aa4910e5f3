//! How 3L-Cache's search for candidates adapts, from one sweep of the residents to the next.

const MOST_A_ROUND: u64 = 1024;
/// Candidates for each eviction. As many steps are also added to each share of a sweep.
pub(super) const CANDIDATES_A_VICTIM: u64 = 2;

#[derive(Clone, Copy, Default)]
struct Yield {
    candidates: u64,
    victims: u64,
}

pub(super) struct Sweep {
    /// The residents when it began.
    pub length: u64,
    steps: u64,
    /// The paper's x: the percentage of a sweep in which every object is a candidate.
    front_percent: u64,
    /// The paper's f: after the front, a candidate has at most this many requests.
    most_requests: u32,
    /// The paper's Q: the percentage of the used room that newcomers may hold before they are tried.
    pub newcomers_percent: u64,
    /// Of the rounds that began in the front, and of the others.
    yields: [Yield; 2],
    round_is_late: bool,
    /// By the power of two of their requests.
    victims: [u64; u16::BITS as usize],
    adapts: bool,
}

impl Sweep {
    pub fn new(adapts: bool) -> Self {
        Self {
            length: 0,
            steps: 0,
            front_percent: 1,
            most_requests: if adapts { 1 } else { u32::MAX },
            newcomers_percent: 2,
            yields: Default::default(),
            round_is_late: false,
            victims: [0; _],
            adapts,
        }
    }

    /// The candidates that the hand takes in a round.
    pub fn quota(&self) -> u64 {
        match self.length {
            ..=2 => 1,
            length => (length / 100 + CANDIDATES_A_VICTIM).min(MOST_A_ROUND),
        }
    }

    fn front(&self) -> u64 {
        self.length * self.front_percent / 100
    }

    pub fn begin_walk(&mut self) {
        self.round_is_late = self.steps > self.front();
    }

    pub fn end_walk(&mut self) {
        self.yields[usize::from(self.round_is_late)].candidates += self.quota();
    }

    /// Whether the object under the hand, which has had this many `requests`, is a candidate.
    #[inline]
    pub fn step(&mut self, requests: u16) -> bool {
        let in_front = self.steps <= self.front() + CANDIDATES_A_VICTIM;
        self.steps += 1;
        in_front || u32::from(requests) <= self.most_requests
    }

    #[inline]
    pub fn is_over(&self) -> bool {
        self.steps >= self.length
    }

    #[inline]
    pub fn count_victim(&mut self, requests: u16, is_behind_hand: bool) {
        self.victims[requests.max(1).ilog2() as usize] += 1;
        self.yields[usize::from(self.round_is_late)].victims += u64::from(is_behind_hand);
    }

    pub fn restart(&mut self, residents: u64, waiting_newcomers: u64) {
        let [front, rest] = std::mem::take(&mut self.yields);
        let victims = std::mem::take(&mut self.victims);
        (self.length, self.steps, self.round_is_late) = (residents, 0, false);
        if !self.adapts {
            return;
        }
        self.most_requests = most_requests(&victims);
        self.front_percent = match front.victims * rest.candidates > rest.victims * front.candidates
        {
            true => self.front_percent + 1,
            false => (self.front_percent - 1).max(1),
        };
        self.newcomers_percent = match front.victims + rest.victims > waiting_newcomers {
            true => self.newcomers_percent + 1,
            false => (self.newcomers_percent / 2).max(1),
        };
    }
}

/// The victims' 99th percentile, as the authors work it out: interpolated between the power of two
/// at which its bin starts and the one before.
fn most_requests(victims: &[u64]) -> u32 {
    let mut wanted = 0.99 * victims.iter().sum::<u64>() as f64;
    for (power, &count) in victims.iter().enumerate() {
        if wanted <= count as f64 {
            let half = (1u32 << power) / 2;
            return (half + libm::ceil(f64::from(half) * wanted / count as f64) as u32).max(1);
        }
        wanted -= count as f64;
    }
    u32::MAX
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sweeps 1,000 objects of two requests each, and returns the candidates.
    fn run(sweep: &mut Sweep, front_victims: u64, later_victims: u64, waiting: u64) -> usize {
        let mut taken = 0;
        for (steps, victims) in [(500, front_victims), (500, later_victims)] {
            sweep.begin_walk();
            taken += (0..steps).filter(|_| sweep.step(2)).count();
            sweep.end_walk();
            (0..victims).for_each(|_| sweep.count_victim(2, true));
        }
        assert!(sweep.is_over());
        sweep.restart(1000, waiting);
        taken
    }

    #[test]
    fn the_limits_follow_where_victims_are_found() {
        let limits = |s: &Sweep| (s.front_percent, s.newcomers_percent, s.most_requests);
        let mut sweep = Sweep { length: 1000, ..Sweep::new(true) };
        assert_eq!((sweep.quota(), run(&mut sweep, 6, 2, 7)), (12, 13));
        assert_eq!(limits(&sweep), (2, 3, 2));
        assert_eq!(run(&mut sweep, 2, 6, 8), 1000);
        assert_eq!(limits(&sweep), (1, 1, 2));
        run(&mut sweep, 0, 0, 0);
        assert_eq!(limits(&sweep), (1, 1, 1));
    }

    #[test]
    fn the_percentile_is_interpolated() {
        assert_eq!(most_requests(&[99, 0, 0, 0, 1]), 1);
        assert_eq!(most_requests(&[98, 0, 0, 0, 2]), 12);
    }
}
