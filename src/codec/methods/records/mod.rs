//! Records of numbers, coded without a sort: each value as the way to predict it, or failing that as its digits.
//!
//! A record is the number of its template, then a value for each of the template's fields. Fields are coded in the
//! order of the text, so that they can predict each other within a line and across lines of any template.

mod history;
mod items;
mod likely_mode;
mod model;
mod modes;
mod numbers;
mod parents;
mod selector;
pub(crate) mod template;

pub(crate) use items::{Items, Value, put_item};

use crate::codec::entropy::rans::{Decoder, Encoder};
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};
use model::Model;
use modes::Step;
use parents::Parents;
use selector::Advisor;

/// A place where a value occurs: a field of a template, or the choice of the template after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    /// Sites of one column hold the same kind of value, and share what is learnt. Numbered from 0.
    pub column: u32,
    /// The format of all its values, if they have the same.
    pub format: Option<u8>,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Field,
    /// Chooses the next template, in the same cell of the same line.
    Next,
    NextCell,
    NextLine,
}

/// The sites of all templates. Site 0 chooses the first template, and each template's last site the next.
#[derive(Default)]
pub(crate) struct Layout {
    pub sites: Vec<Site>,
    /// Each template's first site.
    pub starts: Vec<u32>,
    pub columns: usize,
}

impl Layout {
    /// The site that follows `value` at `site`.
    #[inline(always)]
    fn site_after(&self, site: usize, value: Value) -> Option<usize> {
        match self.sites[site].role {
            Role::Field => Some(site + 1),
            _ => self.starts.get(value.index()).map(|&start| start as usize),
        }
    }
}

/// The scales of the model's tables.
const SCALES: std::ops::RangeInclusive<u32> = 8..=16;
/// At this scale they stay in the second-level cache, which makes the coder nearly twice as fast for 2% in size.
const CACHED_SCALE: u32 = 12;

/// The largest scale for a stream of `len` bytes, which keeps the model's memory in proportion.
fn max_scale(len: usize) -> u32 {
    (len / 64).max(1).ilog2().clamp(CACHED_SCALE, *SCALES.end())
}

/// Appends the coded form of `items`, which follow `layout`. `roomy` trades speed for size.
pub(crate) fn encode(items: &[u8], layout: &Layout, roomy: bool, out: &mut Vec<u8>) {
    // Small tables would forget too much of a stream this long, and are quicker to start for a short one.
    let scale = match items.len() {
        len if roomy || len > 4 << 20 => max_scale(len),
        len => (len / 4).max(1).ilog2().clamp(*SCALES.start(), CACHED_SCALE),
    };
    out.push(scale as u8);
    let parents = Parents::choose(items, layout);
    parents.put(out);
    dispatch(Encode { items, layout, parents, scale }).finish(out);
}

/// Fills `items` from what `encode` wrote.
pub(crate) fn decode(coded: &[u8], layout: &Layout, items: &mut [u8]) -> Result<(), Fault> {
    let mut coded = Cursor(coded);
    let scale = coded.byte()?.into();
    if !SCALES.contains(&scale) {
        return Err(Fault::Newer("model of records"));
    }
    ensure(scale <= max_scale(items.len()), "a model is too large for its stream")?;
    let parents = Parents::read(&mut coded, layout)?;
    dispatch(Decode { coded: coded.0, layout, parents, scale, items })
}

struct Encode<'a> {
    items: &'a [u8],
    layout: &'a Layout,
    parents: Parents,
    scale: u32,
}

impl Kernel for Encode<'_> {
    type Output = Encoder;

    #[inline(always)]
    fn run<V: Vector>(self) -> Encoder {
        let (mut model, mut advisor) =
            (Model::new(self.layout, self.parents, self.scale), Advisor::new(self.layout, self.items.len()));
        let (mut coder, mut items, mut site) = (Encoder::new(), Items::new(self.items), 0);
        while !items.is_done() {
            let value = items.take();
            if model.code_shortcut(&mut coder, site, value).is_none() {
                let view = model.view(site);
                let step = advisor.choose(&model, &view, value);
                let coded = model.code::<V>(&mut coder, &view, step);
                debug_assert_eq!(coded, value);
            }
            site = self.layout.site_after(site, value).expect("the splitter names only its own templates");
        }
        coder
    }
}

struct Decode<'a> {
    coded: &'a [u8],
    layout: &'a Layout,
    parents: Parents,
    scale: u32,
    items: &'a mut [u8],
}

impl Kernel for Decode<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (mut model, mut coder) = (Model::new(self.layout, self.parents, self.scale), Decoder::new(self.coded)?);
        let (mut at, mut site) = (0, 0);
        while at < self.items.len() {
            let value = match model.code_shortcut(&mut coder, site, Value::default()) {
                Some(value) => value,
                None => model.code::<V>(&mut coder, &model.view(site), Step::default()),
            };
            let ((word, len), room) = (value.to_item(), &mut self.items[at..]);
            match room.first_chunk_mut() {
                Some(room) => *room = word,
                None => room.copy_from_slice(&word[..room.len()]),
            }
            at += len;
            site = self.layout.site_after(site, value).ok_or(Fault::Damaged("a record has no template"))?;
        }
        ensure(at == self.items.len(), "records do not add up to their stream").and(coder.finish())
    }
}
