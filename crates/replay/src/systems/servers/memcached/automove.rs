//! Decides, once a second, whether a page changes class (`slab_automove.c`).

use hitmiss_spec::Spec;

use super::class::Class;

/// A class gives a page only if it has more than this.
const PAGES_KEPT: u64 = 2;

/// One class's second, or the sum of a window of them.
#[derive(Clone, Copy, Default)]
struct Second {
    age_s: u64,
    dirty: u32,
    evicting: u32,
    /// Its share of all evictions, in [`WHOLE`]ths.
    share: u64,
}

const WHOLE: u64 = 1 << 20;

pub(super) enum Move {
    /// A class that is quiet returns its spare pages.
    Return(usize),
    Between {
        giver: usize,
        taker: usize,
    },
}

pub(super) struct Automove {
    /// By second of the window, then by class.
    seconds: Vec<Second>,
    sums: Vec<Second>,
    window: u64,
    ratio: f64,
    elapsed: u64,
}

impl Automove {
    pub fn new(spec: &Spec, classes: usize) -> Option<Self> {
        let window = spec.whole("slab-automove-window");
        spec.flag("slab-automove").then(|| Self {
            seconds: vec![Second::default(); classes * window as usize],
            sums: vec![Second::default(); classes],
            window,
            ratio: spec.number("slab-automove-ratio"),
            elapsed: 0,
        })
    }

    pub fn window(&self) -> u64 {
        self.window
    }

    /// Takes each class's counts for the second that has passed, and clears them.
    pub fn decide(
        &mut self,
        classes: &mut [Class],
        mut age_s: impl FnMut(&mut Class) -> u32,
    ) -> Option<Move> {
        self.elapsed += 1;
        let seconds = &mut self.seconds[(self.elapsed % self.window) as usize * classes.len()..];
        let evicted: u64 = classes.iter().map(|class| class.evicted).sum();
        let (mut oldest, mut youngest, mut idle) = (None, None, None);
        for (index, class) in classes.iter_mut().enumerate().filter(|(_, class)| class.pages > 0) {
            let own = std::mem::take(&mut class.evicted);
            let new = Second {
                age_s: age_s(class).into(),
                dirty: u32::from(std::mem::take(&mut class.is_dirty) || own > 0),
                evicting: u32::from(own > 0),
                share: if own > 0 { WHOLE * own / evicted } else { 0 },
            };
            let (old, sum) = (std::mem::replace(&mut seconds[index], new), &mut self.sums[index]);
            sum.age_s = sum.age_s + new.age_s - old.age_s;
            sum.dirty = sum.dirty + new.dirty - old.dirty;
            sum.evicting = sum.evicting + new.evicting - old.evicting;
            sum.share = sum.share + new.share - old.share;

            if sum.dirty == 0 && has_spare_page(class) {
                idle = idle.or(Some(Move::Return(index)));
            }
            if class.pages > PAGES_KEPT && oldest.is_none_or(|(_, age)| sum.age_s > age) {
                oldest = Some((index, sum.age_s));
            }
            let is_pressed =
                u64::from(sum.evicting) > self.window / 2 || 4 * sum.share > self.window * WHOLE;
            if is_pressed && youngest.is_none_or(|(_, age, _)| sum.age_s < age) {
                youngest = Some((index, sum.age_s, own > 0));
            }
        }
        idle.or_else(|| {
            let ((giver, old), (taker, young, is_evicting)) = oldest.zip(youngest)?;
            let is_younger =
                ((young / self.window) as f64) < (old / self.window) as f64 * self.ratio;
            (self.elapsed > self.window && is_evicting && is_younger)
                .then_some(Move::Between { giver, taker })
        })
    }
}

/// Whether over 2.5 pages' worth of its chunks are free.
pub(super) fn has_spare_page(class: &Class) -> bool {
    2 * class.chunks().saturating_sub(class.taken) > 5 * class.per_page
}
