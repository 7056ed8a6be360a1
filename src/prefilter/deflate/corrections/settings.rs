//! FROZEN: the settings of the compressor that the model replays, and how they are stored before the coded corrections.

use super::hash::{Hash, Insertion};
use crate::wire::bytes::Cursor;

/// No compressor looks at more candidates than this.
pub(super) const MAX_DEPTH: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Settings {
    /// Whether a match may start at the first byte of the text, which zlib's never do.
    pub reaches_start: bool,
    /// Whether matches reach through the whole window. Those of zlib stop 262 bytes short.
    pub reaches_far: bool,
    pub window_bits: u8,
    /// 0 for an ordinary search, 1 for runs alone, and 2 or 3 for none.
    pub strategy: u8,
    /// A match of this length ends a search.
    pub nice_len: usize,
    pub insertion: Insertion,
    /// How many tokens a full block has.
    pub block_tokens: u16,
    /// Whether lazy matching works in detail as zlib's does.
    pub is_like_zlib: bool,
    /// A match of 3 bytes from further back is not taken.
    pub max_short_distance: usize,
    pub lazy: Option<Lazy>,
    /// How many candidates a search looks at.
    pub depth: usize,
    pub hash: Hash,
    /// 0 or 1 if blocks are expected to be dynamic, 2 if fixed, and 3 if stored.
    pub usual_kind: u8,
}

/// A lazy compressor gives up a match for a longer one at the next byte.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Lazy {
    /// After a match of this length, zlib searches only a quarter as deep.
    pub good_len: u16,
    /// A match of this length is taken at once.
    pub max_len: u16,
}

impl Settings {
    /// Gives the corrections as they are stored: the settings, and then the `coded` channels.
    pub(super) fn store(&self, coded: &[u8]) -> Vec<u8> {
        let mut out = vec![self.reaches_start.into(), self.reaches_far.into()];
        put_number(&mut out, self.window_bits.into(), 4);
        out.push(self.strategy);
        put_number(&mut out, self.nice_len, 4);
        match self.insertion {
            Insertion::All => out.push(0),
            Insertion::First(limit) => put_variant(&mut out, 1, &[limit]),
            Insertion::FirstAndLast(limit) => put_variant(&mut out, 2, &[limit]),
            Insertion::FirstWithinPages => out.push(3),
            Insertion::FirstAndAtSlides => out.push(4),
        }
        out.extend(self.block_tokens.to_le_bytes());
        out.push(self.is_like_zlib.into());
        put_number(&mut out, self.max_short_distance, 4);
        match self.lazy {
            None => out.push(0),
            Some(Lazy { good_len, max_len }) => put_variant(&mut out, 1, &[good_len, max_len]),
        }
        put_number(&mut out, self.depth, 4);
        put_number(&mut out, 0, 4);
        match self.hash {
            Hash::None => out.push(0),
            Hash::Zlib { mask, shift } => {
                put_variant(&mut out, 1, &[mask]);
                put_number(&mut out, shift.into(), 4);
            }
            Hash::Miniz => out.push(2),
            Hash::LibdeflateFast => out.push(3),
            Hash::Libdeflate => out.push(4),
            Hash::ZlibNg => out.push(5),
            Hash::Tabulation => out.push(6),
            Hash::Crc32c => out.push(7),
        }
        out.extend([self.usual_kind, coded.len().min(255) as u8]);
        if coded.len() >= 255 {
            put_number(&mut out, coded.len(), 8);
        }
        out.extend((coded.len() > 2).then_some(0));
        out.extend(coded);
        out
    }

    /// The inverse of [`store`](Self::store). It gives nothing if a field is out of range.
    pub(super) fn load(corrections: &[u8]) -> Option<(Self, Vec<u8>)> {
        let mut fields = Fields(Cursor(corrections));
        let settings = Self {
            reaches_start: fields.below(2)? == 1,
            reaches_far: fields.below(2)? == 1,
            window_bits: fields.number(4).filter(|&bits| bits <= 15)? as u8,
            strategy: fields.below(4)?,
            nice_len: fields.number(4)?,
            insertion: match fields.below(5)? {
                0 => Insertion::All,
                1 => Insertion::First(fields.short()?),
                2 => Insertion::FirstAndLast(fields.short()?),
                3 => Insertion::FirstWithinPages,
                _ => Insertion::FirstAndAtSlides,
            },
            block_tokens: fields.short()?,
            is_like_zlib: fields.below(2)? == 1,
            max_short_distance: fields.number(4)?,
            lazy: match fields.below(2)? {
                0 => None,
                _ => Some(Lazy { good_len: fields.short()?, max_len: fields.short()? }),
            },
            depth: fields.number(4).filter(|&depth| depth <= MAX_DEPTH)?,
            // The number before the hash has no effect.
            hash: match fields.number(4).and_then(|_| fields.below(8))? {
                0 => Hash::None,
                1 => Hash::Zlib { mask: fields.short()?, shift: fields.number(4).filter(|&shift| shift < 16)? as u8 },
                2 => Hash::Miniz,
                3 => Hash::LibdeflateFast,
                4 => Hash::Libdeflate,
                5 => Hash::ZlibNg,
                6 => Hash::Tabulation,
                _ => Hash::Crc32c,
            },
            usual_kind: fields.below(4)?,
        };
        let coded = fields.packed_bytes()?;
        fields.0.is_empty().then_some((settings, coded))
    }
}

fn put_variant(out: &mut Vec<u8>, tag: u8, fields: &[u16]) {
    out.push(tag);
    out.extend(fields.iter().flat_map(|field| field.to_le_bytes()));
}

/// Writes `value` in as few bytes as hold it, after twice the number of times that `full_width` was halved for that.
fn put_number(out: &mut Vec<u8>, value: usize, full_width: usize) {
    let width = ((value | 1).ilog2() as usize / 8 + 1).next_power_of_two();
    out.push(2 * (full_width / width).ilog2() as u8);
    out.extend(&(value as u64).to_le_bytes()[..width]);
}

struct Fields<'a>(Cursor<'a>);

impl Fields<'_> {
    fn below(&mut self, bound: u8) -> Option<u8> {
        self.0.byte().ok().filter(|&byte| byte < bound)
    }

    fn short(&mut self) -> Option<u16> {
        self.0.take(2).ok()?.try_into().ok().map(u16::from_le_bytes)
    }

    fn number(&mut self, full_width: usize) -> Option<usize> {
        let halvings = self.below(7).filter(|byte| byte % 2 == 0)? / 2;
        let bytes = self.0.take(full_width >> halvings).ok().filter(|bytes| !bytes.is_empty())?;
        bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)).try_into().ok()
    }

    /// Reads a length and then that many bytes, which may be packed as digits of a small base.
    fn packed_bytes(&mut self) -> Option<Vec<u8>> {
        let len = match self.0.byte().ok()? {
            255 => self.number(8)?,
            len => len.into(),
        };
        let packing = if len > 2 { self.below(11)? } else { 0 };
        let least = if packing % 2 == 1 { self.0.byte().ok()? } else { 0 };
        let (base, digits) = [(256u32, 1), (16, 2), (6, 3), (4, 4), (3, 5), (2, 8)][usize::from(packing.div_ceil(2))];
        let unpack =
            |&byte: &u8| (0..digits).map(move |at| least.wrapping_add((u32::from(byte) / base.pow(at) % base) as u8));
        Some(self.0.take(len.div_ceil(digits as usize)).ok()?.iter().flat_map(unpack).take(len).collect())
    }
}
