//! Choosing the method for a stream: by what it holds, or where no one method always suits that, on a sample.

use std::borrow::Cow;

use crate::codec::context::Context;
use crate::codec::entropy::noise;
use crate::codec::kinds::{Content, Stream};
use crate::codec::meter::Stage;
use crate::codec::methods::{Method, copies, lz77, mixed, patches, qualities, sorted, stored, transposed};
use crate::codec::streams::Choice;
use crate::codec::transform::sample::stretches;
use crate::codec::transform::transpose;

/// A shorter stream is smaller as it is than any coder's header.
pub(super) const MIN_CODED_LEN: usize = 24;
/// A shorter stream takes the sort little time, and would not pay for the tables of LZ77.
const MIN_LZ77_LEN: usize = 16 << 10;

pub(crate) fn choose(stream: &Stream, context: Context) -> Choice {
    let bytes = &*stream.bytes;
    let method = match stream.content {
        _ if bytes.len() < MIN_CODED_LEN => stored::METHOD,
        // A sample only suggests mixing, so it has to beat the best of the faster methods on the whole stream.
        Content::For(method) if method == mixed::METHOD => {
            return Choice { rival: Some(mixed_bytes), ..choose(&Stream::new(Content::Binary, bytes), context) };
        }
        Content::For(method) => method,
        Content::Text if noise::is_noise(bytes) => stored::METHOD,
        Content::Text | Content::Binary if !context.level.sorts => quick_method(bytes.len()),
        Content::Text => sorted::METHOD,
        Content::Binary => context.meter.encoding(Stage::Choose, || best_method(bytes, context.unmetered())),
        Content::Compressed if noise::has_repeats(bytes) => copies::METHOD,
        Content::Noise | Content::Compressed => stored::METHOD,
    };
    Choice { method, rival: (method == qualities::METHOD).then_some(sorted_scores) }
}

fn quick_method(len: usize) -> Method {
    if len < MIN_LZ77_LEN { sorted::METHOD } else { lz77::METHOD }
}

/// The method that suits `bytes`, which are not empty.
fn best_method(bytes: &[u8], context: Context) -> Method {
    let least = if context.level.has_strong_models { 192 << 10 } else { 48 << 10 };
    let width = transpose::record_width(bytes);
    let sample = stretches(bytes, (bytes.len() / 128).clamp(least, 512 << 10), width.unwrap_or(1));
    let mut work = vec![0; sample.len().max((patches::METHOD.work_len)(sample.len()))];
    let mut size = |method: Method| {
        let work = &mut work[..(method.work_len)(sample.len())];
        let coded = match width {
            Some(width) if method == transposed::METHOD => transposed::encode(&sample, width, work, context).into(),
            _ => method.code(Cow::Borrowed(&sample), &[], work, context),
        };
        (coded.len(), method)
    };
    let sorted = size(sorted::METHOD);
    // Patches gain more than the sort does from all that a sample leaves out.
    let percent = if bytes.len() > 8 * sample.len() { 4 } else { 0 };
    let with_credit = |(size, method): (usize, Method)| (size - size * percent / 100, method);
    let mut sizes = vec![sorted, with_credit(size(patches::METHOD))];
    sizes.extend(width.map(|_| size(transposed::METHOD)));
    if context.level.has_strong_models {
        sizes.push(with_credit(size(patches::REVERSED)));
    }
    // The direction is worth a few percent at most.
    if sizes.iter().all(|&(size, _)| size > sorted.0 - sorted.0 / 32) {
        sizes.push(size(sorted::REVERSED));
    }
    sizes.into_iter().min_by_key(|&(size, _)| size).map_or(sorted::METHOD, |(_, method)| method)
}

/// The mixed form of `bytes`, if it is enough shorter than `other_len` to pay for its time.
fn mixed_bytes(bytes: &[u8], other_len: usize, work: &mut [u32], context: Context) -> Option<(Method, Vec<u8>)> {
    let (work_len, mut literals) = ((mixed::METHOD.work_len)(bytes.len()), 0);
    let work = if work.len() < work_len { &mut vec![0; work_len] } else { work };
    let coded = context.modelled(bytes.len(), |out| literals = mixed::encode(bytes, work, out));
    mixed::is_worthwhile(coded.len(), literals, other_len).then_some((mixed::METHOD, coded))
}

/// The sorted form of `scores`, if it is shorter than `modelled_len`. The sort wins where reads repeat their scores, or
/// where those depend on more than the model looks at.
fn sorted_scores(scores: &[u8], modelled_len: usize, work: &mut [u32], context: Context) -> Option<(Method, Vec<u8>)> {
    let mut sort =
        |bytes: &[u8], context| sorted::METHOD.code(bytes.into(), &[], &mut work[..bytes.len()], context).to_vec();
    let sample = stretches(scores, (scores.len() / 256).max(8 << 10), 1);
    let sample_len = context.meter.encoding(Stage::Choose, || sort(&sample, context.unmetered())).len();
    let estimate = sample_len as u64 * scores.len() as u64 / sample.len() as u64;
    let coded = (estimate < modelled_len as u64).then(|| sort(scores, context))?;
    (coded.len() < modelled_len).then_some((sorted::METHOD, coded))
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
        for context in [5, 7].map(Context::at_level) {
            assert_eq!(best_method(&samples(rng, 100_000), context), transposed::METHOD);
            assert_eq!(best_method(&linked_records(rng, 100_000), context), patches::METHOD);
            assert!([sorted::METHOD, sorted::REVERSED].contains(&best_method(&rng.prose(100_000), context)));
        }
    }

    #[test]
    fn big_endian_records_are_patched_backwards() {
        let mut records = linked_records(&mut Rng(3), 50_000);
        records.reverse();
        assert_eq!(best_method(&records, Context::at_level(7)), patches::REVERSED);
        survives_damage(&round_trip(&records, 9), records.len(), 10);
    }

    #[test]
    fn binary_blocks_come_back_and_survive_damage() {
        let rng = &mut Rng(2);
        let packed = rng.bytes(20_000);
        let mixture = [&packed[..], &linked_records(rng, 70_000), &rng.prose(9000), &packed].concat();
        let samples = &samples(rng, 30_003)[1..];
        // Level 2 gives the records to LZ77.
        let cases = [(samples, 5, 36_000), (&mixture, 2, 37_000), (&mixture, 5, 36_000), (&mixture, 9, 36_000)];
        for (block, level, limit) in cases {
            let payload = round_trip(block, level);
            assert_eq!(crate::codec::kind_name(payload[0]), "binary");
            assert!(payload.len() < limit, "{} at level {level}", payload.len());
            survives_damage(&payload, block.len(), 40);
        }
    }
}
