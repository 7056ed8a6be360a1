//! Seeded sequence files.

use std::io::Write;

use super::Rng;

pub(crate) fn letters(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.pick(b"ACGT")).collect()
}

pub(crate) fn other_strand(sequence: &[u8]) -> Vec<u8> {
    sequence.iter().rev().map(|&letter| b"TGAC"[usize::from(letter >> 1 & 3)]).collect()
}

/// Scores that wander, and start at `@`.
fn scores(rng: &mut Rng, len: usize) -> String {
    let mut score = b'@';
    let mut next = || {
        let moved = (score + rng.pick(&[0, 3, 4, 4, 4, 4, 5, 7]) - 4).clamp(b'#', b'J');
        char::from(std::mem::replace(&mut score, moved))
    };
    (0..len).map(|_| next()).collect()
}

pub(crate) fn fasta(sequence: &[u8], record_len: usize, width: usize) -> Vec<u8> {
    let mut text = Vec::new();
    for (number, record) in sequence.chunks(record_len).enumerate() {
        writeln!(text, ">contig{number} length={}", record.len()).unwrap();
        text.extend(record.chunks(width).flat_map(|line| [line, b"\n"].concat()));
    }
    text
}

pub(crate) fn fastq(rng: &mut Rng, records: usize, longest: usize) -> Vec<u8> {
    let mut text = Vec::new();
    for number in 0..records {
        let len = longest - rng.below(3);
        let (bases, scores) = (letters(rng, len), scores(rng, len));
        writeln!(text, "@run7:{number}:{}\n{}\n+\n{scores}", rng.below(9999), bases.escape_ascii()).unwrap();
    }
    text
}

/// Sorted, overlapping reads on both strands, with clips, gaps and one substitution each.
pub(crate) fn sam(rng: &mut Rng, records: usize) -> Vec<u8> {
    let reference = letters(rng, 20 * records + 100);
    let (mut text, mut position) = (b"@HD\tVN:1.6\tSO:coordinate\n".to_vec(), 1);
    for number in 0..records {
        position += rng.below(20);
        let (flag, place) = (rng.pick(&[0, 16]), rng.below(30));
        let (cigar, clip, skip) = rng.pick(&[("60M", 0, 0), ("4S60M", 4, 0), ("30M9N30M", 0, 9)]);
        let mut bases =
            [&letters(rng, clip), &reference[position..][..30], &reference[position + 30 + skip..][..30]].concat();
        let replaced = char::from(std::mem::replace(&mut bases[clip + place], rng.pick(b"ACGTN")));
        let (scores, bases) = (scores(rng, bases.len()), bases.escape_ascii());
        write!(text, "read{number}\t{flag}\tchr1\t{position}\t60\t{cigar}\t*\t0\t0\t{bases}\t{scores}").unwrap();
        writeln!(text, "\tMD:Z:{place}{replaced}{}", 59 - place).unwrap();
    }
    text
}
