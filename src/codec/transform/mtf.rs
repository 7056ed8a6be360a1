//! Runs of equal bytes, and their move-to-front ranks.
//!
//! Ranks are taken backwards: a run's rank is the number of other symbols that occur before its own comes again. A
//! decoder then knows each run's symbol before it reads the rank and the length, and can use it as their context.

use crate::simd::{Kernel, SymbolList, Vector, dispatch};
use crate::wire::bytes::{Cursor, put_size};
use crate::wire::{Fault, ensure};

// FROZEN
/// The longest column that `rank` takes: a run keeps its length in 24 bits.
pub(crate) const MAX_LEN: usize = 1 << 23;

/// A column as runs.
pub(crate) struct Runs<'a> {
    /// Each run's length above its symbol's eight bits.
    packed: &'a [u32],
    ranks: &'a [u8],
    /// The symbols in the order of their first runs.
    pub alphabet: Vec<u8>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Run {
    pub symbol: u8,
    /// From 1.
    pub rank: u8,
    /// From 1.
    pub len: u32,
}

impl Runs<'_> {
    #[inline(always)]
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Run> {
        self.packed.iter().zip(self.ranks).map(|(&packed, &rank)| Run { symbol: packed as u8, rank, len: packed >> 8 })
    }

    #[inline(always)]
    pub(crate) fn symbol(&self, run: usize) -> Option<u8> {
        self.packed.get(run).map(|&packed| packed as u8)
    }

    /// Appends what `Expander::new` reads.
    pub(crate) fn put_header(&self, out: &mut Vec<u8>) {
        put_size(out, self.packed.len());
        out.push((self.alphabet.len() - 1) as u8);
        out.extend_from_slice(&self.alphabet);
    }
}

/// Finds the runs of `column`, which is not empty and is overwritten. `work` is at least as long.
pub(crate) fn rank<'a>(column: &'a mut [u8], work: &'a mut [u32]) -> Runs<'a> {
    assert!((1..=MAX_LEN).contains(&column.len()));
    dispatch(Rank { column, work })
}

struct Rank<'a> {
    column: &'a mut [u8],
    work: &'a mut [u32],
}

impl<'a> Kernel for Rank<'a> {
    type Output = Runs<'a>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Runs<'a> {
        let count = find_run_ends::<V>(self.column, self.work);
        let (packed, ranks) = (&mut self.work[..count], self.column);
        let mut start = 0;
        for run in packed.iter_mut() {
            (*run, start) = ((*run + 1 - start) << 8 | u32::from(ranks[*run as usize]), *run + 1);
        }
        let (mut places, mut seen) = (Places::new(), 0);
        let mut place = places.of(packed[count - 1] as u8);
        for (index, rank) in ranks[..count].iter_mut().enumerate().rev() {
            // Read before the list changes and then put right, so that no run waits for the last one's stores.
            let next = places.of(packed[index.saturating_sub(1)] as u8);
            places.raise(place);
            // A symbol that never comes again goes just behind those that do.
            *rank = place.min(seen).max(1) as u8;
            seen += usize::from(place >= seen);
            place = next + usize::from(next < place);
        }
        Runs { packed, ranks: &ranks[..count], alphabet: places.list()[..seen].to_vec() }
    }
}

/// Each symbol's place in the list, less 128. Unlike the list, it is updated with no search and no branch, by a loop
/// that the compiler turns into a few vector instructions.
#[repr(align(32))]
struct Places([i8; 256]);

impl Places {
    fn new() -> Self {
        Self(std::array::from_fn(|symbol| (symbol ^ 128) as i8))
    }

    #[inline(always)]
    fn of(&self, symbol: u8) -> usize {
        usize::from(self.0[usize::from(symbol)] as u8 ^ 128)
    }

    /// Moves the symbol at `place` to the front.
    #[inline(always)]
    fn raise(&mut self, place: usize) {
        let former = (place ^ 128) as i8;
        for place in &mut self.0 {
            *place = if *place == former { i8::MIN } else { place.wrapping_add((*place < former).into()) };
        }
    }

    fn list(&self) -> [u8; 256] {
        let mut list = [0; 256];
        for (symbol, place) in (0..=u8::MAX).zip(self.0) {
            list[usize::from(place as u8 ^ 128)] = symbol;
        }
        list
    }
}

/// Writes the position of each run's last byte to `ends`, and gives their number.
#[inline(always)]
fn find_run_ends<V: Vector>(column: &[u8], ends: &mut [u32]) -> usize {
    let (mut count, mut at) = (0, 0);
    for (these, next) in column.as_chunks().0.iter().zip(column[1..].as_chunks().0) {
        let mut changes = !V::equal_mask(these, next);
        let found = changes.count_ones() as usize;
        // Eight at a time, used or not, as a loop over each would end in a mispredicted branch.
        for group in ends[count..count + found.next_multiple_of(8)].as_chunks_mut::<8>().0 {
            for end in group {
                *end = at + changes.trailing_zeros();
                changes &= changes.wrapping_sub(1);
            }
        }
        count += found;
        at += 32;
    }
    for at in at as usize..column.len() {
        if column.get(at + 1) != Some(&column[at]) {
            ends[count] = at as u32;
            count += 1;
        }
    }
    count
}

/// Turns ranks and lengths back into a column.
pub(crate) struct Expander<'a> {
    list: SymbolList,
    /// The list's first symbol. It was second one run ago, so this copy need not wait for that run's rank.
    front: u8,
    column: &'a mut [u8],
    filled: usize,
}

impl<'a> Expander<'a> {
    /// Also gives the number of runs.
    pub(crate) fn new(header: &mut Cursor, column: &'a mut [u8]) -> Result<(Self, usize), Fault> {
        let count = header.size(column.len())?;
        let symbols = usize::from(header.byte()?) + 1;
        let mut list = SymbolList([0; _]);
        list.0[..symbols].copy_from_slice(header.take(symbols)?);
        Ok((Self { front: list.0[0], list, column, filled: 0 }, count))
    }

    /// The symbol of the next run, and of the one after it.
    #[inline(always)]
    pub(crate) fn upcoming(&self) -> [u8; 2] {
        [self.front, self.list.0[1]]
    }

    #[inline(always)]
    pub(crate) fn push<V: Vector>(&mut self, rank: u8, len: u32) {
        let symbol = std::mem::replace(&mut self.front, self.list.0[1]);
        V::sink(&mut self.list, rank);
        let (start, end) = (self.filled, self.filled.saturating_add(len as usize));
        match self.column.get_mut(start..).and_then(<[u8]>::first_chunk_mut::<32>) {
            Some(ahead) if len <= 32 => *ahead = [symbol; 32],
            _ => self.column.get_mut(start..end).unwrap_or_default().fill(symbol),
        }
        self.filled = end;
    }

    pub(crate) fn finish(self) -> Result<(), Fault> {
        ensure(self.filled == self.column.len(), "runs do not add up to their stream")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Portable;
    use crate::testing::seeded;
    use proptest::prelude::*;

    #[test]
    fn a_rank_counts_the_symbols_before_the_next_use() {
        let (mut column, mut work) = (*b"aabcbbba", [0; 8]);
        let runs = rank(&mut column, &mut work);
        let found: Vec<_> = runs.iter().map(|run| (run.symbol, run.rank, run.len)).collect();
        assert_eq!(found, [(b'a', 2, 2), (b'b', 1, 1), (b'c', 2, 1), (b'b', 1, 3), (b'a', 1, 1)]);
        assert_eq!(runs.alphabet, b"abc");
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn runs_expand_to_their_column(runs in prop::collection::vec((any::<u8>(), 0u32..7), 1..600)) {
            let column: Vec<u8> = runs.iter().flat_map(|&(symbol, size)| vec![symbol; 1 << (size * size / 6)]).collect();
            let (mut copy, mut work, mut header) = (column.clone(), vec![0; column.len()], Vec::new());
            let runs = rank(&mut copy, &mut work);
            runs.put_header(&mut header);
            let mut expanded = vec![0; column.len()];
            let (mut expander, count) = Expander::new(&mut Cursor(&header), &mut expanded).unwrap();
            prop_assert_eq!(count, runs.iter().len());
            runs.iter().for_each(|run| expander.push::<Portable>(run.rank, run.len));
            prop_assert_eq!(expander.finish(), Ok(()));
            prop_assert_eq!(expanded, column);
        }
    }
}
