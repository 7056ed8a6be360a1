//! `bwz -d --bgzf`, and the tools that read its output.

use std::io::Read;

use bwz::{Options, Source};

use crate::common::{Printed, Sandbox, compress, log_text, noise};

const END_MARKER: &[u8] = b"\x1F\x8B\x08\x04\0\0\0\0\0\xFF\x06\0BC\x02\0\x1B\0\x03\0\0\0\0\0\0\0\0\0";

/// Follows the lengths in the members' headers, as an index does, and inflates each member alone.
fn inflate(mut bgzf: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    while !bgzf.is_empty() {
        assert_eq!(bgzf[..16], END_MARKER[..16]);
        let member = bgzf.split_off(..=usize::from(u16::from_le_bytes([bgzf[16], bgzf[17]]))).unwrap();
        assert!(flate2::read::GzDecoder::new(member).read_to_end(&mut text).unwrap() <= 1 << 16);
    }
    text
}

fn to_bgzf(archive: &[u8], options: &Options) -> (Vec<u8>, Result<bwz::Totals, bwz::Error>) {
    let mut bgzf = Vec::new();
    let outcome = bwz::decompress_to_bgzf(Source::seekable(archive.to_vec()), &mut bgzf, options);
    (bgzf, outcome)
}

#[test]
fn the_bytes_depend_on_neither_the_threads_nor_the_blocks() {
    for data in [vec![], vec![1], log_text(1, 0xFF00), noise(2, 4 * 0xFF00 + 1), log_text(3, 3 << 20)] {
        let (bgzf, totals) = to_bgzf(&compress(&data, &["-1"]), &Options::new().threads(1));
        assert_eq!(totals.unwrap().original, data.len() as u64);
        assert!(bgzf.ends_with(END_MARKER) && inflate(&bgzf) == data);
        let small_blocks = compress(&data, &["-1", "-b", "50K"]);
        assert!(to_bgzf(&small_blocks, &Options::new().threads(5).memory(48 << 20)).0 == bgzf);
    }
}

#[test]
fn a_cut_archive_gives_its_whole_blocks_and_no_end_marker() {
    let data = log_text(4, 300_000);
    let archive = compress(&data, &["-1", "-b", "50K"]);
    let (bgzf, outcome) = to_bgzf(&archive[..archive.len() / 2], &Options::new());
    assert!(matches!(outcome, Err(bwz::Error::Unfinished { .. })), "{outcome:?}");
    let text = inflate(&bgzf);
    assert!(!bgzf.ends_with(END_MARKER) && text.len() > 50_000 && data.starts_with(&text));
}

#[test]
fn outputs_are_named_as_the_tools_expect() {
    let sandbox = Sandbox::new();
    let names = ["a.vcf.bwz", "b.BAM.bwz", "c.bcf.bwz"];
    names.iter().for_each(|name| drop(sandbox.write(name, compress(name.as_bytes(), &[]))));
    sandbox.bwz(&["-t", "-d", "--bgzf", names[0]]).assert().success();
    sandbox.bwz(&["-d", "--bgzf", "--rm"]).args(names).assert().success();
    assert_eq!(sandbox.names(""), ["a.vcf.gz", "b.BAM", "c.bcf"]);
    assert_eq!(inflate(&sandbox.read("c.bcf")), b"c.bcf.bwz");
    sandbox.bwz(&["--bgzf", "c.bcf"]).assert().code(2).says(&["--decompress"]);
}

#[test]
fn gzip_data_is_not_deflated_again() {
    let sandbox = Sandbox::new();
    sandbox.write("reads.bam.bwz", compress(END_MARKER, &[]));
    sandbox.bwz(&["-d", "--bgzf", "--rm", "reads.bam.bwz"]).assert().code(1).says(&["holds gzip data already"]);
    assert_eq!(sandbox.names(""), ["reads.bam.bwz"]);
}

#[test]
fn samtools_indexes_a_restored_bam() {
    let sandbox = Sandbox::new();
    if !sandbox.has("samtools") {
        return;
    }
    let read = |at: u32| format!("r{at}\t0\tchr1\t{}\t60\t8M\t*\t0\t0\tACGTTGCA\tIIIIHHHH\n", 1 + 7 * at);
    sandbox.write("a.sam", "@SQ\tSN:chr1\tLN:900000\n".to_owned() + &(0..20_000).map(read).collect::<String>());
    let script = "samtools view -b -o a.bam a.sam; samtools index a.bam; samtools view a.bam chr1:90000-91000 >wanted
        bwz -q --transcode --rm a.bam; rm a.bam.bai; bwz -d --bgzf a.bam.bwz
        samtools quickcheck a.bam; samtools index a.bam; samtools view a.bam chr1:90000-91000 | cmp - wanted; wc -l <wanted";
    assert_eq!(sandbox.sh(script).success().stderr("").text().trim(), "144");
}

#[test]
fn tabix_and_bcftools_index_restored_variants() {
    let sandbox = Sandbox::new();
    if !(sandbox.has("tabix") && sandbox.has("bcftools")) {
        return;
    }
    sandbox.write("a.vcf", crate::structured::variants(6000));
    let script =
        "bcftools view -Ob -o b.bcf a.vcf; bwz -q --transcode --rm a.vcf b.bcf; bwz -d --bgzf a.vcf.bwz b.bcf.bwz
        tabix -p vcf a.vcf.gz; bcftools index b.bcf
        tabix a.vcf.gz chr1:400001-410000 | cut -f2 >wanted
        bcftools view -H b.bcf chr1:400001-410000 | cut -f2 | cmp - wanted; wc -l <wanted";
    assert_eq!(sandbox.sh(script).success().stderr("").text().trim(), "100");
}
