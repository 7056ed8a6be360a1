//! The large table that the sort and its inverse work in, kept from one block to the next.

use crate::os::memory::resize_scratch;

/// Grows on demand, and its pages are touched only as they are used.
#[derive(Default)]
pub(crate) struct Workspace {
    table: Vec<u32>,
    /// Whether the codec must stay within its stated memory, even at a cost in time. This changes no coded byte.
    pub is_capped: bool,
}

impl Workspace {
    pub(crate) fn words(&mut self, len: usize) -> &mut [u32] {
        if self.table.len() < len {
            // Blocks differ a little in length, and the next should fit too.
            resize_scratch(&mut self.table, len + len / 8);
        }
        &mut self.table[..len]
    }

    /// Gives the table back if it has more than `len` words.
    pub(crate) fn shrink_to(&mut self, len: usize) {
        if self.table.len() > len {
            self.table = Vec::new();
        }
    }

    pub(crate) fn bytes(&mut self, len: usize) -> &mut [u8] {
        &mut bytemuck::cast_slice_mut(self.words(len.div_ceil(4)))[..len]
    }

    /// A separate part for each of `lens`.
    pub(crate) fn share_out(&mut self, lens: impl Iterator<Item = usize> + Clone) -> Vec<&mut [u32]> {
        let mut rest = self.words(lens.clone().sum());
        lens.map(|len| rest.split_off_mut(..len).expect("the parts add up")).collect()
    }
}
