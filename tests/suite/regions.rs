//! `bwz cat --region` against tabix and samtools.

use std::io::Cursor;

use bwz::search::Regions;
use bwz::{Options, Source};

use crate::common::{Printed, Sandbox, compress, noise};

const REGIONS: &str = "chr1:5000-5200 chr2:1-1 chr2:0-90 chr2:7,000-7,001 chr1:11k chr10:900- chr10 chr1:-300 \
    chr2:900000-900001 HLA:01:02 HLA:01:02:100-400 {HLA:01:02}:7-900";
const NAMES: [&str; 4] = ["chr1", "chr2", "chr10", "HLA:01:02"];

/// Sorted records, each made of its sequence, its position from 1, and a random byte.
fn records(make: impl Fn(&str, usize, u8) -> String) -> String {
    let make = &make;
    NAMES
        .iter()
        .flat_map(|name| noise(7, 400).into_iter().enumerate().map(move |(at, luck)| make(name, 1 + at * 30, luck)))
        .collect()
}

/// Compares with `tool`, which is given a region, for files in blocks of two sizes and for a pipe. `prepare` finds `text`
/// in the file `a`, and what it leaves there is compressed.
fn agree(text: &str, prepare: &str, tool: &str, header: bool, regions: &str) {
    let (sandbox, options) = (Sandbox::new(), Options::new().level(1).threads(1));
    if !sandbox.has("tabix") || !sandbox.has("samtools") {
        return;
    }
    sandbox.write("a", text);
    sandbox
        .sh(&format!("set -f; {prepare}; for region in {regions}; do {tool} $region >\"from $region\"; done"))
        .success();
    let file = sandbox.read("a");
    let [small, large] = [700, 9000].map(|len| bwz::compress(&file, &options.clone().block_size(len)).unwrap());
    for region in regions.split_whitespace() {
        let (query, expected) =
            (Regions::new([region.parse().unwrap()]).header(header), sandbox.read(format!("from {region}")));
        for source in [
            Source::seekable(small.clone()),
            Source::seekable(large.clone()),
            Source::stream(Cursor::new(large.clone())),
        ] {
            let mut found = Vec::new();
            assert!(query.copy(source, &mut found, &options).unwrap().warnings.is_empty());
            assert_eq!(String::from_utf8_lossy(&found), String::from_utf8_lossy(&expected), "{region}");
        }
    }
}

fn vcf() -> String {
    let record = |name: &str, place: usize, luck: u8| {
        let (bases, info) = match luck {
            0..4 => ("N".into(), format!("SVTYPE=DEL;END={}", place + 2500)),
            4..8 => ("N".into(), format!("END={};CIEND=99999", place + 70)),
            8..12 => ("N".into(), "CIEND=99999;END=.".into()),
            _ => ("AC".repeat(1 + usize::from(luck) / 200 * 40), "DP=9".to_owned()),
        };
        format!("{name}\t{place}\t.\t{bases}\tT\t50\tPASS\t{info}\n")
    };
    format!(
        "##fileformat=VCFv4.2\n{}#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n{}",
        "##note=long\n".repeat(600),
        records(record)
    )
}

#[test]
fn vcf_is_as_from_tabix() {
    agree(&vcf(), "bgzip <a >a.gz; tabix -p vcf a.gz", "tabix -h a.gz", true, REGIONS);
}

#[test]
fn bed_and_gff_are_as_from_tabix() {
    let bed =
        records(|name, place, luck| format!("{name}\t{}\t{}\tA\t{luck}\r\n", place - 1, place + usize::from(luck / 2)));
    agree(bed.trim_end(), "bgzip <a >a.gz; tabix -p bed a.gz", "tabix a.gz", false, REGIONS);
    let gff = records(|name, place, luck| {
        format!("{name}\t.\texon\t{place}\t{}\t.\t+\t0\tID={luck}\n", place + usize::from(luck))
    });
    agree(&format!("#!build 38\n###\n{gff}"), "bgzip <a >a.gz; tabix -p gff a.gz", "tabix -h a.gz", true, REGIONS);
}

#[test]
fn sam_is_as_from_samtools() {
    let reads = records(|name, place, luck| {
        let (flag, cigar) =
            [(0, "4M"), (16, "1S2M900N1M"), (0, "1=1I40D1X1M"), (4, "*"), (4, "2M50D2M")][usize::from(luck % 5)];
        format!("r{place}\t{flag}\t{name}\t{place}\t60\t{cigar}\t*\t0\t0\tACGT\tIIII\n")
    });
    let header = NAMES.map(|name| format!("@SQ\tSN:{name}\tLN:999999\n")).concat();
    let text = format!("@HD\tVN:1.6\tSO:coordinate\n{header}{reads}u\t4\t*\t0\t0\t*\t*\t0\t0\tAC\tII\n");
    let prepare = "samtools view --no-PG -bo a.bam a; samtools index a.bam";
    agree(&text, prepare, "samtools view --no-PG -h a.bam", true, &format!("{REGIONS} *"));
}

/// Reads with every type of tag, mates of each sort, and a CIGAR too long for its field.
fn varied_reads() -> String {
    const TAGS: [&str; 6] = [
        "",
        "\tXA:A:q\tXB:i:-5\tXC:i:200\tXD:i:-300\tXE:i:60000\tXF:i:-70000\tXG:i:4000000000",
        "\tXH:H:1AE3\tXZ:Z:some words\tXY:Z:",
        "\tXS:B:s,-1,300\tXT:B:C\tXU:B:f,1024.125,1e-7,-3",
        "\tFA:f:0\tFB:f:1024.125\tFC:f:100000\tFD:f:12345678\tFE:f:0.000123456\tFF:f:-0.1\tFG:f:inf",
        "\tNM:i:0",
    ];
    let reads = records(|name, place, luck| {
        let (flag, cigar) = [(99, "5M"), (16, "1S2M900N2M"), (4, "*")][usize::from(luck % 3)];
        let mate = ["*\t0\t0", "=\t7\t-40", "chr2\t90\t0"][usize::from(luck / 3 % 3)];
        let read = ["ACGTN\tI#~!5", "RYKM=\t*", "*\t*"][usize::from(luck / 9 % 3)];
        format!("r{place}\t{flag}\t{name}\t{place}\t{luck}\t{cigar}\t{mate}\t{read}{}\n", TAGS[place / 30 % 6])
    });
    let header = NAMES.map(|name| format!("@SQ\tSN:{name}\tLN:999999\n")).concat();
    let long = format!("long\t0\tHLA:01:02\t20000\t9\t{}\t*\t0\t0\t{}\t*\n", "1M1D".repeat(33_000), "A".repeat(33_000));
    format!("@HD\tVN:1.6\tSO:coordinate\n{header}{reads}{long}u\t4\t*\t0\t0\t*\t*\t0\t0\tAC\tII\n")
}

const TO_BAM: &str = "samtools view --no-PG -bo a.bam a; samtools index a.bam; gzip -dc a.bam >a";

#[test]
fn bam_is_as_from_samtools() {
    agree(&varied_reads(), TO_BAM, "samtools view --no-PG -h a.bam", true, &format!("{REGIONS} *"));
}

#[test]
fn a_region_of_transcoded_bam_costs_only_its_blocks() {
    let sandbox = Sandbox::new();
    if !sandbox.has("samtools") {
        return;
    }
    let reads = varied_reads().lines().filter(|line| !line.starts_with("long")).collect::<Vec<_>>().join("\n");
    sandbox.write("a", reads + "\n");
    sandbox.sh(&format!("{TO_BAM}; samtools view a.bam chr10:3000-3100 >expected")).success();
    sandbox.bwz(&["--transcode", "-b", "16K", "a.bam"]).assert().success();
    let mut archive = sandbox.read("a.bam.bwz");
    let fifth = archive.len() / 5;
    archive[fifth] ^= 1;
    sandbox.write("a.bam.bwz", archive);
    let cat = |region| sandbox.bwz(&["cat", "a.bam.bwz", "--region", region]).assert();
    cat("chr10:3000-3100").success().stdout(sandbox.read("expected"));
    cat("chr1").failure();

    let bam = sandbox.read("a");
    for (len, change) in [(9, 0), (bam.len() - 1, 0), (bam.len(), 0x7F)] {
        let mut bad = bam[..len].to_vec();
        // The last record has two bases, and before them the zero that ends its name.
        bad[len - 4] ^= change;
        let source = Source::seekable(compress(&bad, &["-b", "8K"]));
        let result = Regions::new([".".parse().unwrap()]).copy(source, Vec::new(), &Options::new());
        assert!(result.unwrap_err().to_string().contains("malformed or cut short"), "{len}");
    }
}

#[test]
fn fasta_is_as_from_samtools() {
    let sequence = |name: &str, len: usize, width: usize| {
        let bases: Vec<u8> = noise(len as u64, len).iter().map(|luck| b"ACGTacgN"[usize::from(luck % 8)]).collect();
        let lines: Vec<_> = bases.chunks(width).map(String::from_utf8_lossy).collect();
        format!(">{name} some words\n{}\n", lines.join("\n"))
    };
    let short: String = (0..120).map(|at| sequence(&format!("contig{at}"), 50 + at, 80)).collect();
    let text = [
        sequence("chr1", 12_000, 70),
        short,
        sequence("chr2", 9000, 9000),
        sequence("chr10", 5000, 60),
        sequence(NAMES[3], 700, 50),
    ];
    let regions = REGIONS.replace("chr2:0-90", "contig0 contig77:3-20 contig119 chr1:12001-12002 chr2:8990-9100");
    agree(&text.concat(), "samtools faidx a", "samtools faidx a", false, &regions);
}

#[test]
fn unsorted_records_are_found_and_other_blocks_are_not_read() {
    let stray = "chr1\t100\t.\tA\tT\t50\tPASS\tstray\n";
    let (sandbox, text) = (Sandbox::new(), vcf() + stray);
    let mut archive = compress(text.as_bytes(), &["-b", "12000"]);
    for block in bwz::Reader::new(archive.clone()).unwrap().blocks() {
        if !text[block.offset as usize..][..block.len as usize].contains("chr1\t") {
            archive[(block.compressed_offset + block.compressed_len - 1) as usize] ^= 1;
        }
    }
    sandbox.write("holed.bwz", archive);
    sandbox.bwz(&["-t", "holed.bwz"]).assert().code(1);
    let found = sandbox
        .bwz(&["cat", "holed.bwz", "--region", "chr1:100-100", "--region", "chr1:1-1", "--header"])
        .assert()
        .success()
        .text();
    assert!(found.starts_with("##fileformat") && found.contains(&format!("{stray}chr1\t1\t")), "{found}");
}

#[test]
fn what_has_no_answer_is_spoken_of() {
    let sandbox = Sandbox::new();
    sandbox.sh(r"printf '1\t5\t9\n' | bwz | bwz cat --region chr1").success().says(&["warning: no record"]);
    sandbox.sh(r"printf '>1\nAC\n' | bwz | bwz cat --region chr1").code(1).says(&["no sequence"]);
    sandbox.sh(r"printf '1\t5\t9\n' | bwz | bwz cat --region 1:x").code(1).says(&["range such as"]);
    sandbox.sh("echo prose | bwz >a.bwz; bwz cat --region chr1 a.bwz").code(1).says(&["not VCF"]);
    sandbox.bwz(&["cat", "--region", "chr1:9-5"]).assert().code(2).says(&["ends before it starts"]);
}

#[test]
fn a_regions_file_is_as_from_samtools() {
    let sandbox = Sandbox::new();
    if !sandbox.has("samtools") {
        return;
    }
    sandbox.write("a", varied_reads());
    sandbox
        .write("list", "chr10\t5000\t5100\nchr1\t30\t31\nchr1\t900\t2000\nchr1\t1500\t2500\nHLA:01:02\t50000\t50001\n");
    let compare = "samtools view --no-PG -h -M -L list a.bam >expected; bwz -b 9000 a
        bwz cat a.bwz --header --regions-file list | cmp - expected";
    sandbox.sh(&format!("{TO_BAM}; {compare}")).success().stderr("");
}

#[test]
fn rare_tags_are_as_from_samtools() {
    let sandbox = Sandbox::new();
    if !sandbox.has("samtools") {
        return;
    }
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let record = |place: u32, tags: &[u8]| {
        let head = words(&[place, place, 2, 2, 2, u32::MAX, u32::MAX, 0]);
        let body = [&head, &b"r\0"[..], &words(&[2 << 4 | 4, 7 << 4 | 9]), &[0x12, 9, 9], tags].concat();
        [words(&[body.len() as u32]), body].concat()
    };
    let long_cigar = |sort: &[u8], steps: &[u32]| [b"CGB", sort, &words(&[steps.len() as u32]), &words(steps)].concat();
    let bam = [
        [&b"BAM\x01"[..], &words(&[0, 1, 2]), b"c\0", &words(&[99])].concat(),
        record(0, &[&b"XDd"[..], &1.234_567_89_f64.to_le_bytes(), b"XFf", &words(&[0xFFC0_0000]), b"XAAq\0"].concat()),
        record(0, &long_cigar(b"i", &[2 << 4, 3 << 4 | 2])),
        record(0, &long_cigar(b"I", &[2 << 4])),
        record(u32::MAX, &long_cigar(b"I", &[2 << 4, 3 << 4 | 2])),
    ];
    sandbox.write("a", bam.concat());
    sandbox.sh("samtools view a >expected; bwz <a | bwz cat --region . | diff - expected").success();
}
