//! Reads against a reference genome.

use std::fs;

use assert_cmd::assert::Assert;
use bwz::{Base, Options, Reader};

use crate::common::genomes::Genome;
use crate::common::terminal::Terminal;
use crate::common::{BWZ, Printed, Sandbox, wait_for_exit, wait_until};

/// Large enough that the reads hardly overlap.
fn genome() -> Genome {
    Genome::new(1, 300_000)
}

/// A folder with `genome.fa`, `reads.fq` and `reads.sam`.
fn lab() -> Sandbox {
    let (sandbox, genome) = (Sandbox::new(), genome());
    sandbox.write("genome.fa", genome.fasta(60));
    sandbox.write("reads.fq", genome.fastq(1000));
    sandbox.write("reads.sam", genome.sam(1000));
    sandbox
}

/// Runs `script` with its cache in the folder `cache`.
fn sh(sandbox: &Sandbox, script: &str) -> Assert {
    sandbox.sh(&format!("export BWZ_CACHE_DIR=$PWD/cache; {script}"))
}

/// Runs `script` until the cache has a catalog, which it does not make for a file that was only just written.
fn warm_cache(sandbox: &Sandbox, script: &str) {
    wait_until("the catalog is cached", || {
        sh(sandbox, script).success();
        sandbox.names("cache").iter().any(|name| name.contains(".catalog"))
    });
}

fn with_reference(fasta: String) -> Options {
    Options::new().base(Base::from_bytes(fasta).unwrap())
}

/// Round-trips `text`, and gives its archive.
#[track_caller]
fn round_trip(text: impl AsRef<[u8]>, options: &Options) -> Vec<u8> {
    let (archive, mut restored) = (bwz::compress(text.as_ref(), options).unwrap(), Vec::new());
    bwz::decompress_stream(&archive[..], &mut restored, options).unwrap();
    assert!(restored == text.as_ref());
    archive
}

fn kinds(archive: &[u8]) -> Vec<String> {
    let mut kinds = Vec::from_iter(Reader::new(archive).unwrap().blocks().iter().map(|block| block.kind().to_owned()));
    kinds.dedup();
    kinds
}

#[test]
fn a_reference_that_does_not_fit_in_memory_is_an_error() {
    let sandbox = lab();
    sandbox.write("many.fa", ">s\nACGTTGCA\n".repeat(1_000_000));
    sh(&sandbox, "ulimit -v 250000; bwz -T1 -b 1M --reference many.fa reads.fq")
        .code(1)
        .says(&["the reference does not fit"]);
}

#[test]
fn reads_and_alignments_take_under_half_the_room_at_any_level() {
    let (genome, options) = (genome(), with_reference(genome().fasta(60)));
    for (text, kind) in [(genome.fastq(1000), "fastq-ref"), (genome.sam(1000), "sam-ref")] {
        for level in [1, 5, 9] {
            let archive = round_trip(&text, &options.clone().level(level));
            let alone = bwz::compress(text.as_bytes(), &Options::new().level(level)).unwrap();
            assert_eq!(kinds(&archive), [kind]);
            assert!(2 * archive.len() < alone.len(), "{kind} at {level}: {} and {}", archive.len(), alone.len());
        }
        let in_blocks = |threads| round_trip(&text, &options.clone().block_size(50_000).threads(threads).verify(true));
        assert!(in_blocks(1) == in_blocks(3));
    }
}

#[test]
fn a_mate_beside_its_read_costs_less_than_one_apart() {
    let (text, options) = (genome().fastq(1000), with_reference(genome().fasta(60)));
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let unnamed = |record: &[&str]| format!("@\n{}", record[1..].concat());
    let interleaved: String = lines.chunks(4).map(unnamed).collect();
    let apart: String = lines.chunks(4).step_by(2).chain(lines.chunks(4).skip(1).step_by(2)).map(unnamed).collect();
    assert!(round_trip(interleaved, &options).len() + 500 < round_trip(apart, &options).len());
}

#[test]
fn derived_tags_cost_next_to_nothing_and_wrong_ones_come_back() {
    let (text, options) = (genome().sam(1000), with_reference(genome().fasta(60)));
    let is_kept = |cell: &&str| !cell.starts_with("MD:") && !cell.starts_with("NM:");
    let bare: String =
        text.lines().map(|line| Vec::from_iter(line.split('\t').filter(is_kept)).join("\t") + "\n").collect();
    let (full, bare) = (round_trip(&text, &options).len(), round_trip(bare, &options).len());
    assert!(full < bare + bare / 25, "{full} and {bare}");

    let changes = [
        ("NM:i:0", "NM:i:00"),
        ("MD:Z:100", "MD:Z:99A0"),
        ("MD:Z:100", "MD:Z"),
        ("RG:Z:lane1", "RG:Z:"),
        ("\t100M\t", "\t0100M\t"),
        ("\t100M\t", "\t99M\t"),
        ("\t100M\t", "\t<\t"),
        ("\t100M\t", "\t50M268435455D50M\t"),
        ("\t=\t", "\t\t"),
        ("\t=\t", "\tchr9\t+"),
        ("\t=\t", "\t=\t9999"),
        ("\tchr2\t", "\tchr2\t999"),
        ("\tchr2\t", "\tchr1\t"),
        ("\t147\t", "\t2195\t"),
        ("pair1", "pair2"),
        ("ACG", "acg"),
        ("ACG", "=.\u{e9}"),
        ("\n", "\r\n"),
        ("\n", "\t\n\n"),
    ];
    let text = genome().sam(300);
    for (from, to) in changes {
        let change =
            |(number, line): (usize, &str)| line.replacen(from, to, usize::from(number > 3 && number % 3 == 0));
        let changed: String = text.split_inclusive('\n').enumerate().map(change).collect();
        assert_ne!(changed, text);
        assert_eq!(kinds(&round_trip(changed.trim_end(), &options)), ["sam-ref"], "{from:?} to {to:?}");
    }
}

#[test]
fn unusual_fastq_comes_back() {
    let (text, options) = (genome().fastq(300), with_reference(genome().fasta(60)));
    for (from, to) in [("\n", "\r\n"), ("ACGT", "acgu"), ("AAAA", "N.-N"), ("/2\n", "/2\nstray\n"), ("F#F", "\0~\t")] {
        assert_eq!(kinds(&round_trip(text.replace(from, to).trim_end(), &options)), ["fastq-ref"], "{to:?}");
    }
    // These reads hang over each end of each sequence, on both strands.
    let mut edges = text;
    for (_, letters) in &genome().0 {
        let [first, last] = [&letters[..70], &letters[letters.len() - 70..]];
        for bases in [format!("GATTACAGAT{first}"), format!("{last}GATTACAGAT")] {
            let complement = |base| ['T', 'G', 'C', 'A']["ACGT".find(base).unwrap()];
            for bases in [bases.chars().rev().map(complement).collect(), bases] {
                edges += &format!("@edge\n{bases}\n+\n{}\n", "F".repeat(80));
            }
        }
    }
    assert_eq!(kinds(&round_trip(edges, &options)), ["fastq-ref"]);
}

#[test]
fn another_species_costs_under_two_in_a_hundred() {
    let text = genome().fastq(1000);
    let (wrong, alone) = (with_reference(Genome::new(2, 100_000).fasta(60)), Options::new());
    assert!(round_trip(&text, &wrong).len() < round_trip(&text, &alone).len() * 102 / 100);
}

#[test]
fn sequences_are_found_under_any_names_and_in_any_order() {
    let (text, mut renamed) = (genome().sam(500), genome());
    renamed.0.reverse();
    renamed.0.iter_mut().for_each(|(name, _)| *name = format!("NC_0000{}.11", &name[3..]));
    let [usual, other] = [genome(), renamed].map(|genome| round_trip(&text, &with_reference(genome.fasta(60))).len());
    assert!(other < usual + usual / 50, "{other} and {usual}");
}

#[test]
fn every_form_of_a_reference_is_the_same_reference() {
    let (sandbox, mut reordered) = (lab(), genome());
    reordered.0.rotate_left(1);
    sandbox.write("reordered.fa", reordered.fasta(70).replace("chr", ""));
    sandbox.write("unwrapped.fa", genome().fasta(usize::MAX).trim_end());
    sandbox.write("lower.fa", genome().fasta(1).to_lowercase());
    sandbox.write("windows.fa", format!("\u{feff}{}", genome().fasta(80).replace('\n', "\r\n")));
    sandbox.write("mac.fa", genome().fasta(80).replace('\n', "\r"));
    sandbox.write("spaced.fa", format!("\n{}", genome().fasta(50).replace('\n', " \n\n")));
    let bgzip = if sandbox.has("bgzip") { "bgzip" } else { "gzip" };
    let script = format!(
        "gzip -1 <genome.fa >gzip.fa; {bgzip} <genome.fa >bgzf.fa; bwz -b 200K <genome.fa >bwz.fa
        bwz --reference genome.fa reads.fq reads.sam
        for form in *.fa; do
            for reads in reads.fq reads.sam; do
                bwz -dc --reference $form $reads.bwz | cmp - $reads
                BWZ_CACHE_DIR=$PWD/cache/$form bwz -T1 --reference $form <$reads | bwz -d --reference genome.fa | cmp - $reads
            done
        done
        bwz -dc --reference <(cat gzip.fa) reads.fq.bwz | cmp - reads.fq
        mkdir genomes; mv lower.fa genomes; BWZ_BASE_PATH=genomes bwz -dc reads.fq.bwz | cmp - reads.fq"
    );
    sh(&sandbox, &script).success();
}

#[test]
fn a_wrong_reference_is_named_before_any_output() {
    let sandbox = lab();
    sh(&sandbox, "bwz -b 100K --reference genome.fa reads.fq reads.sam").success();
    sandbox.write("one-letter.fa", genome().fasta(60).replacen("NNR", "NNN", 1));
    sandbox.write("species.fa", Genome::new(2, 5000).fasta(60));
    for flag in ["", "--reference one-letter.fa", "--reference species.fa", "--reference reads.fq"] {
        for command in ["-dc reads.fq.bwz", "-dc reads.sam.bwz", "cat --region chr2:1-9000 reads.sam.bwz"] {
            let result = sh(&sandbox, &format!("bwz {command} {flag}")).code(1);
            assert_eq!(result.says(&["needs a base", "a genome of 1050003 letters"]).bytes(), b"");
        }
    }
    let cut = "gzip -1 <genome.fa >whole.gz; head -c 200000 whole.gz >cut.fa.gz; bwz -c --reference cut.fa.gz reads.fq";
    sh(&sandbox, cut).code(1).says(&["can't read the reference \"cut.fa.gz\""]);
}

#[test]
fn the_sequence_that_differs_from_the_header_is_named() {
    let sandbox = lab();
    sandbox.write("chr2", &genome().0[1].1);
    let md5 = sandbox.sh("md5sum chr2").success().text()[..32].to_owned();
    sandbox.write("reads.sam", genome().sam(50).replace("LN:600001", &format!("LN:600001\tM5:{md5}")));
    let (mut shorter, mut changed, mut foreign) = (genome(), genome(), Genome::new(2, 5000));
    shorter.0[2].1.pop();
    changed.0[1].1.replace_range(100..101, "A");
    foreign.0.iter_mut().for_each(|(name, _)| name.insert(0, 'x'));
    let mut inputs = vec!["reads.sam"];
    if sandbox.has("samtools") {
        sandbox.sh("samtools view -b -o reads.bam reads.sam").success();
        inputs.push("--transcode reads.bam");
    }
    for input in inputs {
        sandbox.write("lower.fa", genome().fasta(77).to_lowercase());
        sh(&sandbox, &format!("bwz -c --reference lower.fa {input}")).success();
        for (genome, phrases) in [
            (&shorter, ["\"chr3\"", "LN:150002, and not 150001"]),
            (&changed, ["\"chr2\"", &format!("M5:{md5}")]),
            (&foreign, ["\"chr1\"", "none of the header's sequences"]),
        ] {
            sandbox.write("wrong.fa", genome.fasta(60));
            sh(&sandbox, &format!("bwz -o out.bwz --reference wrong.fa {input}")).code(1).says(&phrases);
            assert!(!sandbox.path("out.bwz").exists());
        }
    }
}

#[test]
fn the_state_of_the_cache_never_changes_a_byte() {
    let sandbox = lab();
    let check = "bwz -c --reference genome.fa reads.fq | cmp - first.bwz
        bwz -dc --reference genome.fa first.bwz | cmp - reads.fq";
    warm_cache(&sandbox, "bwz -c --reference genome.fa reads.fq >first.bwz");
    let files = Vec::from_iter(sandbox.names("cache").into_iter().filter(|name| !name.ends_with(".lock")));
    assert_eq!(files.len(), 3, "{files:?}");
    let harms: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.iter_mut().rev().skip(60).step_by(7).for_each(|byte| *byte ^= 4),
        |bytes| bytes.fill(0),
    ];
    for (name, harm) in files.iter().flat_map(|name| harms.map(|harm| (format!("cache/{name}"), harm))) {
        let whole = sandbox.read(&name);
        let mut harmed = whole.clone();
        harm(&mut harmed);
        sandbox.write(&name, &harmed);
        sh(&sandbox, "bwz -dc --reference genome.fa first.bwz | cmp - reads.fq").success();
        sandbox.write(&name, &harmed);
        sh(&sandbox, check).success();
        assert!(sandbox.read(&name) == whole, "{name} was not made again");
    }
    sh(&sandbox, &format!("rm -r cache; ({check}) & other=$!; {check}; wait $other")).success();
    sh(&sandbox, &format!("BWZ_CACHE_DIR=/dev/null/cache; {check}")).success();

    // The file is rewritten in place, and keeps its size and its time of modification.
    warm_cache(&sandbox, check);
    let modified = fs::metadata(sandbox.path("genome.fa")).unwrap().modified().unwrap();
    let path = sandbox.write("genome.fa", Genome::new(2, 300_000).fasta(60));
    fs::File::options().write(true).open(path).unwrap().set_modified(modified).unwrap();
    sh(&sandbox, "bwz -dc --reference genome.fa first.bwz").code(1).says(&["a different base"]);
}

#[test]
fn regions_of_sam_and_bam_are_those_of_samtools() {
    let sandbox = lab();
    if sandbox.has("samtools") {
        let script = "samtools view --no-PG -b -o reads.bam reads.sam; samtools index reads.bam
            bwz -b 100K --transcode --reference genome.fa reads.sam reads.bam
            bwz -dc --reference genome.fa reads.bam.bwz | cmp - <(gzip -dc <reads.bam)
            (( 3 * $(wc -c <reads.bam.bwz) < 2 * $(bwz -c -b 100K --transcode reads.bam | wc -c) ))
            for archive in reads.sam.bwz reads.bam.bwz; do
                bwz cat --reference genome.fa --region chr2:200000-230000 $archive >region
                [ -s region ]; samtools view reads.bam chr2:200000-230000 | cmp - region
            done";
        sh(&sandbox, script).success();
        assert!(kinds(&sandbox.read("reads.bam.bwz")).contains(&"bam-ref".into()));
    }
}

#[test]
fn a_small_region_does_not_read_the_whole_reference() {
    let sandbox = lab();
    let region = "bwz cat --reference genome.fa --region chr2:200000-210000 reads.sam.bwz";
    warm_cache(&sandbox, "bwz -f -b 50K --reference genome.fa reads.sam");
    let expected = sh(&sandbox, region).success().bytes();
    assert!(!expected.is_empty());
    // Whatever reads all of the reference also caches it, so a cache that stays empty shows that nothing did.
    let (fasta, mut index) = (genome().fasta(60), String::new());
    for (name, letters) in genome().0 {
        let offset = fasta.find(&format!(">{name} ")).unwrap() + ">chr1 generated\n".len();
        index += &format!("{name}\t{}\t{offset}\t60\t61\n", letters.len());
    }
    sandbox.write("genome.fa.fai", &index);
    assert_eq!(sh(&sandbox, &format!("rm -r cache; {region}; [ ! -e cache ]")).success().bytes(), expected);
    // This index is for another width.
    sandbox.write("genome.fa", genome().fasta(50));
    sandbox.write("genome.fa.fai", &index);
    assert_eq!(sh(&sandbox, &format!("{region}; [ -e cache ]")).success().bytes(), expected);
}

#[test]
fn a_job_that_waits_for_the_index_shows_a_bar() {
    let (sandbox, terminal) = (lab(), Terminal::open());
    sh(&sandbox, "bwz -c --reference genome.fa reads.fq; rm cache/*.seeds?").success();
    let name = sandbox.names("cache").into_iter().find(|name| name.ends_with(".lock")).unwrap();
    let turn = fs::File::open(sandbox.path("cache").join(name)).unwrap();
    turn.lock().unwrap();
    let mut command = sandbox.process(BWZ);
    command.args(["--reference", "genome.fa", "reads.fq"]).env("BWZ_CACHE_DIR", sandbox.path("cache"));
    let mut child = command.stderr(terminal.device()).spawn().unwrap();
    terminal.wait_for("indexing the reference [");
    drop(turn);
    assert!(wait_for_exit(&mut child).success());
}

#[test]
fn other_text_does_not_come_to_need_the_reference() {
    let text = fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/samples/variants.vcf")).unwrap();
    let archive = round_trip(&text, &with_reference(genome().fasta(60)));
    assert!(archive == bwz::compress(&text, &Options::new()).unwrap());
}

#[test]
fn the_golden_archives_decode_with_and_without_vector_instructions() {
    let (sandbox, folder) = (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/referenced"));
    for (name, portable) in ["fastq", "sam", "bam"].into_iter().flat_map(|name| [(name, 0), (name, 1)]) {
        let archive = sandbox.write("golden.bwz", fs::read(format!("{folder}/{name}.bwz")).unwrap());
        assert_eq!(kinds(&fs::read(archive).unwrap()), [format!("{name}-ref")]);
        let script = format!(
            "BWZ_PORTABLE={portable} bwz -dc --reference '{folder}/genome.fa' golden.bwz >{name}
            grep ' {name}$' '{folder}/SHA256SUMS' | sha256sum -c"
        );
        sh(&sandbox, &script).success();
    }
}

#[test]
fn no_scrap_of_reads_is_tied_to_one_form_of_the_reference() {
    let sandbox = lab();
    sandbox.write("rewrapped.fa", genome().fasta(71));
    for input in ["head -4 reads.fq", "head -n 404 reads.fq", "head -n 300 reads.sam"] {
        for block_size in [300, 5000] {
            let round_trip = format!("bwz -b {block_size} -D genome.fa <a | bwz -d -D rewrapped.fa | cmp - a");
            sh(&sandbox, &format!("{input} >a; {round_trip}")).success();
        }
    }
}

#[test]
fn reads_that_are_still_gzipped_get_advice() {
    sh(&lab(), "gzip reads.fq; bwz --reference genome.fa reads.fq.gz").success().says(&["--transcode"]);
    sh(&lab(), "bwz --reference - reads.fq <genome.fa").code(1).says(&["/dev/stdin"]);
}
