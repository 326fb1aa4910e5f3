//! The moments at which objects were sampled, each waiting for its label.

/// Lists of ages in one array. A list is known by the number of its newest link; 0 is empty.
#[derive(Default)]
pub(super) struct Stamps {
    /// An age, and the rest of its list.
    links: Vec<(u32, u32)>,
    free: u32,
}

impl Stamps {
    #[inline]
    pub fn push(&mut self, list: &mut u32, age: u64) {
        let link = (u32::try_from(age).unwrap_or(u32::MAX), *list);
        if let Some(index) = self.free.checked_sub(1) {
            *list = self.free;
            self.free = std::mem::replace(&mut self.links[index as usize], link).1;
        } else if let Ok(number) = u32::try_from(self.links.len() + 1) {
            *list = number;
            self.links.push(link);
        }
    }

    #[inline]
    pub fn pop(&mut self, list: &mut u32) -> Option<u64> {
        let (age, rest) = &mut self.links[list.checked_sub(1)? as usize];
        (*list, *rest, self.free) = (*rest, self.free, *list);
        Some((*age).into())
    }
}
