//! A small generated genome, and reads from it as FASTQ and as SAM.

use std::fmt::Write;

use super::noise;

/// Seeded choices.
pub struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn letters(&mut self, len: usize) -> String {
        (0..len).map(|_| ['A', 'C', 'G', 'T'][self.below(4)]).collect()
    }

    /// Mostly one high score, so that the bases are most of what a read costs.
    fn scores(&mut self, len: usize) -> String {
        (0..len).map(|_| ['#', ',', 'F'][self.below(60).min(2)]).collect()
    }
}

/// Named sequences, with a repeat, a run of N and other IUPAC codes.
pub struct Genome(pub Vec<(String, String)>);

/// One alignment, with the fields that an aligner would give it.
#[derive(Default)]
struct Aligned {
    start: usize,
    end: usize,
    cigar: String,
    bases: String,
    md: String,
    distance: usize,
}

impl Genome {
    /// Three sequences, of `len`, 2 `len` and `len` / 2 bases. `len` is 5000 or more.
    pub fn new(seed: u64, len: usize) -> Self {
        let sequence = |(number, len): (u64, usize)| {
            let mut letters: String =
                noise(3 * seed + number, len).iter().map(|byte| ['A', 'C', 'G', 'T'][usize::from(byte / 64)]).collect();
            letters.replace_range(100..140, "NNNNNNNNNNNNNNNNNNNNNNNNNNNNNNRYKMSWBDHV");
            letters.replace_range(1000..1400, &Dice(seed).letters(400));
            (format!("chr{}", number + 1), letters)
        };
        Self((0..).zip([len, 2 * len + 1, len / 2 + 2]).map(sequence).collect())
    }

    /// As FASTA, with lines of `width` letters.
    pub fn fasta(&self, width: usize) -> String {
        let mut text = String::new();
        for (name, letters) in &self.0 {
            writeln!(text, ">{name} generated").unwrap();
            letters.as_bytes().chunks(width).for_each(|line| writeln!(text, "{}", line.escape_ascii()).unwrap());
        }
        text
    }

    /// Interleaved pairs of 100 bases. Some have errors, gaps, introns or adapters, and some are from nowhere.
    pub fn fastq(&self, pairs: usize) -> String {
        let (dice, mut text) = (&mut Dice(1), String::new());
        for pair in 0..pairs {
            let letters = &self.0[dice.below(3)].1;
            // One pair in ten starts at one place, as amplicons do.
            let start = if pair % 10 == 0 { 200 } else { dice.below(letters.len() - 1500) };
            let mut mates = [0, 150 + dice.below(100)].map(|ahead| align(dice, letters, start + ahead, 100, 300).bases);
            mates[1] = other_strand(&mates[1]);
            mates.rotate_left(dice.below(2));
            if dice.below(30) == 0 {
                mates[dice.below(2)] = dice.letters(100);
            }
            for (mate, bases) in mates.iter().enumerate() {
                writeln!(text, "@pair{pair}/{}\n{bases}\n+\n{}", mate + 1, dice.scores(bases.len())).unwrap();
            }
        }
        text
    }

    /// Sorted pairs of 100 bases with the usual tags, a few long noisy reads, and a few that are not mapped.
    pub fn sam(&self, pairs: usize) -> String {
        let (dice, mut records) = (&mut Dice(2), Vec::new());
        for pair in 0..pairs {
            let number = dice.below(3);
            let (name, letters) = &self.0[number];
            let start = dice.below(letters.len() - 2400);
            let mates = [0, 150 + dice.below(100)].map(|ahead| align(dice, letters, start + ahead, 100, 300));
            let span = (mates[1].end - start) as i64;
            for (own, mate, flag, span) in [(&mates[0], &mates[1], 99, span), (&mates[1], &mates[0], 147, -span)] {
                let Aligned { cigar, bases, md, distance, .. } = own;
                let (scores, position, mate_position) = (dice.scores(bases.len()), own.start + 1, mate.start + 1);
                let original = if pair % 16 == 0 { format!("\tOQ:Z:{}", dice.scores(bases.len())) } else { "".into() };
                let line = format!(
                    "pair{pair}\t{flag}\t{name}\t{position}\t60\t{cigar}\t=\t{mate_position}\t{span}\t{bases}\t{scores}\t\
                     NM:i:{distance}\tMD:Z:{md}\tMC:Z:{}\tMQ:i:60\tRG:Z:lane{}{original}\n",
                    mate.cigar,
                    pair % 2,
                );
                records.push((number, own.start, line));
            }
            if pair % 40 == 0 {
                let Aligned { cigar, bases, distance, .. } = align(dice, letters, start, 800, 12);
                let cigar = if pair % 80 == 0 { cigar } else { cigar.replace('M', "=").replace('I', "X") };
                let tags = format!("NM:i:{distance}");
                let line =
                    format!("long{pair}\t16\t{name}\t{}\t7\t5H{cigar}\t*\t0\t0\t{bases}\t*\t{tags}\n", start + 1);
                records.push((number, start, line));
                let (bases, scores) = (dice.letters(100), dice.scores(100));
                records.push((3, 0, format!("lost{pair}\t4\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{scores}\n")));
            }
        }
        records.sort();
        let sequences = self.0.iter().map(|(name, letters)| format!("@SQ\tSN:{name}\tLN:{}\n", letters.len()));
        let header = ["@HD\tVN:1.6\tSO:coordinate\n".into()].into_iter().chain(sequences);
        header.chain(records.into_iter().map(|record| record.2)).collect()
    }
}

fn other_strand(bases: &str) -> String {
    bases.chars().rev().map(|base| "ACGT".find(base).map_or(base, |index| ['T', 'G', 'C', 'A'][index])).collect()
}

/// A read of about `len` bases from `start`, with an edit after one base in `rarity`.
fn align(dice: &mut Dice, letters: &str, start: usize, len: usize, rarity: usize) -> Aligned {
    let mut read = Aligned { start, end: start, ..Aligned::default() };
    let (mut run, mut matched, mut has_intron) = (0, 0, false);
    while read.bases.len() < len || run == 0 {
        let expected = &letters[read.end..][..1];
        let base = if dice.below(rarity) == 0 { ["A", "C", "G", "T", "N"][dice.below(5)] } else { expected };
        if base == expected {
            matched += 1;
        } else {
            write!(read.md, "{}{expected}", std::mem::take(&mut matched)).unwrap();
            read.distance += 1;
        }
        read.bases += base;
        (read.end, run) = (read.end + 1, run + 1);
        if dice.below(4 * rarity) >= if rarity < 100 { 4 } else { 1 } {
            continue;
        }
        let count = [1, 1, 1, 2, 3, 7, 20][dice.below(7)];
        write!(read.cigar, "{}M", std::mem::take(&mut run)).unwrap();
        match dice.below(5) {
            0 if !has_intron => {
                read.cigar += "300N";
                (read.end, has_intron) = (read.end + 300, true);
            }
            0..3 => {
                write!(read.cigar, "{count}I").unwrap();
                read.bases += &dice.letters(count);
                read.distance += count;
            }
            _ => {
                write!(read.cigar, "{count}D").unwrap();
                write!(read.md, "{}^{}", std::mem::take(&mut matched), &letters[read.end..][..count]).unwrap();
                (read.end, read.distance) = (read.end + count, read.distance + count);
            }
        }
    }
    write!(read.cigar, "{run}M").unwrap();
    write!(read.md, "{matched}").unwrap();
    if dice.below(20) == 0 {
        read.cigar += "20S";
        read.bases += "AGATCGGAAGAGCACACGTC";
    }
    read
}
