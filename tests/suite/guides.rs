//! Each guide's commands are run as they are printed, from top to bottom, in one folder.

use crate::common::Sandbox;

const LOGS_SETUP: &str = r#"
mkdir logs jobs
head -n 400 "$SAMPLES/service.log" >app.log
cp "$SAMPLES/service.log" logs/app.log.1
cp "$SAMPLES/access.log" logs/web.log.1
gzip <app.log >logs/app.log.2.gz
zstd <app.log >logs/app.log.3.zst
grep -m 2 -B 9 ERROR app.log | split -l 11 - jobs/
my-service() { head -n 20 app.log; }
"#;

const LOGS_CHECKS: &str = r#"
cmp restored.log "$SAMPLES/service.log"
bwz -dc logs/app.log.2.bwz | cmp - app.log
bwz -dc logs/app.log.3.bwz | cmp - app.log
bwz -dc live.log.bwz | cmp - <(my-service)
grep -q '^logs/web.log.1.bwz:' printed
"#;

/// The reads are cut from the genome, so that the reference is of use.
const GENOMICS_SETUP: &str = r#"
mkdir genomes
awk '/^>/ { if (seen++) exit; print ">chr1"; next } 1' "$SAMPLES/genomes.fa" >genomes/genome.fa
grep -v '>' genomes/genome.fa | tr -d '\n' | awk -v OFS='\t' '{
    print "@SQ", "SN:chr1", "LN:" length($0)
    scores = sprintf("%100s", ""); gsub(/ /, "F", scores)
    for (at = 1; at + 100 < length($0); at += 97)
        print "r" at, 0, "chr1", at, 60, "100M", "*", 0, 0, substr($0, at, 100), scores
}' | samtools view -b -o aligned.bam
samtools fastq aligned.bam | tee original.fq | gzip >reads.fq.gz
bgzip <"$SAMPLES/variants.vcf" >calls.vcf.gz
"#;

const GENOMICS_CHECKS: &str = r#"
bwz -dc mended.fq.bwz | cmp - original.fq
test "$(samtools view -c part.bam)" -gt 0
cmp <(samtools view part.bam) <(samtools view restored/aligned.bam chr1:1000-2000)
cmp exons.vcf <(tabix -h -R exons.bed restored/calls.vcf.gz)
"#;

const CI_SETUP: &str = r#"
mkdir -p target/release/incremental
head -c 20000 "$SAMPLES/prose.txt" >target/release/app
echo built >target/build.log
echo scratch >target/release/incremental/state
TOKEN=secret
cargo() { echo changed >>target/release/app; }
git() { echo 1700000000; }
"#;

const CI_CHECKS: &str = r#"
cmp next/target/release/app target/release/app
cmp deploy/app <(head -c 20000 "$SAMPLES/prose.txt")
test ! -e next/target/release/incremental
test $((4 * $(wc -c <delta.tar.bwz))) -lt $(wc -c <cache.tar.bwz)
grep -qx built printed
"#;

/// Runs `setup`, the guide and then `checks`, which find the guide's output in the file `printed`.
fn follow(guide: &str, tools: &[&str], setup: &str, checks: &str) {
    let sandbox = Sandbox::new();
    if !tools.iter().all(|tool| sandbox.has(tool)) {
        return;
    }
    let commands: String = guide.split("```bash\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    // A URL becomes the file that it names.
    let commands = commands.replace("https://example.com/", "");
    let samples = concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/samples");
    let variables = format!("SAMPLES='{samples}'; export BWZ_CACHE_DIR=$PWD/.cache");
    sandbox.sh(&format!("{variables}{setup}{{\n{commands}}} >printed{checks}")).success();
}

#[test]
fn the_guide_to_logs_works() {
    follow(include_str!("../../docs/guides/logs.md"), &["gzip", "zstd"], LOGS_SETUP, LOGS_CHECKS);
}

#[test]
fn the_guide_to_genomic_files_works() {
    let tools = ["gzip", "samtools", "bgzip", "tabix"];
    follow(include_str!("../../docs/guides/genomics.md"), &tools, GENOMICS_SETUP, GENOMICS_CHECKS);
}

#[test]
fn the_guide_to_ci_works() {
    follow(include_str!("../../docs/guides/ci.md"), &[], CI_SETUP, CI_CHECKS);
}
