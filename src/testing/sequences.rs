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

/// `sequence` with about one letter in `rarity` replaced by one of `alphabet`.
pub(crate) fn mutated(rng: &mut Rng, sequence: &[u8], alphabet: &[u8], rarity: usize) -> Vec<u8> {
    sequence.iter().map(|&letter| if rng.below(rarity) == 0 { rng.pick(alphabet) } else { letter }).collect()
}

/// Reads from both strands of `genome`, in no order, with an error in every other one.
pub(crate) fn deep_fastq(rng: &mut Rng, genome: &[u8], records: usize) -> Vec<u8> {
    let mut text = Vec::new();
    for number in 0..records {
        let read = &genome[rng.below(genome.len() - 100)..][..100 - rng.below(3)];
        let read = if rng.below(2) == 0 { other_strand(read) } else { read.to_vec() };
        let read = mutated(rng, &read, b"ACGTN", 150);
        writeln!(text, "@read{number}\n{}\n+\n{}", read.escape_ascii(), "I".repeat(read.len())).unwrap();
    }
    text
}

/// Alignments of up to twelve species, each of which descends from the one before it.
pub(crate) fn maf(rng: &mut Rng, alignments: usize) -> Vec<u8> {
    let mut text = b"##maf version=1\n".to_vec();
    for number in 0..alignments {
        writeln!(text, "\na score={}", rng.below(9999)).unwrap();
        let width = 20 + rng.below(200);
        let mut row = letters(rng, width);
        for species in 0..=rng.below(12) {
            row = mutated(rng, &row, b"ACGTN-", 50);
            let (start, mut shown) = (rng.below(width - 9), row.clone());
            match rng.below(6) {
                0 => shown[start..].make_ascii_lowercase(),
                1 => shown[start..start + 9].fill(b'-'),
                _ => {}
            }
            writeln!(text, "s species{species}.chr1 {} {width} + 900000 {}", 300 * number, shown.escape_ascii())
                .unwrap();
        }
    }
    text
}

/// A chain of segments that overlap by 55 bases, and a path through it.
pub(crate) fn gfa(rng: &mut Rng, segments: usize) -> Vec<u8> {
    let (mut text, genome) = (b"H\tVN:Z:1.0\n".to_vec(), letters(rng, 100 * segments + 55));
    for number in 0..segments {
        writeln!(text, "S\t{number}\t{}\tKC:i:{}", genome[100 * number..][..155].escape_ascii(), rng.below(99))
            .unwrap();
        writeln!(text, "L\t{number}\t+\t{}\t+\t55M", number + 1).unwrap();
    }
    writeln!(text, "P\tall\t{}\t*", (0..segments).map(|number| format!("{number}+,")).collect::<String>()).unwrap();
    text
}

/// Inflated BAM, with a tag of each type in some records.
pub(crate) fn bam(rng: &mut Rng, records: usize) -> Vec<u8> {
    let reference = letters(rng, 20 * records + 100);
    let (mut bytes, mut position) = (b"BAM\x01\0\0\0\0\x01\0\0\0\x05\0\0\0chr1\0\0\0\x01\0".to_vec(), 0);
    for number in 0..records {
        position += rng.below(20);
        let (name, len, flag) = (format!("read{number}\0"), 60 + rng.below(2), rng.pick(&[0, 16]));
        let head = [0, position, 4681 << 16 | 60 << 8 | name.len(), flag << 16 | 1, len, usize::MAX, usize::MAX, 0];
        let mut record = head.map(|word| (word as u32).to_le_bytes()).concat();
        record.extend(name.bytes().chain((16 * len as u32).to_le_bytes()));
        let code = |letter: Option<&u8>| letter.map_or(0, |letter| [1, 2, 8, 4][usize::from(letter >> 1 & 3)]);
        record.extend(reference[position..][..len].chunks(2).map(|pair| code(pair.first()) << 4 | code(pair.get(1))));
        record.extend(scores(rng, len).bytes().map(|score| score - 33));
        record.extend_from_slice(b"MDZ60\0NMC\0");
        let tags: [&[u8]; 4] =
            [b"", b"XAA+XBc\x80XCs\0\x80", b"XDI\xFF\xFF\xFF\xFFXEf\0\0\x80\xBF", b"XFBS\x01\0\0\0\t\nXGH1A\0"];
        record.extend_from_slice(rng.pick(&tags));
        bytes.extend((record.len() as u32).to_le_bytes().into_iter().chain(record));
    }
    bytes
}

/// Sites with two keys of INFO, and what `cell` gives for each row and sample.
pub(crate) fn vcf(rows: usize, samples: usize, format: &str, mut cell: impl FnMut(usize, usize) -> String) -> Vec<u8> {
    let mut text = b"##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\n".to_vec();
    for row in 0..rows {
        write!(text, "7\t{}\t.\tA\tG\t50\tPASS\tAN={samples};DP={}\t{format}", 100 + 37 * row, row % 9).unwrap();
        (0..samples).for_each(|sample| write!(text, "\t{}", cell(row, sample)).unwrap());
        text.push(b'\n');
    }
    text
}

/// A sample's cell as GATK writes it.
pub(crate) fn call(rng: &mut Rng) -> String {
    let (depth, other, quality) = (10 + rng.below(30), 1 + rng.below(9), rng.below(99));
    match rng.below(8) {
        0 => "./.:.:.:.:.".into(),
        1 => format!("0/1:{depth},{other}:{}:{quality}:{},0,{quality}", depth + other, rng.below(900)),
        _ => format!("0/0:{depth},0:{depth}:{quality}:0,{quality},{}", 15 * quality),
    }
}
