use hitmiss_spec::{Kind, Param, Rng, Spec};
use hitmiss_trace::Op;

use super::permutation::Permutation;
use super::{Clock, Draw, EXPONENT, SHARE, Sizes, Zipf};
use crate::sink::{self, Outcome, Sink};

/// A Poisson stream of writes, with a ranking of the objects that is its own.
pub(crate) struct UpdateLaw {
    objects: u32,
    rate: f64,
    /// How many clients write; `None` if the server does.
    writers: Option<u64>,
    skew: Skew,
    ranks: Ranks,
}

enum Skew {
    Zipf(Zipf),
    HotCold { hot: u32, share: f64 },
}

enum Ranks {
    Same,
    Reversed,
    Shuffled,
}

impl UpdateLaw {
    pub const fn params(skew: &'static str) -> [Param; 5] {
        [
            Param::new(
                "updates",
                Kind::Choice(&["zipf", "hot-cold"]),
                skew,
                "how writes are spread over objects",
            ),
            Param::new("update-alpha", EXPONENT, "0.6", "Zipf exponent of writes")
                .only_with("updates", &["zipf"]),
            Param::new("hot-objects", SHARE, "0.2", "share of the objects that are hot")
                .only_with("updates", &["hot-cold"]),
            Param::new("hot-updates", SHARE, "0.8", "share of the writes that go to hot objects")
                .only_with("updates", &["hot-cold"]),
            Param::new(
                "update-ranks",
                Kind::Choice(&["same", "reversed", "shuffled"]),
                "same",
                "the most written objects are the most read, the least read, or any",
            ),
        ]
    }

    pub fn new(spec: &Spec, objects: u32, rate: f64, writers: Option<u64>) -> Self {
        let skew = match spec.text("updates") {
            "zipf" => Skew::Zipf(Zipf::new(objects, spec.number("update-alpha"))),
            _ => Skew::HotCold {
                hot: (spec.number("hot-objects") * f64::from(objects)).round() as u32,
                share: spec.number("hot-updates"),
            },
        };
        let ranks = match spec.text("update-ranks") {
            "same" => Ranks::Same,
            "reversed" => Ranks::Reversed,
            _ => Ranks::Shuffled,
        };
        Self { objects, rate, writers, skew, ranks }
    }

    /// Writes a second.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    pub fn stream(&self, seed: u64) -> UpdateStream<'_> {
        let mut clock = Clock::new(Draw::UpdateTimes.rng(seed));
        UpdateStream {
            law: self,
            next: clock.tick(self.rate),
            clock,
            rng: Draw::UpdateObjects.rng(seed),
            shuffle: Permutation::new(self.objects, Draw::UpdateRanks.key(seed)),
        }
    }

    fn rank(&self, rng: &mut Rng) -> u32 {
        match self.skew {
            Skew::Zipf(ref zipf) => zipf.draw(rng),
            Skew::HotCold { hot, share } => {
                // An empty subset passes its writes to the other.
                let to_hot = hot == self.objects || (hot > 0 && rng.unit() < share);
                let (first, count) = if to_hot { (0, hot) } else { (hot, self.objects - hot) };
                first + rng.below(count.into()) as u32
            }
        }
    }
}

pub(crate) struct UpdateStream<'a> {
    law: &'a UpdateLaw,
    next: f64,
    clock: Clock,
    rng: Rng,
    shuffle: Permutation,
}

impl UpdateStream<'_> {
    /// Pushes the writes that fall before `time`.
    pub fn catch_up(&mut self, time: f64, sizes: &Sizes, sink: &mut Sink) -> Outcome {
        while self.next < time {
            let rank = self.law.rank(&mut self.rng);
            let object = match self.law.ranks {
                Ranks::Same => rank,
                Ranks::Reversed => self.law.objects - 1 - rank,
                Ranks::Shuffled => self.shuffle.of(rank),
            };
            let writer = self.law.writers.map(|clients| self.rng.below(clients) as u32);
            let mut write = sink::read(self.next, writer, object, sizes.of(object));
            write.op = Op::Write;
            sink.push(write)?;
            self.next = self.clock.tick(self.law.rate);
        }
        Ok(())
    }
}
