//! Reed-Solomon decoding: computing lost data shards, and a group's table of checksums.

use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateDecoder, RateDecoder};

use crate::container::parity::layout::Layout;

/// The decoder takes as many columns at a time as fit in this.
pub(super) const DECODER_LEN: usize = 4 << 20;

/// Computes the `lost` data shards, end to end, from at least as many syndromes.
///
/// A syndrome is a stored recovery shard XORed with the one that the surviving data gives. The code is linear, so that
/// is a recovery shard of the lost data alone, among zeros.
pub(super) fn solve(layout: &Layout, lost: &[usize], syndromes: &[(usize, &[u8])]) -> Option<Vec<u8>> {
    let shape = layout.shape;
    let slots = shape.slots().min(shape.slot(layout.start) + layout.data_shards());
    let slot = |index: usize| shape.slot(layout.start + layout.shard(index).start);
    let mut is_lost = vec![false; slots];
    lost.iter().for_each(|&index| is_lost[slot(index)] = true);

    let step = (DECODER_LEN / (slots + shape.width).next_power_of_two()).min(shape.shard_len);
    let mut decoder = HighRateDecoder::new(slots, shape.width, step, DefaultEngine::new(), None).ok()?;
    let (zeros, mut shards) = (vec![0; step], vec![0; lost.len() * shape.shard_len]);
    for column in (0..shape.shard_len).step_by(step) {
        (0..slots).filter(|&slot| !is_lost[slot]).try_for_each(|slot| decoder.add_original_shard(slot, &zeros)).ok()?;
        for &(number, syndrome) in syndromes {
            decoder.add_recovery_shard(number, &syndrome[column..][..step]).ok()?;
        }
        let decoded = decoder.decode().ok()?;
        for (&index, shard) in lost.iter().zip(shards.chunks_mut(shape.shard_len)) {
            shard[column..][..step].copy_from_slice(decoded.restored_original(slot(index))?);
        }
    }
    Some(shards)
}

/// Decodes the table of checksums from enough of its numbered shares.
pub(super) fn join_shares(layout: &Layout, shares: &[(usize, Vec<u8>)]) -> Option<Vec<u8>> {
    let shares = shares.iter().map(|(number, share)| (*number, share));
    let no_originals = std::iter::empty::<(usize, &[u8])>();
    let pieces = reed_solomon_simd::decode(layout.shares_needed(), layout.sizes.sections, no_originals, shares).ok()?;
    let pieces: Option<Vec<_>> = (0..layout.shares_needed()).map(|index| pieces.get(&index)).collect();
    Some(pieces?.into_iter().flatten().copied().take(layout.table_len()).collect())
}
