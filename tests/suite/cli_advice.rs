//! Warnings of results that may be a surprise, and ways out that fit their cause.

use std::io::Write;

use bwz::TranscodeWarning;

use crate::common::{Printed, Sandbox, compress, log_text, wait_for_exit};

#[test]
fn transcoding_warns_of_formats_that_it_does_not_decode() {
    let dir = Sandbox::new();
    dir.write("log", log_text(1, 5000));
    for format in ["zstd", "xz", "bzip2"].into_iter().filter(|tool| dir.has(tool)) {
        let phrases = [&format!("warning: this is {format} data"), "decompress it first"];
        let script = format!("{format} <log >a; cp a b; bwz --transcode --rm -f b; bwz -dc b.bwz | cmp - a");
        dir.sh(&script).success().says(&phrases);
        dir.sh("(head -c 1 a; sleep 0.05; tail -c +2 a) | bwz --transcode").success().says(&phrases);
        dir.sh("bwz -qc --transcode a").success().stderr("");
    }
    dir.sh("gzip -k log; bwz -c --transcode log log.gz").success().stderr("");
}

#[test]
fn transcoding_warns_that_bgzf_must_be_put_back_for_an_index() {
    let dir = Sandbox::new();
    if dir.has("samtools") && dir.has("bgzip") {
        dir.write("a.sam", "@HD\tSO:coordinate\n@SQ\tSN:c\tLN:99\nr\t0\tc\t1\t60\t2M\t*\t0\t0\tAC\tFF\n");
        dir.sh("samtools view -bo a.bam a.sam").success();
        assert_eq!(TranscodeWarning::for_input(&dir.read("a.bam")), Some(TranscodeWarning::BgzfRemoved));
        dir.sh("bwz --transcode --rm a.bam").success().says(&["a.bam: warning", "`bwz -d --bgzf`", "recompress"]);
        dir.sh("bwz -d --bgzf a.bam.bwz -o b.bam; samtools index b.bam").success();
        dir.sh("bgzip a.sam; bwz --transcode a.sam.gz").success().says(&["a.sam.gz: warning", "tabix"]);
    }
}

#[test]
fn excluding_what_another_flag_works_on_is_warned_of() {
    let dir = Sandbox::new();
    dir.sh("mkdir old; seq 9 | gzip >old/a.gz; echo picture >old/b.jpg").success();
    for flag in ["--transcode", "--recompress"] {
        let result = dir.bwz(&[flag, "--exclude-compressed", "-r", "old"]).assert().success();
        result.says(&["a.gz: warning: skipped by --exclude-compressed", flag]);
        assert!(!said(&result).contains("b.jpg"));
        assert_eq!(dir.names("old"), ["a.gz", "b.jpg"]);
    }
}

#[test]
fn recover_is_not_advised_for_a_live_log_or_a_plain_tar() {
    let dir = Sandbox::new();
    let mut writer = bwz::Encoder::new(Vec::new(), &bwz::Options::new()).unwrap();
    writer.write_all(b"one\n").and_then(|()| writer.flush()).unwrap();
    let live = writer.get_ref();
    dir.write("live.bwz", live);
    dir.write("new.bwz", [&compress(b"old\n", &[]), &live[..9]].concat());
    dir.sh("tar cf plain.tar live.bwz").success();
    for command in ["-t", "-dc", "-l", "cat --tail 1", "ls", "unpack -C out"] {
        for (file, phrase) in [("live.bwz", "--follow"), ("new.bwz", "--follow"), ("plain.tar", "this is tar data")] {
            for script in [format!("bwz {command} {file}"), format!("cat {file} | bwz {command} -")] {
                let result = dir.sh(&script).code(1);
                assert!(!said(result.says(&[phrase])).contains("recover"), "{script}");
            }
        }
    }
    dir.sh("bwz -t live.bwz").code(1).says(&["nothing in it is damaged"]);
    dir.sh("head -c -1 live.bwz >cut.bwz; bwz -t cut.bwz").code(1).says(&["bwz recover"]);
}

#[test]
fn a_followed_file_that_is_overwritten_is_not_called_damaged() {
    let dir = Sandbox::new();
    let (old, new) = (compress(b"one\n", &[]), compress(&log_text(1, 5000), &[]));
    let path = dir.write("a.bwz", &old[..old.len() - 5]);
    let mut follower = dir.start(&["cat", "--follow", "a.bwz"]);
    std::io::Read::read_exact(follower.stdout.as_mut().unwrap(), &mut [0; 4]).unwrap();
    std::fs::File::options().write(true).open(path).unwrap().write_all(&new).unwrap();
    assert_eq!(wait_for_exit(&mut follower).code(), Some(1));
    let output = follower.wait_with_output().unwrap();
    assert!(!said(output.says(&["was replaced while it was being followed"])).contains("recover"));
}

fn said(result: &impl Printed) -> String {
    String::from_utf8_lossy(&result.output().stderr).into()
}
