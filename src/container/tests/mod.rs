//! The container's own rules, on records that no command writes. `tests/suite/damage.rs` has the rest.

mod damage;

use std::cell::Cell;
use std::io;

use super::body::Body;
use super::extras::Extras;
use super::format::*;
use super::record::{Contents, Entry, Head, Listed, Summary};
use super::{Index, Packed, Survey, Writer, ends};
use crate::memory::Reservation;
use crate::wire::bytes::Cursor;
use crate::{Error, Options, ReadAt, compress, decompress};

fn reservation() -> Reservation {
    Options::new().ledger().reservation()
}

/// A block that claims to be of `len` bytes, and can't be decoded.
fn hollow(len: u64) -> Packed {
    let summary = Summary { len, newlines: len >> 10, ends_with_newline: false, kind: 0 };
    Packed {
        buffer: vec![0],
        extras: Extras::default(),
        body: Body::plain(&[0]),
        summary,
        original_crc: 0,
        reach: 0,
        base: None,
        is_whole_archive: false,
    }
}

fn archive(write: impl FnOnce(&mut Writer<Vec<u8>>) -> io::Result<()>) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new());
    write(&mut writer).and_then(|()| writer.finish()).unwrap();
    writer.output
}

/// Three blocks, each after a section that holds `contents`.
fn with_sections(contents: &[u8]) -> Vec<u8> {
    archive(|writer| {
        [b"one", b"two", b"six"]
            .iter()
            .try_for_each(|data| writer.section(b'q', contents).and(writer.block(&Packed::of(*data))))
    })
}

/// Counts the reads of an archive, and their bytes.
struct Counted<'a>(&'a [u8], Cell<(usize, usize)>);

impl ReadAt for Counted<'_> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, offset).inspect(|len| self.1.update(|(reads, bytes)| (reads + 1, bytes + len)))
    }

    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }
}

fn cost_of_opening(archive: &[u8]) -> (usize, usize) {
    let source = Counted(archive, Cell::default());
    Index::read_available(&source, &mut reservation()).unwrap();
    source.1.get()
}

#[test]
fn the_frozen_constants_are_those_of_the_specification() {
    assert_eq!((&MARKER, &MAGIC, &END_MAGIC, VERSION), (b"\x89BW", b"\x89BWZ", b"\x89BWE", 1));
    assert_eq!(&[BLOCK, INDEX, MEMBER_TABLE, EXTRAS, LAST_MASK], b"BIms\xff");
    assert_eq!([HEADER_LEN, FOOTER_LEN, PREFIX_LEN, CRC_LEN, MAX_HEAD_LEN], [9, 12, 6, 4, 265]);
    assert_eq!(
        [MAX_BLOCK_LEN, MAX_SECTION_LEN, MAX_INDEX_LEN, MAX_POSITION],
        [1 << 30, 1 << 30, 1 << 23, u64::MAX / 2]
    );
    assert_eq!(Options::MAX_BLOCK_SIZE as u64, MAX_BLOCK_LEN);
    let empty =
        b"\x89BWZ\x01\x35\x08\x69\x15\x89BWI\x07\xF8\0\0\0\0\0\0\0\xE9\xC6\x16\x8F\x11\0\0\0\xE6\xEF\xE1\xC9\x89BWE";
    assert_eq!(archive(|_| Ok(())), empty);
}

#[test]
fn a_head_is_read_up_to_each_limit_and_no_further() {
    let is_read = |contents, len, mask| Head::parse(&Head::build(contents, Body { len, mask, crc: 0 }).1).is_ok();
    let block = |position, len, newlines, ends_with_newline| Contents::Block {
        position,
        summary: Summary { len, newlines, ends_with_newline, kind: 0 },
        original_crc: 0,
        reach: 0,
    };
    for (past, good) in [(0, true), (1, false)] {
        assert_eq!(is_read(block(0, (1 << 30) + past, 0, false), 1, 0), good);
        assert_eq!(is_read(block(0, 1 - past, 0, false), 1, 0), good);
        assert_eq!(is_read(block(0, 9, 0, false), 10 + past, 0), good);
        assert_eq!(is_read(block(0, 9, 9 + past, true), 1, 0), good);
        assert_eq!(is_read(block(0, 9, 1 - past, true), 1, 0), good);
        assert_eq!(is_read(block(u64::MAX / 2 + past, 9, 0, false), 1, 0), good);
        assert_eq!(is_read(Contents::Index { position: u64::MAX / 2 + past }, 0, 0), good);
        assert_eq!(is_read(Contents::Index { position: 0 }, (8 << 20) + past, 0), good);
        assert_eq!(is_read(Contents::Index { position: 0 }, 0, past as u8), good);
        assert_eq!(is_read(Contents::Section { tag: b'q' }, (1 << 30) + past, 0), good);
        assert_eq!(is_read(Contents::Section { tag: b'a' - past as u8 }, 0, 0), good);
        assert_eq!(is_read(Contents::Section { tag: b'z' + past as u8 }, 0, 0), good);
    }
}

#[test]
fn an_entry_is_read_up_to_each_limit_and_no_further() {
    let is_read = |listed, record_len| {
        let mut bytes = Vec::new();
        Entry { listed, record_len, head_crc: 0 }.put(&mut bytes);
        Entry::parse(&mut Cursor(&bytes)).is_ok()
    };
    for (past, good) in [(0, true), (1, false)] {
        assert_eq!(is_read(Listed::Section(b'q'), 10 - past), good);
        assert_eq!(is_read(Listed::Section(b'q'), (1 << 30) + 265 + past), good);
        assert_eq!(is_read(Listed::Block(hollow(9).summary), 10 + 265 + past), good);
    }
    assert!(!is_read(Listed::Section(INDEX), 20) && !is_read(Listed::Section(b'Q'), 20));
}

#[test]
fn an_index_whose_head_misstates_the_length_is_damage() {
    let whole = archive(|writer| writer.block(&Packed::of(b"one")));
    let end = whole.len() - FOOTER_LEN;
    let start = end - ends::parse_footer(&whole[end..]).unwrap() as usize;
    let head = Head::parse(&whole[start..]).unwrap();
    let forged = Head::build(Contents::Index { position: 4 }, head.body).1;
    let forged = [&whole[..start], &forged, &whole[start + head.len..]].concat();
    assert!(matches!(Index::read(&forged, &mut reservation()), Err(Error::Damaged { .. })));
}

#[test]
fn each_kind_of_framing_inside_a_body_is_masked() {
    for framing in [ends::header(), ends::footer(17), Head::build(Contents::Section { tag: b'Q' }, Body::plain(b"")).1]
    {
        let contents = [b"<", &framing[..], b">"].concat();
        assert!(memchr::memmem::find(&with_sections(&contents), &contents).is_none());
        // With the first mask, the second copy would come to light.
        let contents: Vec<u8> = framing.iter().copied().chain(framing.iter().map(|byte| byte ^ 1)).collect();
        let archive = with_sections(&contents);
        assert_eq!(Head::parse(&archive[HEADER_LEN..]).unwrap().body.mask, 2);
        assert_eq!(
            Index::read(&archive, &mut reservation()).unwrap().sections[0].read(&archive, &mut reservation()).unwrap(),
            contents
        );
    }
}

#[test]
fn sections_between_blocks_are_skipped_but_are_checked() {
    let contents = compress(b"inner", &Options::new()).unwrap();
    let mut archive = with_sections(&contents);
    assert_eq!(decompress(&archive).unwrap(), b"onetwosix");
    let index = Index::read(&archive, &mut reservation()).unwrap();
    assert_eq!((index.original_len(), index.sections.len(), index.sections[1].tag), (9, 3, b'q'));
    assert_eq!(index.sections[1].read(&archive, &mut reservation()).unwrap(), contents);
    assert!(index.sections[0].read(&with_sections(&vec![0; contents.len()]), &mut reservation()).is_err());

    archive[index.blocks[1].compressed_offset as usize - 1] ^= 1;
    assert!(decompress(&archive).is_err() && index.sections[1].read(&archive, &mut reservation()).is_err());
    assert!(matches!(
        Index::read_through(&archive[..], &mut reservation()).unwrap().1,
        Some(Error::Damaged { block: None, .. })
    ));
}

#[test]
fn every_way_of_reading_finds_the_same_sections_and_only_a_pipe_reads_them() {
    let joined = with_sections(&[7; 1 << 20]).repeat(2);
    let sections = Index::read(&joined, &mut reservation()).unwrap().sections;
    assert_eq!(sections.iter().map(|section| section.stream_offset).collect::<Vec<_>>(), [0, 0, 0, 9, 9, 9]);
    assert_eq!(Index::read_through(&joined[..], &mut reservation()).unwrap().0.sections, sections);
    let unfinished = &joined[..joined.len() - 1];
    assert_eq!(Index::read_available(unfinished, &mut reservation()).unwrap().0.sections, sections);
    assert!(cost_of_opening(&joined).1 < 1 << 20 && cost_of_opening(unfinished).1 < 1 << 20);
    let cut = &joined[..sections[2].compressed_offset as usize + 1000];
    assert_eq!(Index::read_available(cut, &mut reservation()).unwrap().0.sections, sections[..2]);
}

#[test]
fn sections_are_found_again_after_damage() {
    let whole = with_sections(b"contents");
    let index = Index::read(&whole, &mut reservation()).unwrap();
    // Both ends are gone, and with them the first section's head.
    let middle = &whole[HEADER_LEN + 1..index.blocks[2].compressed_offset as usize];
    let survey = Survey::of(middle, &mut reservation()).unwrap();
    let found = survey.streams[0].sections.iter().map(|section| section.read(middle, &mut reservation()).unwrap());
    assert_eq!(found.collect::<Vec<_>>(), [b"contents"; 2]);
}

#[test]
fn opening_takes_one_read_for_each_stream_and_one_for_the_first_header() {
    let (small, large) = (with_sections(b""), with_sections(&[7; 100_000]));
    assert_eq!(cost_of_opening(&small).0, 1);
    assert_eq!(cost_of_opening(&small.repeat(50)).0, 1);
    assert_eq!(cost_of_opening(&large).0, 2);
    assert_eq!(cost_of_opening(&[&large[..], &[0; 512]].concat().repeat(5)).0, 6);
    let long_index = archive(|writer| (0..10_000).try_for_each(|_| writer.block(&hollow(9))));
    assert_eq!(cost_of_opening(&long_index).0, 3);
    let padded = [&small[..], &[0; 100_000]].concat();
    assert_eq!(cost_of_opening(&padded), (4, padded.len()));
}

fn extras_of(archive: &[u8], index: &Index, field: u64) -> Vec<(u64, Vec<u8>)> {
    let mut found = Vec::new();
    index
        .read_extras(archive, field, &mut reservation(), |block, value| found.push((block.number, value.to_vec())))
        .unwrap();
    found
}

#[test]
fn a_summary_grows_by_fields_that_stay_with_their_block() {
    let with = |data: &[u8], fields: &[(u64, &[u8])]| {
        let mut block = Packed::of(data);
        fields.iter().for_each(|(field, value)| block.extras.add(*field, value));
        block
    };
    let write = |blocks: &[Packed]| archive(|writer| blocks.iter().try_for_each(|block| writer.block(block)));
    let joined = write(&[with(b"one", &[]), with(b"two", &[(300, b"ab"), (1, b"c")])]).repeat(2);
    assert_eq!(decompress(&joined).unwrap(), b"onetwoonetwo");
    let mut index = Index::read(&joined, &mut reservation()).unwrap();
    assert_eq!(extras_of(&joined, &index, 1), [(1, b"c".to_vec()), (3, b"c".to_vec())]);
    let row = [&[3][..], &index.blocks[1].entry().head_crc.to_le_bytes(), b"\x08\xac\x02\x02ab\x01\x01c"].concat();
    assert_eq!(index.sections[0].read(&joined, &mut reservation()).unwrap(), row);
    index.blocks = Index::read(&write(&[Packed::of(b"one"), Packed::of(b"six")]), &mut reservation()).unwrap().blocks;
    assert_eq!(extras_of(&joined, &index, 1), []);

    // The writer does not hoard large ones.
    let large = write(&[b"one", b"two"].map(|data| with(data, &[(1, &[7; 1 << 20])])));
    let index = Index::read(&large, &mut reservation()).unwrap();
    assert!(index.sections[0].compressed_offset < index.blocks[1].compressed_offset);
    assert_eq!(extras_of(&large, &index, 1).len(), 2);
}

#[test]
fn a_full_index_starts_a_new_stream_and_offsets_carry_on_past_4_gib() {
    const BLOCKS: u64 = 200_000;
    let (block, mut reservation) = (hollow(1 << 30), reservation());
    let index =
        Index::read(&archive(|writer| (0..BLOCKS).try_for_each(|_| writer.block(&block))), &mut reservation).unwrap();
    assert_eq!((index.streams, index.original_len()), (2, BLOCKS << 30));
    assert_eq!(index.blocks.last().unwrap().newlines_before, (BLOCKS - 1) << 20);

    let flood = archive(|writer| (0..800_000).try_for_each(|_| writer.section(b'q', b"")));
    let index = Index::read(&flood, &mut reservation).unwrap();
    assert_eq!((index.streams, index.sections.len(), cost_of_opening(&flood).0), (2, 800_000, 5));
}

#[test]
fn finishing_flushes() {
    let mut writer = Writer::new(io::BufWriter::new(Vec::new()));
    writer.finish().unwrap();
    assert_eq!(writer.output.get_ref(), &archive(|_| Ok(())));
}
