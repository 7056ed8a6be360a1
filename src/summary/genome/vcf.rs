//! How far a VCF record reaches, by the rules of VCF 4.5.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::cells::{Cells, leading_number};

static END: LazyLock<Finder> = LazyLock::new(|| Finder::new(";END="));
static SVLEN: LazyLock<Finder> = LazyLock::new(|| Finder::new(";SVLEN="));

/// The furthest end that `REF`, `END`, `SVLEN` or `LEN` gives. `cells` are the record's, from `ID` on.
#[inline]
pub(super) fn end(start: u64, mut cells: Cells) -> Option<u64> {
    let reference = cells.nth(1)?;
    let (alternatives, info) = (cells.next().unwrap_or_default(), cells.nth(2).unwrap_or_default());
    let mut len = reference.len().max(1) as u64;
    if alternatives.contains(&b'<') {
        len = len.max(structural_len(alternatives, info)).max(reference_block_len(alternatives, cells));
    }
    Some((start + len).max(info_value(info, &END).map_or(0, number)))
}

/// The bases that a structural variant covers: the one at `POS`, and `SVLEN` more. An insertion covers no more.
fn structural_len(alternatives: &[u8], info: &[u8]) -> u64 {
    let covers_reference = |allele: &[u8]| {
        matches!(allele, [b'<', _, _, _, b'>'] | [b'<', _, _, _, b':', .., b'>'])
            && matches!(&allele[1..4], b"DEL" | b"DUP" | b"INV" | b"CNV")
    };
    let lengths = items(info_value(info, &SVLEN).unwrap_or_default(), b',');
    let covering = items(alternatives, b',').zip(lengths).filter(|(allele, _)| covers_reference(allele));
    // Before VCF 4.4, a deletion's length was negative.
    covering.map(|(_, len)| 1 + number(len.strip_prefix(b"-").unwrap_or(len))).max().unwrap_or(0)
}

/// The longest `LEN` that any sample gives a gVCF reference block. `cells` start at `FORMAT`.
fn reference_block_len(alternatives: &[u8], mut cells: Cells) -> u64 {
    let is_block = items(alternatives, b',').any(|allele| matches!(allele, b"<*>" | b"<NON_REF>"));
    let keys = cells.next().filter(|_| is_block).unwrap_or_default();
    let Some(place) = items(keys, b':').position(|key| key == b"LEN") else { return 0 };
    cells.filter_map(|sample| items(sample, b':').nth(place)).map(number).max().unwrap_or(0)
}

/// The value of the key that `finder` looks for, which it does with the semicolon before it.
#[inline]
fn info_value<'a>(info: &'a [u8], finder: &Finder) -> Option<&'a [u8]> {
    let key = finder.needle();
    let rest = info.strip_prefix(&key[1..]).or_else(|| finder.find(info).map(|at| &info[at + key.len()..]))?;
    items(rest, b';').next()
}

fn items(list: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    list.split(move |&byte| byte == separator)
}

/// A missing value counts as 0.
fn number(text: &[u8]) -> u64 {
    leading_number(text).map_or(0, |(number, _)| number)
}
