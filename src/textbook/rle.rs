//! Run-length coding: two equal bytes are followed by a count, from 0 to 255, of how many more there were.

use std::io::{self, Read, Write};

use super::{blocks, damaged};

const LONGEST_RUN: usize = 2 + u8::MAX as usize;

/// Shortens the runs of `input`.
pub fn encode(input: impl Read, mut output: impl Write) -> io::Result<()> {
    let (mut last, mut run) = (0, 0);
    blocks::map(input, &mut output, blocks::STREAMING, |block, coded| {
        for &byte in block {
            if byte != last || run == LONGEST_RUN {
                coded.extend(count_of(run));
                (last, run) = (byte, 0);
            }
            run += 1;
            if run <= 2 {
                coded.push(byte);
            }
        }
        Ok(())
    })?;
    output.write_all(count_of(run).as_slice())?;
    output.flush()
}

fn count_of(run: usize) -> Option<u8> {
    run.checked_sub(2).map(|more| more as u8)
}

/// Undoes [`encode`].
pub fn decode(input: impl Read, output: impl Write) -> io::Result<()> {
    let (mut last, mut run) = (0, 0);
    blocks::map(input, output, blocks::STREAMING, |coded, block| {
        for &byte in coded {
            if run == 2 {
                block.extend(std::iter::repeat_n(last, byte.into()));
                run = 0;
            } else {
                run = if byte == last { run + 1 } else { 1 };
                last = byte;
                block.push(byte);
            }
        }
        Ok(())
    })?;
    if run == 2 { Err(damaged("it ends before the count of a run")) } else { Ok(()) }
}
