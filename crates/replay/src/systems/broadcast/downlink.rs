//! The one channel to the clients. Reports interrupt objects, which go first come, first served.

use std::collections::VecDeque;

use hashbrown::HashMap;
use hitmiss_policy::Key;

use super::schedule::Time;

/// A client and a key.
pub(super) type Destination = (u32, Key);

/// One object on its way to one client.
pub(super) struct Transfer<T> {
    pub copy: Destination,
    /// It may not start before this report.
    pub release: Time,
    /// Above 0.
    pub unsent: Time,
    pub waiting: T,
}

pub(super) struct Downlink<T> {
    queue: VecDeque<Transfer<T>>,
    /// Transfers are numbered in order; this is the number of the first in the queue.
    delivered: u64,
    number_of: HashMap<Destination, u64>,
    /// The airtime that reports still need, from the start of the next slot.
    report_backlog: Time,
    /// When the queue would be empty if there were no reports.
    booked_until: Time,
}

impl<T> Downlink<T> {
    pub fn new() -> Self {
        Self {
            queue: VecDeque::new(),
            delivered: 0,
            number_of: HashMap::new(),
            report_backlog: 0,
            booked_until: 0,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    /// Queues a transfer, and returns when it should end, reports aside.
    pub fn push(&mut self, transfer: Transfer<T>) -> Time {
        self.booked_until = self.booked_until.max(transfer.release) + transfer.unsent;
        self.number_of.insert(transfer.copy, self.delivered + self.queue.len() as u64);
        self.queue.push_back(transfer);
        self.booked_until
    }

    /// The transfer that this copy is waiting for, if any.
    pub fn bringing(&mut self, copy: Destination) -> Option<&mut Transfer<T>> {
        self.queue.get_mut((self.number_of.get(&copy)? - self.delivered) as usize)
    }

    /// The client has this copy by other means.
    pub fn stop_waiting(&mut self, copy: Destination) {
        self.number_of.remove(&copy);
    }

    /// Sends a report that is due at `start`, and returns when the clients have heard it.
    pub fn send_report(&mut self, start: Time, airtime: Time) -> Time {
        self.report_backlog += airtime;
        start + self.report_backlog
    }

    /// Fills the rest of that report's slot with objects, and passes each that ends to `arrived`.
    pub fn send_objects(
        &mut self,
        start: Time,
        end: Time,
        mut arrived: impl FnMut(Transfer<T>, Time),
    ) {
        let mut now = start + self.report_backlog;
        self.report_backlog = (now - end).max(0);
        while let Some(first) = self.queue.front_mut().filter(|first| first.release <= start) {
            let room = end - now;
            if first.unsent > room {
                first.unsent -= room.max(0);
                return;
            }
            now += first.unsent;
            let Some(transfer) = self.queue.pop_front() else { return };
            if self.number_of.get(&transfer.copy) == Some(&self.delivered) {
                self.number_of.remove(&transfer.copy);
            }
            self.delivered += 1;
            arrived(transfer, now);
        }
    }

    /// Passes as many as `most` whole intervals at once, stopping short of one in which a transfer
    /// ends, and returns how many. Each leaves `spare` airtime after its reports, which is negative
    /// if they overrun it. Everything queued must have been released.
    pub fn skip(&mut self, most: i128, spare: Time) -> i128 {
        let intervals = match self.queue.front() {
            Some(first) if spare > 0 => most.min((self.report_backlog + first.unsent - 1) / spare),
            _ => most,
        };
        let for_objects = intervals * spare - self.report_backlog;
        self.report_backlog = (-for_objects).max(0);
        if let Some(first) = self.queue.front_mut() {
            first.unsent -= for_objects.max(0);
        }
        intervals
    }
}
