//! Lyndon words, which are smaller than all their other rotations, and the sort that the bijective transform needs.

use std::ops::Range;

const EMPTY: u32 = u32::MAX;

/// Cuts the `len` symbols that `at` gives into Lyndon words, none greater than the one before (Duval's algorithm).
pub(super) fn factors<T: Ord>(len: usize, at: impl Fn(usize) -> T) -> impl Iterator<Item = Range<usize>> {
    let (mut start, mut period, mut periodic_until) = (0, 1, 0);
    std::iter::from_fn(move || {
        if start == len {
            return None;
        }
        if start + period > periodic_until {
            (period, periodic_until) = (1, start + 1);
            while periodic_until < len && at(periodic_until - period) <= at(periodic_until) {
                if at(periodic_until - period) < at(periodic_until) {
                    period = periodic_until + 1 - start;
                }
                periodic_until += 1;
            }
        }
        start += period;
        Some(start - period..start)
    })
}

/// How a rotation compares with the one that starts a symbol later.
#[derive(Clone, Copy, PartialEq)]
enum Slope {
    Falls,
    /// The factor is a single symbol.
    Flat,
    Rises,
}

/// A text whose Lyndon factors are each closed into a ring.
pub(super) struct Rings<'a, T> {
    text: &'a [T],
    alphabet: usize,
    slopes: Vec<Slope>,
    /// The position before each, around its ring.
    pub before: Vec<u32>,
}

impl<'a, T: Copy + Ord + Into<u32>> Rings<'a, T> {
    /// Every symbol must be under `alphabet`.
    pub(super) fn new(text: &'a [T], alphabet: usize) -> Self {
        let mut slopes = vec![Slope::Falls; text.len()];
        let mut before = Vec::with_capacity(text.len());
        for Range { start, end } in factors(text.len(), |at| text[at]) {
            before.push(end as u32 - 1);
            before.extend(start as u32..end as u32 - 1);
            slopes[start] = Slope::Flat;
            for at in (start..end - 1).rev() {
                slopes[at] = match text[at].cmp(&text[at + 1]) {
                    std::cmp::Ordering::Less => Slope::Rises,
                    std::cmp::Ordering::Equal => slopes[at + 1],
                    std::cmp::Ordering::Greater => Slope::Falls,
                };
            }
        }
        Self { text, alphabet, slopes, before }
    }

    /// Every position, in the order of the endless strings read from there around its ring.
    ///
    /// A suffix sorter cannot give this order, so this is induced sorting (SA-IS) carried over to rings, in linear time:
    /// the order of the valleys decides the rest, and is that of a text at most half as long (one symbol a valley).
    pub(super) fn sort(&self) -> Vec<u32> {
        let valleys: Vec<u32> = (0..self.text.len() as u32).filter(|&at| self.is_valley(at)).collect();
        if valleys.is_empty() {
            return self.induce(&[]);
        }
        let (names, distinct) = self.name_stretches(&valleys);
        let sorted: Vec<u32> = Rings::new(&names, distinct).sort().iter().map(|&nth| valleys[nth as usize]).collect();
        self.induce(&sorted)
    }

    fn symbol(&self, at: u32) -> usize {
        self.text[at as usize].into() as usize
    }

    fn is_valley(&self, at: u32) -> bool {
        self.slopes[at as usize] == Slope::Rises && self.slopes[self.before[at as usize] as usize] == Slope::Falls
    }

    /// Ranks the stretch from each valley to the next, and counts the distinct ones.
    fn name_stretches(&self, valleys: &[u32]) -> (Vec<u32>, usize) {
        // Valleys are at least two apart, so half a position is enough to tell them by.
        let mut by_half = vec![0; self.text.len().div_ceil(2)];
        let (mut previous, mut distinct) = (None, 0);
        for at in self.induce(valleys).into_iter().filter(|&at| self.is_valley(at)) {
            let stretch = Some(self.stretch(at));
            distinct += u32::from(stretch != previous);
            by_half[at as usize / 2] = distinct - 1;
            previous = stretch;
        }
        (valleys.iter().map(|&at| by_half[at as usize / 2]).collect(), distinct as usize)
    }

    /// The symbols from `valley` up to the next one, and that one's symbol.
    fn stretch(&self, valley: u32) -> (&[T], T) {
        let mut last = valley as usize;
        while self.before.get(last + 1) == Some(&(last as u32)) {
            if self.is_valley(last as u32 + 1) {
                return (&self.text[valley as usize..=last], self.text[last + 1]);
            }
            last += 1;
        }
        // The ring closes here. Only its last stretch pays for this walk, so all the walks together are linear.
        let first = (0..=valley as usize).rfind(|&at| self.before[at] as usize == last).expect("a ring has a start");
        (&self.text[valley as usize..=last], self.text[first])
    }

    /// Orders all positions, given the order of the valleys. Under each symbol come the falls, the flats, the rises.
    fn induce(&self, valleys: &[u32]) -> Vec<u32> {
        let mut bounds = vec![0u32; self.alphabet + 1];
        (0..self.text.len() as u32).for_each(|at| bounds[self.symbol(at) + 1] += 1);
        (0..self.alphabet).for_each(|symbol| bounds[symbol + 1] += bounds[symbol]);
        let mut order = vec![EMPTY; self.text.len()];
        let put_first = |order: &mut [u32], heads: &mut [u32], at: u32| {
            order[heads[self.symbol(at)] as usize] = at;
            heads[self.symbol(at)] += 1;
        };
        let put_last = |order: &mut [u32], tails: &mut [u32], at: u32| {
            tails[self.symbol(at)] -= 1;
            order[tails[self.symbol(at)] as usize] = at;
        };
        let preceding =
            |at: u32, slope| self.before.get(at as usize).copied().filter(|&at| self.slopes[at as usize] == slope);

        let mut tails = bounds[1..].to_vec();
        valleys.iter().rev().for_each(|&at| put_last(&mut order, &mut tails, at));
        tails.copy_from_slice(&bounds[1..]);
        let heads = &mut bounds;
        for row in 0..order.len() {
            if let Some(at) = preceding(order[row], Slope::Falls) {
                put_first(&mut order, heads, at);
            }
        }
        for at in (0..self.text.len()).filter(|&at| self.slopes[at] == Slope::Flat) {
            put_first(&mut order, heads, at as u32);
        }
        for row in (0..order.len()).rev() {
            if let Some(at) = preceding(order[row], Slope::Rises) {
                put_last(&mut order, &mut tails, at);
            }
        }
        order
    }
}
