//! Sorting the suffixes from which all others are induced: the leftmost S-type (LMS) ones, about a third of all.
//!
//! A suffix is S-type if it is smaller than the next, and else L-type. SA-IS orders the LMS suffixes by recursion, which
//! takes most of its time. Here a radix pass and a sort of plain words order their first seven bytes, and only ties go
//! back to the text.

use rayon::prelude::*;

use super::ties::{self, Item, key_at};
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::window;

/// Items that one task sorts, unless a bucket has more.
const TASK: usize = 1 << 13;

/// Puts the positions of the LMS suffixes at the start of `work`, in an order that induces the right last column and
/// starts. Gives how many begin with each byte, or nothing if `text` repeats itself too much for this method.
pub(super) fn sort(text: &[u8], work: &mut [u32]) -> Option<[u32; 256]> {
    // No two seeds are neighbours, so each has two words.
    let (skipped, items, _) = bytemuck::pod_align_to_mut::<u32, Item>(work);
    let (skipped, radix_bits) = (skipped.len(), text.len().ilog2().clamp(10, 18) - 2);
    let bounds = dispatch(Distribute { text, items, radix_bits });
    let count = bounds[1 << radix_bits] as usize;

    let (mut tasks, mut rest, mut first) = (Vec::new(), &mut items[..count], 0);
    while !rest.is_empty() {
        let last = first + bounds[first..].partition_point(|&bound| ((bound - bounds[first]) as usize) < TASK);
        let bounds = &bounds[first..=last.min(1 << radix_bits)];
        tasks.push((rest.split_off_mut(..(bounds[bounds.len() - 1] - bounds[0]) as usize)?, bounds));
        first = last;
    }
    let depth = (radix_bits + ties::KEY_BITS) / 8;
    tasks.into_par_iter().with_max_len(1).try_for_each(|(items, bounds)| ties::sort(text, items, bounds, depth))?;

    for index in 0..count {
        let words = [work[skipped + 2 * index], work[skipped + 2 * index + 1]];
        work[index] = ties::position(bytemuck::cast(words)) as u32;
    }
    let start = |byte: usize| bounds[byte << (radix_bits - 8)];
    Some(std::array::from_fn(|byte| start(byte + 1) - start(byte)))
}

/// Fills `items` with the seeds by their first `radix_bits`, and gives the bounds of those buckets.
struct Distribute<'a> {
    text: &'a [u8],
    items: &'a mut [Item],
    radix_bits: u32,
}

impl Kernel for Distribute<'_> {
    type Output = Vec<u32>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Vec<u32> {
        let Self { text, items, radix_bits } = self;
        let mut bounds = vec![0u32; (1 << radix_bits) + 1];
        for_each_seed::<V>(text, |at| bounds[(key_at(text, at) >> (64 - radix_bits)) as usize] += 1);
        let mut total = 0;
        for bound in &mut bounds {
            total += *bound;
            *bound = total;
        }
        for_each_seed::<V>(text, |at| {
            let key = key_at(text, at);
            let bound = &mut bounds[(key >> (64 - radix_bits)) as usize];
            *bound -= 1;
            items[*bound as usize] = ties::item(key << radix_bits, at);
        });
        bounds
    }
}

/// Calls `visit` with the position of each LMS suffix.
#[inline(always)]
fn for_each_seed<V: Vector>(text: &[u8], mut visit: impl FnMut(usize)) {
    // The zeros that pad the text are L-type, as the end mark makes its last byte.
    let mut later = 0;
    for base in (0..text.len().next_multiple_of(64)).step_by(64).rev() {
        // Bit `i` is for the byte at `base + i`, beside the one after it.
        let low = ties::steps::<V>(&window(text, base), &window(text, base + 1));
        let high = ties::steps::<V>(&window(text, base + 32), &window(text, base + 33));
        let join = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
        let (rises, level) = (join(low.rises, high.rises), !join(low.rises | low.falls, high.rises | high.falls));
        // A type spreads backwards through equal bytes, as a carry does in an adder.
        let (mut small, mut passes) = (rises | level & later << 63, level);
        for shift in [1, 2, 4, 8, 16, 32] {
            small |= passes & small >> shift;
            passes &= passes >> shift;
        }
        let mut before_seeds = !small & (small >> 1 | later << 63);
        while before_seeds != 0 {
            visit(base + 1 + before_seeds.trailing_zeros() as usize);
            before_seeds &= before_seeds - 1;
        }
        later = small & 1;
    }
}
