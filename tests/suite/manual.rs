//! Every line of the manual that runs `bwz` is run here, as it is printed, among files of the names that it uses.

use std::fs;
use std::path::Path;

use crate::common::{Printed, Sandbox};

/// Stand-ins for the programs that would wait, reach another machine, or might not be installed.
const PRELUDE: &str = r#"
set -o pipefail; export HOME=$PWD; fpath=(. .)
mkdir -p bin usr/local/share/man/man1 .local/share/bash-completion/completions .config/fish/completions
producer() { echo produced; }; ssh() { sh -c "$2"; }; tail() { cat "$2"; }; s() { bwz stage "$@"; }
lnav() { cat; }; samtools() { cat; }; bcftools() { cat; }
make() {
    case $1 in
    book.coded) make book; s bwt <book | s mtf | s huffman >$1 ;;
    *.tar.bwz) (mkdir -p made/bin; cd made; make target; echo program >bin/app); bwz pack -o $1 -C made . ;;
    *.bwz) make ${1%.bwz}; bwz --rm --parity ${1%.bwz} ;;
    *.gz) make ${1%.gz}; gzip ${1%.gz} ;;
    *.vcf) sed 's/^chr[0-9]*/chr7/' $SAMPLES/variants.vcf >$1 ;;
    *.tsv) printf 'chrM\t1\t30\n' >$1 ;;
    *.bed) cp $SAMPLES/peaks.bed $1 ;;
    *.sam | *.bam) cp $SAMPLES/alignments.sam $1 ;;
    *.log | *.fq | *.tar | book) head -n 150 $SAMPLES/service.log >$1 ;;
    target | target/release) mkdir -p target/release; echo program >target/release/app ;;
    build | docs | jdk | logs | logs/ | old-logs/ | tree | ./var/log/*) mkdir -p $1; make $1/a.log ;;
    esac
}
"#;

fn blocks<'a>(page: &'a str, opening: &'a str) -> impl Iterator<Item = &'a str> {
    page.split(opening).skip(1).map(|rest| rest.split("```").next().unwrap())
}

/// The lines of the shell blocks that run the command.
fn commands(page: &str) -> Vec<&str> {
    let lines = blocks(page, "```sh\n").flat_map(str::lines).map(|line| line.split("  #").next().unwrap().trim_end());
    let runs_it = |line: &&str| line.split(" | ").any(|part| part.starts_with("bwz ") || part.starts_with("s "));
    lines.filter(|line| runs_it(line) || line.starts_with("tar -I")).collect()
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages() -> Vec<String> {
    let pages = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.is_file()).chain([root().join("README.md")]);
    pages.map(|path| fs::read_to_string(path).unwrap()).collect()
}

#[test]
fn every_transcript_of_the_manual_shows_what_its_command_prints() {
    let pages = pages();
    let transcripts: Vec<&str> = pages.iter().flat_map(|page| blocks(page, "```console\n$ ")).collect();
    assert!(!transcripts.is_empty());
    for (command, shown) in transcripts.into_iter().map(|transcript| transcript.split_once('\n').unwrap()) {
        assert_eq!(Sandbox::new().sh(command).success().text().trim_end(), shown.trim_end(), "{command}");
    }
}

#[test]
fn every_command_of_the_manual_works() {
    let pages = pages();
    let commands: Vec<&str> = pages.iter().flat_map(|page| commands(page)).collect();
    assert!(commands.len() > 40);
    for command in commands {
        // Paths stay in the sandbox, and a URL becomes the file that it names.
        let command = command.replace(" /", " ./").replace("https://example.com/", "").replace("*.log", "a.log");
        let words: Vec<&str> = command.split_whitespace().collect();
        let inputs =
            words.windows(2).filter(|pair| !["-o", ">", ">>", "-cf", "-C"].contains(&pair[0]) || pair[1] == "build");
        let is_name = |word: &&str| word.chars().all(|letter| letter.is_alphanumeric() || "./-".contains(letter));
        let make: String = inputs.map(|pair| pair[1]).filter(is_name).map(|word| format!("make {word}\n")).collect();
        let sandbox = Sandbox::new();
        let mut bash = sandbox.process("bash");
        bash.env("SAMPLES", root().join("corpus/samples")).arg("-ec").arg(format!("{PRELUDE}{make}{command}"));
        let output = bash.output().unwrap();
        let found_nothing = command.starts_with("bwz grep") && output.status.code() == Some(1);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() || found_nothing && said.is_empty(), "{command}\n{said}");
    }
}
