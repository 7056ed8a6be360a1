//! Finds each line's template by its shape, and gathers the bytes that differ.

use std::ops::Range;

use super::format::{HOLE_LEN, Hole, MAX_HOLE_END, MAX_PREFIX, MAX_TEMPLATES, NEW_HOLES, NEW_TEMPLATE};
use super::shape::{CHUNK, equal, gaps, low_bits, measure};
use crate::simd::{Kernel, Vector};
use crate::wire::bytes::{put_size, window};

/// After each of these parts of a block, the templates must have saved this many bytes for each byte of bookkeeping.
/// Below the last figure, real files came out no smaller than by Zstandard alone. The first two allow for learning, and
/// keep the time that is lost on such files short.
const CHECKPOINTS: [(usize, usize); 3] = [(16, 3), (4, 6), (1, 12)];
/// No checkpoint counts before this place, since in any log most lines up to here are new.
const FIRST_CHECKPOINT: usize = 128 << 10;

/// The streams of a block.
#[derive(Default)]
pub(super) struct Streams {
    pub steps: Vec<u8>,
    pub prefixes: Vec<u8>,
    pub holes: Vec<u8>,
    pub values: Vec<u8>,
    pub templates: Vec<u8>,
}

struct Template {
    shape: u32,
    /// Its text, in the stream of templates.
    start: u32,
    len: u32,
    /// The place of its first chunk in `Table::fixed`.
    first_chunk: u32,
    holes: Range<u32>,
}

struct Table {
    /// By the low bits of a shape's hash, the index of the latest template with those bits.
    by_shape: Vec<u16>,
    templates: Vec<Template>,
    /// One bit for each byte of a template that no line has changed yet.
    fixed: Vec<u64>,
    holes: Vec<Hole>,
}

/// The kernel gives nothing if lines do not repeat their shapes.
pub(super) struct Split<'a>(pub &'a [u8]);

impl Kernel for Split<'_> {
    type Output = Option<Streams>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (block, mut streams) = (self.0, Streams::default());
        let by_shape = vec![0; (block.len() / 32).next_power_of_two().min(1 << 16)];
        let mut table = Table { by_shape, templates: Vec::new(), fixed: Vec::new(), holes: Vec::new() };
        streams.values.reserve(block.len() / 5);
        let (mut at, mut previous) = (0, 0);
        for (part, least_gain) in CHECKPOINTS {
            while at < block.len() / part {
                let (len, shape) = measure::<V>(block, at);
                let slot = shape as usize & (table.by_shape.len() - 1);
                let index = usize::from(table.by_shape[slot]);
                let fits = |template: &Template| template.shape == shape && template.len as usize == len;
                if table.templates.get(index).is_some_and(fits) && len <= MAX_HOLE_END {
                    table.add_like::<V>(index, &block[at..], &block[previous..], &mut streams);
                } else {
                    table.add_new(slot, shape, &block[at..at + len], &mut streams);
                }
                (previous, at) = (at, at + len);
            }
            let saved = at - streams.templates.len() - streams.values.len();
            let bookkeeping = streams.steps.len() + streams.prefixes.len() + streams.holes.len();
            if at >= FIRST_CHECKPOINT && saved < least_gain * bookkeeping {
                return None;
            }
        }
        Some(streams)
    }
}

impl Table {
    fn add_new(&mut self, slot: usize, shape: u32, line: &[u8], streams: &mut Streams) {
        if self.templates.len() == MAX_TEMPLATES {
            self.templates.clear();
            self.fixed.clear();
            self.holes.clear();
        }
        self.by_shape[slot] = self.templates.len() as u16;
        let (start, len, first_chunk) = (streams.templates.len() as u32, line.len() as u32, self.fixed.len() as u32);
        self.templates.push(Template { shape, start, len, first_chunk, holes: 0..0 });
        self.fixed.extend(line.chunks(CHUNK).map(|chunk| low_bits(chunk.len())));
        streams.steps.extend(NEW_TEMPLATE.to_le_bytes());
        streams.templates.extend_from_slice(line);
    }

    /// Adds the line that starts `text`, and that is as long as the template at `index`. Each of its bytes is found equal
    /// to the template's or to that of the `previous` line, or else is copied to the values.
    #[inline(always)]
    fn add_like<V: Vector>(&mut self, index: usize, text: &[u8], previous: &[u8], streams: &mut Streams) {
        let template = &mut self.templates[index];
        let (model, len) = (&streams.templates[template.start as usize..], template.len as usize);
        let fixed = &mut self.fixed[template.first_chunk as usize..][..len.div_ceil(CHUNK)];
        let mut changed = 0;
        for (chunk, fixed) in fixed.iter().enumerate() {
            changed |= fixed & !equal::<V>(&window(text, CHUNK * chunk), &window(model, CHUNK * chunk));
        }
        let mut step = 2 * (index as u16 + 1);
        if changed != 0 {
            step |= NEW_HOLES;
            widen_holes::<V>(fixed, text, model);
            template.holes.start = self.holes.len() as u32;
            list_holes(fixed, len, &mut self.holes, &mut streams.holes);
            template.holes.end = self.holes.len() as u32;
        }
        streams.steps.extend_from_slice(&step.to_le_bytes());

        // The prefix stops after its last byte that is in a hole, so that fewer lengths occur.
        let shared = equal::<V>(&window::<MAX_PREFIX>(text, 0), &window(previous, 0));
        let shared_holes = shared & !shared.wrapping_add(1) & !fixed[0] & low_bits(len);
        let prefix = MAX_PREFIX - shared_holes.leading_zeros() as usize;
        streams.prefixes.push(prefix as u8);

        for hole in &self.holes[template.holes.start as usize..template.holes.end as usize] {
            let (start, len) = hole.after(prefix);
            let end = streams.values.len() + len;
            streams.values.extend_from_slice(&window::<HOLE_LEN>(text, start));
            streams.values.truncate(end);
        }
    }
}

/// Clears the bits of `fixed` where `text` differs from `model`, and from there to the end of each such word. A word
/// that changes once will change again, and the coder can match an id only if it is whole.
#[inline(always)]
fn widen_holes<V: Vector>(fixed: &mut [u64], text: &[u8], model: &[u8]) {
    let mut is_carried = false;
    for (chunk, fixed) in fixed.iter_mut().enumerate() {
        let bytes = window(text, CHUNK * chunk);
        let (changed, words) = (!equal::<V>(&bytes, &window(model, CHUNK * chunk)), !gaps::<V>(&bytes));
        // Adding a bit to a run of ones carries to the end of the run.
        let sum;
        (sum, is_carried) = words.overflowing_add((changed | u64::from(is_carried)) & words);
        *fixed &= !(changed | !sum & words);
    }
}

/// Appends the runs of clear bits among the first `len` of `fixed` to `holes`, and to their stream.
fn list_holes(fixed: &[u64], len: usize, holes: &mut Vec<Hole>, stream: &mut Vec<u8>) {
    let (mut was_fixed, mut start, mut last_end) = (1, None, 0);
    // The bits after the line count as set, and so end the last run.
    let padded = fixed.iter().enumerate().map(|(chunk, fixed)| fixed | !low_bits(len - CHUNK * chunk));
    for (chunk, fixed) in padded.chain([u64::MAX]).enumerate() {
        let mut edges = fixed ^ (fixed << 1 | was_fixed);
        was_fixed = fixed >> 63;
        while edges != 0 {
            let edge = CHUNK * chunk + edges.trailing_zeros() as usize;
            edges &= edges - 1;
            let Some(first) = start.take() else {
                start = Some(edge);
                continue;
            };
            put_size(stream, edge - first);
            put_size(stream, first - last_end);
            holes.extend(Hole::cover(first..edge));
            last_end = edge;
        }
    }
    put_size(stream, 0);
}
