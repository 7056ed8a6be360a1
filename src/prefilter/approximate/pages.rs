//! A small cache of the pages of sources that are in files.
//!
//! Mapping a file would be simpler, but its pages would count as our memory, and cutting it short would kill the process.

use std::ops::Range;

use crate::Error;

const PAGE_LEN: usize = 4 << 10;
const MAX_PAGES: usize = 512;

pub(crate) struct Pages {
    /// The addresses that each slot holds.
    held: Vec<Range<u64>>,
    bytes: Vec<[u8; PAGE_LEN]>,
}

impl Pages {
    /// A cache for matching `content_len` bytes.
    pub(crate) fn new(content_len: usize) -> Self {
        let count = (content_len / (8 * PAGE_LEN)).clamp(16, MAX_PAGES).next_power_of_two();
        Self { held: vec![0..0; count], bytes: bytemuck::zeroed_vec(count) }
    }

    #[inline]
    fn slot(&self, address: u64) -> usize {
        (address / PAGE_LEN as u64) as usize & (self.held.len() - 1)
    }

    #[inline]
    pub(crate) fn has(&self, address: u64) -> bool {
        self.held[self.slot(address)].contains(&address)
    }

    /// Gets the page of `region` that has `address`. `read` fills a buffer from an offset in the region.
    pub(crate) fn load(
        &mut self,
        address: u64,
        region: Range<u64>,
        read: impl FnOnce(u64, &mut [u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (slot, aligned) = (self.slot(address), address - address % PAGE_LEN as u64);
        let page = aligned.max(region.start)..region.end.min(aligned + PAGE_LEN as u64);
        self.held[slot] = 0..0;
        read(page.start - region.start, &mut self.bytes[slot][..(page.end - page.start) as usize])?;
        self.held[slot] = page;
        Ok(())
    }

    /// The page that has `address`, which must be here, and the address of its first byte.
    #[inline]
    pub(crate) fn get(&self, address: u64) -> (u64, &[u8]) {
        let slot = self.slot(address);
        let Range { start, end } = self.held[slot];
        (start, &self.bytes[slot][..(end - start) as usize])
    }
}
