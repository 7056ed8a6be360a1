//! A sample of a stream, on which to compare ways to code it.

use std::borrow::Cow;

/// About `len` of `bytes`, in a few stretches of whole records of `width` bytes.
pub(crate) fn stretches(bytes: &[u8], len: usize, width: usize) -> Cow<'_, [u8]> {
    const STRETCHES: usize = 4;
    if bytes.len() <= len + len / 2 {
        return bytes.into();
    }
    let (step, stretch) = (bytes.len() / STRETCHES, len / STRETCHES);
    let starts = (0..STRETCHES).map(|index| (index * step + (step - stretch) / 2) / width * width);
    starts.map(|start| &bytes[start..start + stretch / width * width]).collect::<Vec<_>>().concat().into()
}
