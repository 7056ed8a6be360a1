//! Choosing the method for a binary stream, by trying each on a sample.

use std::borrow::Cow;

use super::level::Effort;
use super::meter::Meter;
use super::method::Method;
use super::{Job, table};

/// The method that suits `bytes`, which are not empty.
pub(super) fn best_method(bytes: &[u8], effort: Effort) -> Method {
    // The least sample, and by how many 64ths patches must win, as they are slower.
    let (least, margin) = match effort {
        Effort::Fast if bytes.len() < 64 << 10 => return Method::Sorted,
        Effort::Fast => (16 << 10, 8),
        Effort::Normal => (48 << 10, 0),
        Effort::Strong => (512 << 10, 0),
    };
    let width = table::width(bytes, effort);
    let sample = sample(bytes, (bytes.len() / 128).clamp(least, 512 << 10), width.unwrap_or(1));
    let mut work = vec![0; sample.len().max(Method::Patched.work_len(sample.len()))];
    let mut size = |method: Method| {
        let (work, job) = (&mut work[..method.work_len(sample.len())], Job { effort, meter: Meter::OFF });
        let coded = match (method, width) {
            (Method::Table, Some(width)) => table::encode(&sample, width, work, job).into(),
            _ => method.encode(Cow::Borrowed(&sample), &[], work, job),
        };
        (coded.len(), method)
    };
    let (sorted, patched) = (size(Method::Sorted), size(Method::Patched).0);
    let mut sizes = vec![sorted, (patched + patched * margin / 64, Method::Patched)];
    sizes.extend(width.map(|_| size(Method::Table)));
    // The direction is worth a few percent at most.
    if effort > Effort::Fast && sizes.iter().all(|&(size, _)| size > sorted.0 - sorted.0 / 32) {
        sizes.push(size(Method::SortedReversed));
    }
    sizes.into_iter().min_by_key(|&(size, _)| size).map_or(Method::Sorted, |(_, method)| method)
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
