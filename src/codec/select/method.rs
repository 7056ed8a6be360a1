//! Choosing the method for a stream that no one method always suits, by trying each on a sample.

use std::borrow::Cow;

use super::level::Effort;
use crate::codec::Job;
use crate::codec::meter::{Meter, Stage};
use crate::codec::method::Method;
use crate::codec::methods::transposed;

/// The method that suits `bytes`, which are not empty.
pub(crate) fn best_method(bytes: &[u8], effort: Effort) -> Method {
    // The least sample, and by how many 64ths patches must win, as they are slower.
    let (least, margin) = match effort {
        Effort::Fast if bytes.len() < 64 << 10 => return Method::Sorted,
        Effort::Fast => (16 << 10, 8),
        Effort::Normal => (48 << 10, 0),
        Effort::Strong => (192 << 10, 0),
    };
    let width = transposed::width(bytes, effort);
    let sample = sample(bytes, (bytes.len() / 128).clamp(least, 512 << 10), width.unwrap_or(1));
    let mut work = vec![0; sample.len().max(Method::Patched.work_len(sample.len()))];
    let mut size = |method: Method| {
        let (work, job) = (&mut work[..method.work_len(sample.len())], Job { effort, meter: Meter::OFF });
        let coded = match (method, width) {
            (Method::Table, Some(width)) => transposed::encode(&sample, width, work, job).into(),
            _ => method.encode(Cow::Borrowed(&sample), &[], work, job),
        };
        (coded.len(), method)
    };
    let (sorted, patched) = (size(Method::Sorted), size(Method::Patched).0);
    let mut sizes = vec![sorted, (patched + patched * margin / 64, Method::Patched)];
    sizes.extend(width.map(|_| size(Method::Table)));
    if effort == Effort::Strong {
        // Backwards, big-endian words read as the little-endian ones that patches edit.
        sizes.push(size(Method::PatchedReversed));
    }
    // The direction is worth a few percent at most.
    if effort > Effort::Fast && sizes.iter().all(|&(size, _)| size > sorted.0 - sorted.0 / 32) {
        sizes.push(size(Method::SortedReversed));
    }
    sizes.into_iter().min_by_key(|&(size, _)| size).map_or(Method::Sorted, |(_, method)| method)
}

/// The sorted form of `scores`, if it is shorter than `modelled_len`. The sort wins where reads repeat their scores, or
/// where those depend on more than the model looks at.
pub(crate) fn sorted_scores(scores: &[u8], modelled_len: usize, work: &mut [u32], job: Job) -> Option<Vec<u8>> {
    let mut sort = |bytes: &[u8], job| Method::Sorted.encode(bytes.into(), &[], &mut work[..bytes.len()], job).to_vec();
    let sample = sample(scores, (scores.len() / 256).max(8 << 10), 1);
    let sample_len = job.meter.encoding(Stage::Choose, || sort(&sample, Job { meter: Meter::OFF, ..job })).len();
    let estimate = sample_len as u64 * scores.len() as u64 / sample.len() as u64;
    (estimate < modelled_len as u64).then(|| sort(scores, job)).filter(|sorted| sorted.len() < modelled_len)
}

/// About `len` of `bytes`, in a few stretches of whole records.
fn sample(bytes: &[u8], len: usize, width: usize) -> Cow<'_, [u8]> {
    const STRETCHES: usize = 4;
    if bytes.len() <= len + len / 2 {
        return bytes.into();
    }
    let (step, stretch) = (bytes.len() / STRETCHES, len / STRETCHES);
    let starts = (0..STRETCHES).map(|index| (index * step + (step - stretch) / 2) / width * width);
    starts.map(|start| &bytes[start..start + stretch / width * width]).collect::<Vec<_>>().concat().into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::{round_trip, survives_damage};
    use crate::testing::Rng;

    /// Two channels of 16-bit samples that wander.
    fn samples(rng: &mut Rng, len: usize) -> Vec<u8> {
        let mut levels = [9000u16, 40_000];
        let mut next = |at: usize| {
            levels[at % 2] = levels[at % 2].wrapping_add(rng.below(41) as u16).wrapping_sub(20);
            levels[at % 2].to_le_bytes()
        };
        (0..len / 2).flat_map(&mut next).collect()
    }

    /// Records of several lengths, each with a pointer to the next.
    fn linked_records(rng: &mut Rng, len: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        while bytes.len() < len {
            let record =
                rng.pick(&[&b"\x01\x0B\0\0"[..], b"\x02\x07\x10\x01\0\0\0", b"\x06\x1F\x03\0\0\0\x01\x02\x08\0"]);
            bytes.extend_from_slice(record);
            bytes.extend((bytes.len() as u32).to_le_bytes());
        }
        bytes
    }

    #[test]
    fn each_kind_of_data_gets_its_method() {
        let rng = &mut Rng(1);
        for effort in [Effort::Fast, Effort::Normal, Effort::Strong] {
            assert_eq!(best_method(&samples(rng, 100_000), effort), Method::Table);
            assert_eq!(best_method(&linked_records(rng, 100_000), effort), Method::Patched);
            assert!(matches!(best_method(&rng.prose(100_000), effort), Method::Sorted | Method::SortedReversed));
        }
    }

    #[test]
    fn big_endian_records_are_patched_backwards() {
        let mut records = linked_records(&mut Rng(3), 50_000);
        records.reverse();
        assert_eq!(best_method(&records, Effort::Strong), Method::PatchedReversed);
        survives_damage(&round_trip(&records, 9), records.len(), 10);
    }

    #[test]
    fn binary_blocks_come_back_and_survive_damage() {
        let rng = &mut Rng(2);
        let packed = rng.bytes(20_000);
        let mixture = [&packed[..], &linked_records(rng, 70_000), &rng.prose(9000), &packed].concat();
        for (block, level) in [(&samples(rng, 30_003)[1..], 5), (&mixture, 1), (&mixture, 5), (&mixture, 9)] {
            let payload = round_trip(block, level);
            assert_eq!(crate::codec::kind_name(payload[0]), "binary");
            assert!(payload.len() < 36_000, "{}", payload.len());
            survives_damage(&payload, block.len(), 40);
        }
    }
}
