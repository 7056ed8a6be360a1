//! Cutting a stream into blocks, and the frame that `bwt`, `ari` and `huffman` put around each.
//!
//! A frame is two little-endian 32-bit numbers and a body. The first number is the block's original length.

use std::io::{self, Read, Write};

use super::damaged;

const HEADER_LEN: usize = 8;

/// The block size of the stages whose output does not depend on it.
pub(super) const STREAMING: usize = 1 << 16;

/// Has `code` turn each `size` bytes of `input`, and what is left at the end, into bytes for `output`.
pub(super) fn map(
    mut input: impl Read,
    mut output: impl Write,
    size: usize,
    mut code: impl FnMut(&[u8], &mut Vec<u8>) -> io::Result<()>,
) -> io::Result<()> {
    let (mut block, mut coded) = (Vec::new(), Vec::new());
    while read_up_to(&mut input, size, &mut block)? > 0 {
        coded.clear();
        code(&block, &mut coded)?;
        output.write_all(&coded)?;
        if block.len() < size {
            break;
        }
    }
    output.flush()
}

/// Appends a frame whose second number is `detail`.
pub(super) fn put_frame(len: usize, detail: usize, body: &[u8], output: &mut Vec<u8>) {
    output.extend([len, detail].into_iter().flat_map(|number| (number as u32).to_le_bytes()));
    output.extend_from_slice(body);
}

/// Has `decode` turn each frame's two numbers and body into its block.
///
/// `body_len` gives the length of the body from the two numbers, or `None` if no encoder writes them.
pub(super) fn map_frames(
    mut input: impl Read,
    mut output: impl Write,
    body_len: impl Fn(usize, usize) -> Option<usize>,
    decode: impl Fn(usize, usize, &[u8]) -> io::Result<Vec<u8>>,
) -> io::Result<()> {
    let mut bytes = Vec::new();
    while read_up_to(&mut input, HEADER_LEN, &mut bytes)? > 0 {
        let (&[len, detail], []) = bytes.as_chunks() else { return Err(damaged("it ends inside a block header")) };
        let [len, detail] = [len, detail].map(|number| u32::from_le_bytes(number) as usize);
        let body_len = body_len(len, detail).ok_or_else(|| damaged("a block header is not one of this stage"))?;
        if read_up_to(&mut input, body_len, &mut bytes)? < body_len {
            return Err(damaged("it ends inside a block"));
        }
        output.write_all(&decode(len, detail, &bytes)?)?;
    }
    output.flush()
}

/// `buffer` grows only as bytes arrive, so a false length costs no memory.
fn read_up_to(input: impl Read, len: usize, buffer: &mut Vec<u8>) -> io::Result<usize> {
    buffer.clear();
    input.take(len as u64).read_to_end(buffer)
}
