//! Copies each line's template, and fills its holes.

use std::ops::Range;

use super::format::{HOLE_LEN, Hole, MAX_HOLE_END, MAX_PREFIX, MAX_TEMPLATES, NEW_HOLES, NEW_TEMPLATE};
use crate::simd::{Kernel, Vector};
use crate::wire::bytes::{Cursor, window};
use crate::wire::{Fault, ensure};

const WRONG_LENGTH: &str = "lines do not add up to their block";

struct Template<'a> {
    /// The stream of templates from this one on, so that a fixed-size copy may read past its end.
    text: &'a [u8],
    len: usize,
    holes: Range<u32>,
}

pub(super) struct Join<'a> {
    pub steps: &'a [u8],
    pub prefixes: Cursor<'a>,
    pub holes: Cursor<'a>,
    pub values: &'a [u8],
    pub templates: Cursor<'a>,
    pub block: &'a mut [u8],
}

impl Kernel for Join<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { steps, mut prefixes, holes: mut hole_lists, values, templates: mut texts, block } = self;
        let (mut templates, mut holes) = (Vec::<Template>::new(), Vec::new());
        let (mut at, mut previous, mut next_value) = (0, 0, 0);
        for &step in steps.as_chunks().0 {
            let step = u16::from_le_bytes(step);
            if step == NEW_TEMPLATE {
                if templates.len() == MAX_TEMPLATES {
                    templates.clear();
                    holes.clear();
                }
                let (text, len) = (texts.0, memchr::memchr(b'\n', texts.0).map_or(texts.0.len(), |end| end + 1));
                ensure(len > 0 && len <= block.len() - at, WRONG_LENGTH)?;
                block[at..at + len].copy_from_slice(texts.take(len)?);
                templates.push(Template { text, len, holes: 0..0 });
                (previous, at) = (at, at + len);
                continue;
            }
            let index = usize::from(step / 2).wrapping_sub(1);
            let template = templates.get_mut(index).ok_or(Fault::Damaged("a line has no template"))?;
            if step & NEW_HOLES != 0 {
                template.holes = read_holes(&mut hole_lists, template.len, &mut holes)?;
            }
            let (text, len, prefix) = (template.text, template.len, usize::from(prefixes.byte()?));
            ensure(prefix <= MAX_PREFIX.min(len).min(at - previous) && len <= block.len() - at, WRONG_LENGTH)?;

            // Every copy has a fixed size. What it writes too far, a later copy writes again.
            let start = window::<MAX_PREFIX>(block, previous);
            let line = &mut block[at..];
            put(line, 0, start);
            let mut done = prefix;
            while done < len {
                put(line, done, window::<64>(text, done));
                done += 64;
            }
            for hole in &holes[template.holes.start as usize..template.holes.end as usize] {
                let (start, len) = hole.after(prefix);
                put(line, start, window::<HOLE_LEN>(values, next_value));
                put(line, start + len, window::<HOLE_LEN>(text, start + len));
                next_value += len;
            }
            (previous, at) = (at, at + len);
        }
        ensure(at == block.len() && next_value == values.len(), WRONG_LENGTH)
    }
}

/// Appends the next list of holes to `holes`, for a template of `len` bytes, and gives its place there.
fn read_holes(lists: &mut Cursor, len: usize, holes: &mut Vec<Hole>) -> Result<Range<u32>, Fault> {
    let (first, limit, mut end) = (holes.len() as u32, len.min(MAX_HOLE_END), 0);
    while let hole_len @ 1.. = lists.size(limit - end)? {
        let start = end + lists.size(limit - end - hole_len)?;
        end = start + hole_len;
        holes.extend(Hole::cover(start..end));
    }
    Ok(first..holes.len() as u32)
}

/// Writes as many of `bytes` as fit at `at`, which is at most the length of `target`.
#[inline(always)]
fn put<const N: usize>(target: &mut [u8], at: usize, bytes: [u8; N]) {
    #[cold]
    fn put_partly<const N: usize>(target: &mut [u8], bytes: [u8; N]) {
        target.copy_from_slice(&bytes[..target.len()]);
    }
    match target.get_mut(at..at + N) {
        Some(target) => target.copy_from_slice(&bytes),
        None => put_partly(&mut target[at..], bytes),
    }
}
