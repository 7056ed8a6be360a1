//! A row of genotypes, such as `0|1`, `./.` or `2`, to two bytes for each and back.

use crate::codec::kinds::Sink;
use crate::codec::methods::genotypes::{ABSENT, MAX_SAMPLES, MISSING, OTHER_PHASE};
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_size};

// FROZEN
/// What is between the alleles of a call that is not phased, and of one that is.
const SEPARATORS: [u8; 2] = *b"/|";

/// Appends the row for `samples` to `matrix`, unless one of them is more than a haploid or diploid call.
#[inline(always)]
pub(super) fn split(samples: &[u8], matrix: &mut Vec<u8>) -> bool {
    let glance = &samples[..samples.len().min(64)];
    if glance.contains(&b':') {
        return false;
    }
    let (start, is_phased) = (matrix.len(), glance.contains(&b'|'));
    let is_split = split_digits(samples, is_phased, matrix) || {
        matrix.truncate(start);
        split_any(samples, is_phased, matrix).is_some()
    };
    if !is_split {
        matrix.truncate(start);
    }
    is_split
}

/// The usual row has two digits and the same separator in each call. Without branches, it takes whole vectors.
#[inline(always)]
fn split_digits(samples: &[u8], is_phased: bool, matrix: &mut Vec<u8>) -> bool {
    let (calls, &[first, separator, second]) = samples.as_chunks::<4>() else { return false };
    put_size(matrix, 2 * (calls.len() + 1) + usize::from(is_phased));
    let (start, zeros) = (matrix.len(), u32::from_le_bytes([b'0', SEPARATORS[usize::from(is_phased)], b'0', b'\t']));
    matrix.resize(start + 2 * calls.len(), 0);
    let mut faults = 0;
    let mut alleles = |call: [u8; 4]| {
        let digits = u32::from_le_bytes(call) ^ zeros;
        faults |= (digits | digits.wrapping_add(0x0006_0006)) & 0xFFF0_FFF0;
        ((digits | digits >> 8) as u16).to_le_bytes()
    };
    for (pair, &call) in matrix[start..].as_chunks_mut().0.iter_mut().zip(calls) {
        *pair = alleles(call);
    }
    matrix.extend(alleles([first, separator, second, b'\t']));
    faults == 0 && calls.len() < MAX_SAMPLES
}

fn split_any(mut samples: &[u8], is_phased: bool, matrix: &mut Vec<u8>) -> Option<()> {
    let count = 1 + memchr::memchr_iter(b'\t', samples).count();
    put_size(matrix, 2 * count + usize::from(is_phased));
    (count <= MAX_SAMPLES).then_some(())?;
    loop {
        let (first, mut second) = (take_allele(&mut samples)?, ABSENT);
        if let &[separator @ (b'/' | b'|'), ref rest @ ..] = samples {
            samples = rest;
            second = take_allele(&mut samples)? + if (separator == b'|') == is_phased { 0 } else { OTHER_PHASE };
        }
        matrix.extend([first, second]);
        match samples.split_off_first() {
            Some(b'\t') => {}
            other => return other.is_none().then_some(()),
        }
    }
}

#[inline(always)]
fn take_allele(text: &mut &[u8]) -> Option<u8> {
    let (allele, len) = match **text {
        [tens @ b'1'..=b'9', ones @ b'0'..=b'9', ..] => (10 * (tens - b'0') + (ones - b'0'), 2),
        [digit @ b'0'..=b'9', ..] => (digit - b'0', 1),
        [b'.', ..] => (MISSING, 1),
        _ => return None,
    };
    *text = &text[len..];
    Some(allele)
}

/// Puts the next row of `matrix`.
pub(super) fn join(matrix: &mut Cursor, sink: &mut Sink) -> Result<(), Fault> {
    let head = matrix.size(2 * MAX_SAMPLES + 1)?;
    let (row, phase) = (matrix.take(head & !1)?, head % 2);
    let (last, calls) = row.as_chunks::<2>().0.split_last().ok_or(Fault::Damaged("a row has no samples"))?;
    if row.iter().fold(0, |highest, &allele| allele.max(highest)) < 10 {
        let zeros = u32::from_le_bytes([b'0', SEPARATORS[phase], b'0', b'\t']);
        for (text, &pair) in sink.claim(4 * calls.len())?.as_chunks_mut().0.iter_mut().zip(calls) {
            let pair = u32::from(u16::from_le_bytes(pair));
            *text = ((pair | pair << 8) & 0x00FF_00FF | zeros).to_le_bytes();
        }
    } else {
        for call in calls {
            sink.put_with(|room| print(*call, phase, room) + 1)?;
        }
    }
    let mut room = [0; 8];
    let len = print(*last, phase, &mut room);
    sink.put(&room[..len])
}

// FROZEN
/// Writes a call and a tab, and gives the length of the call.
#[inline(always)]
fn print([first, second]: [u8; 2], phase: usize, room: &mut [u8; 8]) -> usize {
    let spell = |allele: u8| match allele {
        ..10 => ([b'0' + allele, 0], 1),
        10..100 => ([b'0' + allele / 10, b'0' + allele % 10], 2),
        _ => ([b'.', 0], 1),
    };
    let (text, mut len) = spell(first);
    room[..2].copy_from_slice(&text);
    if second != ABSENT {
        let (text, more) = spell(second % OTHER_PHASE);
        room[len] = SEPARATORS[phase ^ usize::from(second >= OTHER_PHASE)];
        room[len + 1..][..2].copy_from_slice(&text);
        len += 1 + more;
    }
    room[len] = b'\t';
    len
}
