//! Gives each run's allele to the haplotypes that it covers.

use super::format::{MAX_SAMPLES, Model, Order, Run};
use crate::codec::entropy::rans::Decoder;
use crate::simd::{Kernel, Vector};
use crate::wire::filler::Filler;
use crate::wire::{Fault, ensure};

pub(super) struct Decode<'a> {
    pub coded: &'a [u8],
    pub rows: &'a mut [u8],
}

impl Kernel for Decode<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (mut rows, mut model, mut decoder) = (Filler::new(self.rows), Model::new(), Decoder::new(self.coded)?);
        let mut order = Order::default();
        while !rows.is_full() {
            let head = model.head::<V>(&mut decoder, 0);
            ensure(head / 2 <= MAX_SAMPLES, "a row has too many samples")?;
            rows.varint(head as u32)?;
            let row = rows.claim(head & !1)?;
            row.fill(0);
            order.start_row(row.len());
            let mut done = 0;
            while done < row.len() {
                let Run { allele, len } = model.run::<V>(&mut decoder, row.len() - done, Run::default());
                ensure(len <= row.len() - done, "a run is past its row")?;
                if allele != 0 {
                    order.haplotypes[done..done + len].iter().for_each(|&haplotype| row[haplotype as usize] = allele);
                }
                order.add_run(allele, done..done + len);
                done += len;
            }
            order.end_row();
        }
        decoder.finish()
    }
}
