//! Generated inputs that are too long to keep in `corpus/samples`.

use super::{noise, numbers};

/// `len` bytes of the same kind as the sample `name`: copies of it in which some digits and bases differ.
pub fn lengthened(name: &str, len: usize) -> Vec<u8> {
    let sample = std::fs::read(format!("{}/corpus/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let vary = |(&byte, random): (&u8, u32)| match byte {
        _ if random % 16 > 0 => byte,
        b'1'..=b'9' => b'1' + (random / 16 % 9) as u8,
        b'A' | b'C' | b'G' | b'T' if name.ends_with(['a', 'q', 'm']) => b"ACGT"[random as usize / 16 % 4],
        b'a'..=b'z' if name.ends_with(".txt") => b'a' + (random / 16 % 26) as u8,
        _ => byte,
    };
    sample.iter().cycle().zip(numbers(1)).map(vary).take(len).collect()
}

/// `len` bytes that look like a program: x86 code that calls a few hundred functions, and then a table of relocations.
pub fn program(len: usize) -> Vec<u8> {
    let (idioms, mut bytes) = (noise(2, 2048), Vec::new());
    for random in numbers(3).map(|random| random as usize) {
        if bytes.len() >= len {
            break;
        } else if bytes.len() < len / 4 * 3 {
            bytes.extend([0x48, 0x89].iter().chain(&idioms[random % 200 * 9..][..3 + random % 7]).chain(&[0xE8]));
            bytes.extend((((random >> 16) % 300 * 640) as i32 - bytes.len() as i32 - 4).to_le_bytes());
        } else {
            bytes.extend([bytes.len() / 3, 8, random % 4096 * 16].iter().flat_map(|&word| (word as u64).to_le_bytes()));
        }
    }
    bytes.truncate(len);
    bytes
}
