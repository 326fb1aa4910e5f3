//! CLOCK, or FIFO with reinsertion (Corbató 1968).

use crate::{
    Declaration, Key, Kind, Param, Policy, Queue, Registration, Request, SpecError, Store,
};

const PARAMS: &[Param] = &[
    Param::new("bits", Kind::Count(1, 8), "1", "the width of each object's hit counter")
        .search(1.0, 4.0),
    Param::new("initial", Kind::Count(0, 255), "0", "a newcomer's counter"),
];

pub(crate) fn registration() -> Registration {
    let about = Declaration::new("clock", "FIFO that gives a hit object another round", PARAMS);
    Registration::new(about, |spec, _| Clock {
        queue: Queue::default(),
        most: u8::MAX >> (8 - spec.whole("bits")),
        initial: spec.whole("initial") as u8,
    })
    .check(|spec| match spec.whole("initial") >> spec.whole("bits") {
        0 => Ok(()),
        _ => Err(SpecError::new("'initial' does not fit the counter; raise 'bits'")),
    })
}

struct Clock {
    queue: Queue,
    most: u8,
    initial: u8,
}

impl Policy for Clock {
    type State = u8;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<u8>, request: &Request) {
        let counter = &mut store[request.key].state;
        *counter += u8::from(*counter < self.most);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<u8>, request: &Request) {
        store[request.key].state = self.initial;
        self.queue.push(store, request.key);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<u8>, _: &Request) -> Option<Key> {
        loop {
            let key = self.queue.oldest(store)?;
            if store[key].state == 0 {
                return Some(key);
            }
            store[key].state -= 1;
            self.queue.renew(store, key);
        }
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<u8>, key: Key) {
        self.queue.remove(store, key);
    }

    fn queue(&self) -> Option<&Queue> {
        Some(&self.queue)
    }
}
