//! Reads each row in the order of the haplotypes, and codes its runs.

use super::format::{MAX_SAMPLES, Model, Order, Run};
use crate::codec::entropy::rans::Encoder;
use crate::simd::{Kernel, Vector};
use crate::wire::bytes::{Cursor, common_prefix};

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
            sorted.clear();
            sorted.extend(order.haplotypes.iter().map(|&haplotype| row[haplotype as usize]));
            let mut done = 0;
            while let Some(&allele) = sorted.get(done) {
                let len = 1 + common_prefix(&sorted[done..], &sorted[done + 1..]);
                model.run::<V>(&mut encoder, row.len() - done, Run { allele, len });
                order.add_run(allele, done..done + len);
                done += len;
            }
            order.end_row();
        }
        encoder.finish(self.out);
    }
}
