//! Making parity as a stream is written, in one pass and in flat memory.
//!
//! A short last group would have too little parity for a burst. So each group's parity is held back until the next
//! group is full, and whatever is left at the end joins the group that is held.

use std::collections::VecDeque;
use std::mem;

use super::code::{self, Parity, StripeSum};
use super::layout::{Layout, Shape};
use super::plan::{self, LONG_SHAPE};
use crate::os::memory::reserve_huge;
use crate::os::sync::Helpers;

/// A group whose parity is not yet final.
struct Group {
    start: u64,
    len: u64,
    table: Vec<u8>,
    shape: Shape,
    sum: StripeSum,
}

impl Group {
    fn new(start: u64, shape: Shape) -> Self {
        Self { start, len: 0, table: Vec::new(), shape, sum: StripeSum::new(shape) }
    }

    fn end(&self) -> u64 {
        self.start + self.len
    }

    fn add(&mut self, stripes: &[u8], helpers: &Helpers) {
        self.table.extend(code::checksums(stripes, self.shape.shard_len));
        self.sum.add(self.end(), stripes, helpers);
        self.len += stripes.len() as u64;
    }

    fn followed_by(mut self, next: Self) -> Self {
        self.len += next.len;
        self.table.extend(next.table);
        self.sum.merge(next.sum);
        self
    }
}

/// One stream's parity encoder. It takes every byte of the stream, and gives the bodies of the parity sections.
pub(crate) struct Protector {
    percent: u8,
    /// The bytes that are in no group yet.
    waiting: Vec<u8>,
    growing: Group,
    held: Option<Group>,
    /// Parity that waits for the end of a record.
    due: VecDeque<Parity>,
    previous_crc: u32,
    helpers: Helpers,
}

impl Protector {
    /// Gives `None` for 0 percent.
    pub(crate) fn new(percent: u8, helpers: &Helpers) -> Option<Self> {
        (percent > 0).then(|| Self { helpers: helpers.clone(), ..Self::with_shape(percent, LONG_SHAPE) })
    }

    pub(crate) fn with_shape(percent: u8, shape: Shape) -> Self {
        let growing = Group::new(0, shape);
        Self {
            percent,
            waiting: Vec::new(),
            growing,
            held: None,
            due: VecDeque::new(),
            previous_crc: 0,
            helpers: Helpers::default(),
        }
    }

    /// Builds the Reed-Solomon tables early, so that they do not delay the end of a short stream.
    pub(crate) fn prepare(&self) {
        code::make_tables();
    }

    pub(crate) fn absorb(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            // Full stripes wait for one more byte, so the last is never empty.
            if self.waiting.len() == self.max_waiting() {
                self.end_stripes();
            }
            let most = self.max_waiting();
            let (now, later) = bytes.split_at(bytes.len().min(most - self.waiting.len()));
            reserve_huge(&mut self.waiting, most);
            self.waiting.extend_from_slice(now);
            bytes = later;
        }
    }

    /// The sections of a finished group, which must be written next.
    pub(crate) fn take_due(&mut self) -> Option<impl Iterator<Item = Vec<u8>> + use<>> {
        let mut parity = self.due.pop_front()?;
        parity.layout.lag = self.growing.end() + self.waiting.len() as u64 - (parity.layout.start + parity.layout.len);
        Some(bodies(parity))
    }

    /// The sections of the last group, which must be written next, once none is due.
    pub(crate) fn finish(mut self) -> impl Iterator<Item = Vec<u8>> {
        let rest = mem::take(&mut self.waiting);
        if self.growing.end() == 0 {
            self.growing = Group::new(0, plan::short_shape(rest.len() as u64, self.percent));
        }
        self.growing.add(&rest, &self.helpers);
        drop(rest);
        let last = self.start_group();
        let last = match self.held.take() {
            Some(held) => held.followed_by(last),
            None => last,
        };
        bodies(self.close(last, true))
    }

    fn max_waiting(&self) -> usize {
        let shape = self.growing.shape;
        shape.stripe_len() * if self.growing.end() == 0 { plan::short_stripes(shape, self.percent) } else { 1 }
    }

    fn end_stripes(&mut self) {
        let shape = self.growing.shape;
        self.growing.add(&self.waiting, &self.helpers);
        self.waiting.clear();
        self.waiting.shrink_to(shape.stripe_len());
        if self.growing.len == plan::stripes_per_group(shape, self.percent) * shape.stripe_len() as u64 {
            let full = self.start_group();
            if let Some(held) = self.held.replace(full) {
                let parity = self.close(held, false);
                self.due.push_back(parity);
            }
        }
    }

    /// Starts a new group, and gives the one that it follows.
    fn start_group(&mut self) -> Group {
        let next = Group::new(self.growing.end(), self.growing.shape);
        mem::replace(&mut self.growing, next)
    }

    fn close(&mut self, Group { start, len, table, shape, sum }: Group, is_last: bool) -> Parity {
        let sizes = plan::section_sizes(len, shape.shard_len, self.percent, is_last);
        let crc = crc32fast::hash(&table);
        let previous_crc = mem::replace(&mut self.previous_crc, crc);
        Parity::new(Layout { start, len, lag: 0, shape, sizes, crc, previous_crc }, table, sum, &self.helpers)
    }
}

fn bodies(parity: Parity) -> impl Iterator<Item = Vec<u8>> {
    (0..parity.layout.sizes.sections).map(move |number| parity.body(number))
}
