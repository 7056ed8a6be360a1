use proptest::prelude::*;

use crate::codec::context::Context;
use crate::codec::kinds;
use crate::codec::kinds::fastq::last_record_end;
use crate::codec::kinds::testing::check_split;
use crate::codec::kinds::{Content, Kind};
use crate::codec::methods::bases;
use crate::codec::registry::candidates;
use crate::testing::sequences::{bam, call, fasta, fastq, gfa, letters, maf, sam, vcf};
use crate::testing::{Rng, seeded};

const KINDS: [Kind; 7] = [
    kinds::fasta::KIND,
    kinds::fastq::KIND,
    kinds::sam::KIND,
    kinds::vcf::KIND,
    kinds::maf::KIND,
    kinds::gfa::KIND,
    kinds::bam::KIND,
];

fn sample(kind: Kind, rng: &mut Rng, records: usize) -> Vec<u8> {
    match kind.name {
        "fasta" => fasta(&letters(rng, 100 * records), 700, 60),
        "fastq" => fastq(rng, records, 75),
        "vcf" => vcf(records, 5, "GT:AD:DP:GQ:PL", |_, _| call(rng)),
        "maf" => maf(rng, records),
        "gfa" => gfa(rng, records),
        "bam" => bam(rng, records),
        _ => sam(rng, records),
    }
}

fn candidate(block: &[u8]) -> Option<Kind> {
    candidates(block).into_iter().find(|kind| KINDS.contains(kind))
}

fn bases_len(kind: Kind, block: &[u8]) -> Option<usize> {
    let streams = kind.split(block, Context::default()).unwrap();
    streams.iter().find(|stream| stream.content == Content::For(bases::METHOD)).map(|stream| 4 * stream.bytes.len())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn edited_and_cut_files_join_exactly(seed: u64, kind in 0..KINDS.len(), records in 1..40usize, edits in 0..30) {
        let (mut rng, kind) = (Rng(seed), KINDS[kind]);
        let mut block = sample(kind, &mut rng, records);
        let pieces = ["", "\n", "\r\n", "\r", "\n\n", "\t", "+", "\n+", "@", ">", "*", "NNNN", "acgu", "U", "9", "^", "\0"];
        for _ in 0..edits {
            let at = rng.below(block.len() + 1);
            let end = block.len().min(at + rng.pick(&[0, 1, 1, 60]));
            block.splice(at..end, rng.pick(&pieces).bytes());
        }
        let block = &block[rng.below(block.len() / 4 + 1)..block.len() - rng.below(block.len() / 4 + 1)];
        prop_assert!(check_split(kind, block));
    }

    #[test]
    fn any_bytes_join_exactly(block in prop::collection::vec(prop::sample::select(&b"\n\n\r\t\t\t@+>1MAcuN*\xFFsS -"[..]), 0..80)) {
        for kind in KINDS {
            prop_assert!(check_split(kind, &block));
        }
    }
}

#[test]
fn case_uracil_and_exceptions_cross_buffers() {
    let mut rng = Rng(1);
    let mut sequence = letters(&mut rng, 200_000);
    sequence[10_000..50_000].make_ascii_lowercase();
    sequence[40_000..90_000].iter_mut().filter(|letter| matches!(letter, b't' | b'T')).for_each(|letter| *letter += 1);
    sequence[100_000..140_001].fill(b'N');
    sequence[199_990..].fill(b'n');
    for width in [1, 60, 200_000] {
        assert!(width == 1 || bases_len(kinds::fasta::KIND, &fasta(&sequence, 200_000, width)) == Some(200_000));
        check_split(kinds::fasta::KIND, &fasta(&sequence, 200_000, width));
    }
}

#[test]
fn each_kind_is_recognised_from_anywhere() {
    for kind in KINDS {
        let block = sample(kind, &mut Rng(2), 300);
        for start in (0..400).step_by(37) {
            assert_eq!(candidate(&block[start..]), Some(kind));
        }
    }
    assert_eq!(candidate(&letters(&mut Rng(2), 50_000)), Some(kinds::fasta::KIND));
    assert_eq!(candidate(&Rng(2).prose(50_000)), None);
    assert_eq!(candidate(b""), None);
}

#[test]
fn protein_is_unwrapped_but_not_packed() {
    let mut rng = Rng(3);
    let protein: Vec<u8> = (0..9000).map(|_| rng.pick(b"ACDEFGHIKLMNPQRSTVWY")).collect();
    let block = fasta(&protein, 300, 80);
    assert_eq!(candidate(&block), Some(kinds::fasta::KIND));
    assert_eq!(kinds::fasta::KIND.split(&block, Context::default()).unwrap()[1].bytes, protein);
    assert!(check_split(kinds::fasta::KIND, &block));
}

#[test]
fn overlapping_alignments_give_each_place_once() {
    let read = |position: u32, cigar: &str, bases: &str, md: &str| {
        format!("r\t0\tchr1\t{position}\t60\t{cigar}\t*\t0\t0\t{bases}\t*\tMD:Z:{md}\n")
    };
    let block = [
        read(250, "12M", "ACGTTGCAAGTC", "12"),
        read(252, "12M", "GTTGTAAGTCGG", "4C7"),
        read(254, "4M2D6M", "TGCATCGGAT", "4^AG6"),
    ];
    assert_eq!(bases_len(kinds::sam::KIND, block.concat().as_bytes()), Some(16));
    assert!(check_split(kinds::sam::KIND, block.concat().as_bytes()));
}

#[test]
fn bam_records_of_every_type_of_tag_leave_only_the_header_as_strays() {
    let streams =
        kinds::bam::KIND.split(&bam(&mut Rng(5), 50), Context::default()).map(|streams| streams[1].bytes.to_vec());
    assert_eq!(streams.unwrap(), bam(&mut Rng(5), 0));
}

#[test]
fn the_last_whole_record_is_found_though_qualities_start_with_an_at_sign() {
    let record = "@name\nACGT\n+\n@III\n";
    let text = record.repeat(4);
    for len in 2 * record.len()..=text.len() {
        assert_eq!(last_record_end(&text.as_bytes()[..len]), Some(len / record.len() * record.len()));
    }
    assert_eq!(last_record_end(&Rng(4).prose(2000)), None);
}
