use proptest::prelude::*;

use super::branches::Direction;
use super::class::CELL;
use super::encode::{is_likely, split};
use super::format::{Class, convert};
use super::*;
use crate::codec::context::Context;
use crate::codec::kinds::testing::check_split;
use crate::codec::registry::candidates;
use crate::testing::{Rng, seeded};

/// Moves and calls to a few functions, as if at the start of a block.
fn x86_code(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut code = Vec::new();
    while code.len() < len {
        code.extend([0x48, rng.pick(&[0x89, 0x8B]), rng.pick(&[0xC7, 0xDF, 0xC3]), 0xE8]);
        code.extend((rng.pick(&[64, 7000, 90_000]) - (code.len() as i32 + 4)).to_le_bytes());
    }
    code
}

fn arm64_code(rng: &mut Rng, len: usize) -> Vec<u8> {
    let words = (0..len as u32 / 4).map(|index| match rng.below(4) {
        0 => 0x9400_0000 | rng.pick(&[6000u32, 9000]).wrapping_sub(index) & 0x03FF_FFFF,
        _ => u32::from(rng.pick(&class::ARM64_OPCODES[..4]) | rng.pick(&[0, 0x80])) << 24 | 0x0003_03E0,
    });
    let others = [0xF940_0000u32, 0xA900_0000, 0xB940_0000, 0x9000_0020];
    words.enumerate().flat_map(|(index, word)| others.get(index % 9).unwrap_or(&word).to_le_bytes()).collect()
}

fn records(len: usize) -> Vec<u8> {
    (0..len as u64 / 8).flat_map(|index| (0x40_0102 + 24 * index).to_le_bytes()).collect()
}

fn zip(rng: &mut Rng, members: usize) -> Vec<u8> {
    let member = |number| {
        let name = format!("org/example/Thing{number:04}.class");
        let header = [&b"PK\x03\x04\x14\0\0\0\x08\0"[..], &[0; 16], &[name.len() as u8, 0, 0, 0]].concat();
        [header, name.into_bytes(), rng.bytes(900)].concat()
    };
    (0..members).flat_map(member).collect()
}

fn bytes_in(block: &[u8], class: Class) -> usize {
    pieces::cut(block).iter().filter(|piece| piece.class == class).map(|piece| piece.len).sum()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_slice_of_a_mixture_joins_exactly(seed: u64, count in 0usize..8) {
        let rng = &mut Rng(seed);
        let stock = [x86_code(rng, 20_000), arm64_code(rng, 20_000), zip(rng, 9), rng.prose(9000), records(9000)];
        let block: Vec<u8> = (0..count).flat_map(|_| stock[rng.below(5)][rng.below(9)..].to_vec()).collect();
        prop_assert!(check_split(KIND, &block[..rng.below(block.len() + 1)]));
    }

    #[test]
    fn overlapping_branches_convert_back(seed: u64, start in 0usize..300) {
        let mut rng = Rng(seed);
        let code: Vec<u8> = (0..5000).map(|_| rng.pick(&[0, 0, 0xFF, 0xFF, 0xE8, 0x8D, 5, 0x94, 0x97, 0x90])).collect();
        for class in [Class::X86, Class::Arm64] {
            let mut converted = code.clone();
            convert(class, &mut converted, start, 1, Direction::ToAbsolute);
            prop_assert_ne!(&converted, &code);
            convert(class, &mut converted, start, 1, Direction::ToRelative);
            prop_assert_eq!(&converted, &code);
        }
    }
}

#[test]
fn cuts_fall_where_the_content_changes() {
    let (rng, len) = (&mut Rng(1), 64 * CELL);
    let parts = [rng.prose(len), x86_code(rng, len), rng.bytes(len), records(len), arm64_code(rng, len)];
    let classes = [Class::Text, Class::X86, Class::Compressed, Class::Records, Class::Arm64];
    assert_eq!(pieces::cut(&parts.concat()), classes.map(|class| pieces::Stretch { class, len }));
}

#[test]
fn calls_to_one_function_become_alike() {
    let mut code = x86_code(&mut Rng(2), 8000);
    branches::x86(&mut code, 0, Direction::ToAbsolute);
    assert!(
        code[..7900]
            .chunks_exact(8)
            .all(|pair| [64, 7000, 90_000].map(i32::to_le_bytes).iter().any(|t| pair[4..] == *t))
    );

    let mut code = [&[7; 3][..], &arm64_code(&mut Rng(3), 8000)].concat();
    assert_eq!(class::arm64_phase(&code), 3);
    branches::arm64(&mut code[3..], 0, Direction::ToAbsolute);
    let words = code[3..].as_chunks().0.iter().map(|word| u32::from_le_bytes(*word));
    assert!(words.filter(|word| word >> 26 == 0x25).all(|call| [6000, 9000].contains(&(call & 0x03FF_FFFF))));
}

#[test]
fn calls_that_are_not_yet_linked_stay_as_they_are() {
    let mut code = b"\x48\x89\xC7\xE8\0\0\0\0".repeat(100);
    branches::x86(&mut code, 5000, Direction::ToAbsolute);
    assert_eq!(code, b"\x48\x89\xC7\xE8\0\0\0\0".repeat(100));
}

#[test]
fn a_second_copy_of_a_program_is_in_no_stream() {
    let program = x86_code(&mut Rng(7), 40_000);
    let block = [&program[..], b"padding", &program].concat();
    let streams = split(&block, Context::default());
    assert!(streams.iter().map(|stream| stream.bytes.len()).sum::<usize>() < 40_100);
    assert!(check_split(KIND, &block));
}

#[test]
fn small_compressed_files_between_text_are_set_apart() {
    let mut rng = Rng(4);
    let block: Vec<u8> = (0..20).flat_map(|_| [rng.prose(6 * CELL), rng.bytes(4 * CELL)].concat()).collect();
    assert_eq!(candidates(&block), [KIND]);
    assert_eq!(bytes_in(&block, Class::Compressed), 80 * CELL);
}

#[test]
fn much_text_between_compressed_files_gets_word_codes() {
    let mut rng = Rng(8);
    let text = rng.prose(800 * CELL);
    let block: Vec<u8> = text.chunks(80 * CELL).flat_map(|text| [text, &rng.bytes(20 * CELL)].concat()).collect();
    let streams = split(&block, Context::default());
    assert!(streams.iter().map(|stream| stream.bytes.len()).sum::<usize>() < block.len() * 3 / 4);
    assert!(check_split(KIND, &block));
}

#[test]
fn a_zip_archive_parts_with_its_headers() {
    let block = zip(&mut Rng(5), 100);
    assert_eq!((bytes_in(&block, Class::Compressed), bytes_in(&block, Class::ZipHeaders)), (90_000, 5700));
}

#[test]
fn text_in_any_script_and_its_tar_are_not_candidates() {
    let tar = [&b"src/main.c"[..], &[0; 1000], &Rng(6).prose(3000)].concat().repeat(50);
    for text in [tar, "Съешь ещё этих булок. 敏捷的棕色狐狸\n".repeat(999).into_bytes(), vec![]]
    {
        assert!(!is_likely(&text));
    }
}

#[test]
fn below_the_strong_levels_mixing_is_kept_to_a_share_of_a_block() {
    let mut rng = Rng(9);
    let names: Vec<Vec<u8>> = (0..2000).map(|_| rng.bytes(40)).collect();
    let rows: Vec<u8> =
        (0..8000u32).flat_map(|row| [&row.to_be_bytes()[..], &names[rng.below(2000)]].concat()).collect();
    let suits = |level, block_size| trial::suits_mixing(&[&rows], Context { block_size, ..Context::at_level(level) });
    assert_eq!([suits(5, 16 << 20), suits(5, rows.len()), suits(7, rows.len())], [true, false, true]);
}
