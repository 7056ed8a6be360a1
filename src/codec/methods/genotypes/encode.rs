//! Reads each row in the order of the haplotypes, and codes its runs.

use super::format::{MAX_SAMPLES, Model, Order, Run};
use crate::codec::entropy::rans::Encoder;
use crate::simd::{Kernel, Vector};
use crate::wire::bytes::{Cursor, window};

pub(super) struct Encode<'a> {
    pub rows: &'a [u8],
    pub out: &'a mut Vec<u8>,
}

impl Kernel for Encode<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (mut rows, mut model, mut encoder) = (Cursor(self.rows), Model::new(), Encoder::new());
        let (mut order, mut sorted) = (Order::default(), Vec::new());
        while let Ok(head) = rows.size(2 * MAX_SAMPLES + 1) {
            let row = rows.take(model.head::<V>(&mut encoder, head) & !1).expect("rows are whole");
            order.start_row(row.len());
            sort_row::<V>(row, &order.haplotypes, &mut sorted);
            let mut done = 0;
            while let Some(&allele) = sorted.get(done) {
                let len = run_len::<V>(&sorted[done..], allele);
                model.run::<V>(&mut encoder, row.len() - done, Run { allele, len });
                order.add_run(allele, done..done + len);
                done += len;
            }
            order.end_row();
        }
        encoder.finish(self.out);
    }
}

/// Fills `sorted` with the alleles of `row` in the order of `haplotypes`. Most variants are rare, and a search for each of a
/// few carriers takes whole vectors, where looking up every haplotype does not.
#[inline(always)]
fn sort_row<V: Vector>(row: &[u8], haplotypes: &[u32], sorted: &mut Vec<u8>) {
    const MOST_SEARCHES: usize = 12;
    const GROUP: usize = 64;
    let (mut carriers, mut count, mut at) = ([0; MOST_SEARCHES], 0, run_len::<V>(row, 0));
    while at < row.len() && count < MOST_SEARCHES {
        (carriers[count], count) = (at as u32, count + 1);
        at += 1 + run_len::<V>(&row[at + 1..], 0);
    }
    sorted.clear();
    if at < row.len() {
        return sorted.extend(haplotypes.iter().map(|&haplotype| row[haplotype as usize]));
    }
    sorted.resize(row.len(), 0);
    let groups = haplotypes.as_chunks::<GROUP>().0;
    for &carrier in &carriers[..count] {
        let mut group = 0;
        while group < groups.len() && !groups[group].iter().fold(false, |has, &haplotype| has | (haplotype == carrier))
        {
            group += 1;
        }
        let place =
            (GROUP * group..).find(|&place| haplotypes[place] == carrier).expect("the order has every haplotype");
        sorted[place] = row[carrier as usize];
    }
}

/// How many of `alleles`, from the first, are `allele`.
#[inline(always)]
fn run_len<V: Vector>(alleles: &[u8], allele: u8) -> usize {
    let mut len = 0;
    while len < alleles.len() {
        let same = V::equal_mask(&window(alleles, len), &[allele; 32]);
        if same != u32::MAX {
            return alleles.len().min(len + same.trailing_ones() as usize);
        }
        len += 32;
    }
    alleles.len()
}
