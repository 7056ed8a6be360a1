//! Payloads that no encoder writes, with good checksums.

use std::io::Read;

use super::format::{Header, put_part};
use crate::codec::Prefilters;
use crate::container::{Packed, Writer};
use crate::memory::Workspace;
use crate::testing::Rng;
use crate::wire::bytes::{put_varint, zigzag};
use crate::{Error, Options, Reader, Source, decompress, recover};

const LEN: usize = 1000;

/// A stream of two equal blocks. The second is one copy, of `len` bytes `from` the block at `distance`.
fn stream(reach: u64, distance: u64, from: i64, len: u64) -> Vec<u8> {
    let (block, settings) = (Rng(1).bytes(LEN), Options::new().settings());
    let mut writer = Writer::new(Vec::new());
    let mut first = Packed::of(&block);
    first.reach = reach;
    writer.block(&first).unwrap();

    let (mut payload, mut table) = (Vec::new(), Vec::new());
    let kind = Prefilters { has_copies: true, ..Prefilters::NONE };
    Header { kind, content_len: LEN, distances: vec![distance] }.put(&mut payload);
    [0, len, 1, zigzag(from)].into_iter().for_each(|number| put_varint(&mut table, number));
    put_part(&table, settings, &mut Workspace::default(), &mut payload);
    writer.block(&Packed::new(block, LEN, &mut payload)).unwrap();
    writer.finish().unwrap();
    writer.output
}

#[test]
fn a_copy_from_anywhere_but_an_earlier_block_of_its_stream_is_refused() {
    let (len, good) = (LEN as u64, stream(1, LEN as u64, 0, LEN as u64));
    assert_eq!(decompress(&good).unwrap(), Rng(1).bytes(LEN).repeat(2));
    for (bad, phrase) in [
        (stream(1 << 20, 0, 0, len), "not before it"),
        (stream(1 << 20, len.wrapping_neg(), 0, len), "not before it"),
        (stream(1 << 20, 3 * len, 0, len), "not before it"),
        (stream(1 << 20, len - 1, 0, len), "missing"),
        (stream(0, len, 0, len), "out of reach"),
        (stream(1, len, 1, len), "reaches outside"),
        (stream(1, len, -1, len), "reaches outside"),
        (stream(1, len, 0, len + 1), "out of range"),
        (stream(1, len, 0, len - 1), "do not fill"),
        (stream(1, len, 0, 1), "too short"),
    ] {
        // The stream before it has the very bytes that a copy from outside would get.
        let archive = [stream(1 << 20, len, 0, len), bad].concat();
        let mut reader = Reader::new(&archive).unwrap();
        let by_seek = reader.read_at(&mut [0], 3 * len).unwrap_err().into();
        let in_order = reader.read_to_end(&mut Vec::new()).unwrap_err().into();
        for error in [decompress(&archive).unwrap_err(), by_seek, in_order] {
            assert!(
                matches!(error, Error::Damaged { block: Some(3), reason, .. } if reason.contains(phrase)),
                "{error}"
            );
        }
        assert_eq!(recover(Source::seekable(archive.clone()), Vec::new(), &Options::new()).unwrap().blocks, 3);
    }
}
