//! Samples' cells to shapes and numbers, and back.
//!
//! `0/0:22,0:22:60:0,60,651` is the numbers 22, 60 and 651 in a shape that has the genotype, the zeros, a sum and a
//! copy. A few shapes cover most cells, so one token says all that, and fewer than half of the numbers are left.

mod join;
mod split;

pub(super) use join::Joiner;
pub(super) use split::Splitter;

// FROZEN
/// What the numbers of a cell so far predict.
#[derive(Default)]
struct Known {
    /// The sums of the numbers in this field and in the one before it.
    sums: [u32; 2],
    /// The last two numbers that were not predicted, the latest first.
    last: [u32; 2],
}

impl Known {
    #[inline(always)]
    fn end_field(&mut self) {
        self.sums = [0, self.sums[0]];
    }

    #[inline(always)]
    fn add(&mut self, number: u32, is_predicted: bool) {
        self.sums[0] = self.sums[0].wrapping_add(number);
        if !is_predicted {
            self.last = [number, self.last[0]];
        }
    }
}
