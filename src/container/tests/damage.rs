//! Damage that only one particular rule catches.

use std::io::{self, ErrorKind};

use super::{Packed, archive, cost_of_opening, reservation, with_sections};
use crate::container::body::Body;
use crate::container::ends::{self, Opening};
use crate::container::format::{FOOTER_LEN, HEADER_LEN, MAGIC};
use crate::container::marks::Marks;
use crate::container::record::{Contents, Head};
use crate::container::tuning::PIECE_LEN;
use crate::container::{Index, Survey, checksum};
use crate::wire::Fault;
use crate::{Error, ReadAt, decompress};

const JUNK: &[u8] = b"junk";

/// A stream, taken apart.
struct Parts {
    whole: Vec<u8>,
    blocks: Vec<Vec<u8>>,
    /// With a flipped bit in its body.
    damaged_index: Vec<u8>,
    footer: Vec<u8>,
}

fn parts(blocks: &[&str]) -> Parts {
    let whole = archive(|writer| blocks.iter().try_for_each(|data| writer.block(&Packed::of(data.as_bytes()))));
    let mut rest = &whole[HEADER_LEN..];
    let mut next = || rest.split_off(..Head::parse(rest).unwrap().record_len() as usize).unwrap().to_vec();
    let (blocks, mut damaged_index) = (blocks.iter().map(|_| next()).collect(), next());
    // The last entry ends with its head checksum and three bytes of summary.
    *damaged_index.iter_mut().nth_back(3).unwrap() ^= 1;
    Parts { blocks, damaged_index, footer: whole[whole.len() - FOOTER_LEN..].to_vec(), whole }
}

fn survey(pieces: &[&[u8]]) -> Survey {
    Survey::of(&pieces.concat(), &mut reservation()).unwrap()
}

/// The number of blocks and the length of each stream that is found.
fn streams(pieces: &[&[u8]]) -> Vec<(usize, Option<u64>)> {
    survey(pieces).streams.iter().map(|stream| (stream.blocks.len(), stream.len)).collect()
}

#[test]
fn a_checksum_does_not_vouch_for_bytes_of_the_wrong_length() {
    assert!(Body { len: 4, ..Body::plain(b"abc") }.check(b"abc").is_err());
    let mut short_header = MAGIC.to_vec();
    checksum::seal(&mut short_header);
    assert!(matches!(ends::opening(&short_header), Opening::Faulty(Fault::Damaged(_))));
}

#[test]
fn an_index_is_checked_and_one_that_is_too_long_is_not_fetched() {
    let one = parts(&["one"]);
    let damaged = [&ends::header()[..], &one.blocks[0], &one.damaged_index, &one.footer].concat();
    assert!(matches!(Index::read(&damaged, &mut reservation()), Err(Error::Damaged { block: None, .. })));
    assert!(cost_of_opening(&[one.whole, vec![1; 9 << 20], ends::footer(9 << 20)].concat()).1 < 1 << 20);
}

#[test]
fn zeros_in_place_of_the_rest_of_a_stream_are_unfinished() {
    let crashed = [&ends::header()[..], &parts(&["one"]).blocks[0], &[0; 100]].concat();
    assert!(matches!(decompress(&crashed), Err(Error::Unfinished { block: 1, .. })));
}

#[test]
fn a_broken_connection_is_not_taken_for_a_short_archive() {
    struct Broken;
    impl ReadAt for Broken {
        fn read_at(&self, _: &mut [u8], _: u64) -> io::Result<usize> {
            Err(io::Error::new(ErrorKind::UnexpectedEof, "the connection was closed"))
        }

        fn size(&self) -> io::Result<u64> {
            Ok(100)
        }
    }
    assert!(matches!(Survey::of(&Broken, &mut reservation()), Err(Error::Io(_))));
}

#[test]
fn framing_is_found_once_wherever_the_pieces_of_the_search_meet() {
    let one = parts(&["one"]).whole;
    let bytes = [&vec![0; PIECE_LEN as usize][..], &one].concat();
    for shift in 0..=one.len() {
        let source = &bytes[shift..];
        assert_eq!(Marks::find(source, source.len() as u64, &mut reservation()).unwrap().list.len(), 4, "{shift}");
    }
}

#[test]
fn a_body_that_no_mask_hides_is_not_searched() {
    let contents: Vec<u8> =
        (0..=255).flat_map(|mask| ends::header().into_iter().map(move |byte| byte ^ mask)).collect();
    let archive = with_sections(&contents);
    assert_eq!(Head::parse(&archive[HEADER_LEN..]).unwrap().body.mask, 255);
    assert_eq!(streams(&[&archive]), [(3, Some(9))]);
}

#[test]
fn a_survey_notes_what_it_cannot_account_for() {
    let one = parts(&["one"]);
    let newer = Head::build(Contents::Section { tag: b'Q' }, Body::plain(b"")).1;
    assert!(matches!(survey(&[&one.blocks[0], &newer]).newer, Some(Error::Newer { .. })));
    assert_eq!(streams(&[&one.whole, &one.footer]), [(1, Some(3)), (0, None)]);
    assert_eq!(survey(&[&one.whole, JUNK, &one.whole]).unexplained.len(), 1);
    assert_eq!(survey(&[&one.blocks[0], JUNK, &one.blocks[0]]).unexplained.len(), 1);
}

#[test]
fn blocks_that_cannot_be_of_one_stream_are_kept_apart() {
    let (first, second) = (parts(&["one", "two"]).blocks, parts(&["six", "ten"]).blocks);
    assert_eq!(streams(&[&first[0], &second[0]]), [(1, None), (1, None)]);
    assert_eq!(streams(&[&first[1], JUNK, &second[0]]), [(1, None), (1, None)]);
}

#[test]
fn a_damaged_end_gives_the_length_only_of_blocks_that_agree_with_it() {
    let (one, two, other) = (parts(&["one"]), parts(&["one", "two"]), parts(&["six", "ten"]));
    assert_eq!(streams(&[&two.blocks[0], &two.blocks[1], &two.damaged_index]), [(2, Some(6))]);
    assert_eq!(streams(&[&two.blocks[0], &other.blocks[1], &two.damaged_index]), [(2, None)]);
    assert_eq!(streams(&[&two.blocks[0], &two.blocks[1], &one.damaged_index]), [(2, None)]);
    assert_eq!(streams(&[&two.blocks[1], &one.footer]), [(1, None)]);
}
