//! How `--region` settles a file's format, and what it says when the records disagree.

use crate::common::{Printed, Sandbox};

/// Asks a file in one block, the same in tiny blocks, and a pipe. All must print the same.
#[track_caller]
fn ask(text: impl AsRef<[u8]>, flags: &str) -> (Option<i32>, String, String) {
    let sandbox = Sandbox::new();
    sandbox.write("a", text);
    sandbox
        .sh("bwz <a >one; bwz -b 600 <a >some; head -c 3000 a | bwz -b 3 >tiny; tail -c +3001 a | bwz >>tiny")
        .success();
    let answers = ["bwz cat <one", "bwz cat <some", "bwz cat <tiny", "cat some | bwz cat"].map(|command| {
        let run = sandbox.sh(&format!("{command} {flags}"));
        (run.output().status.code(), run.text(), String::from_utf8_lossy(&run.output().stderr).into_owned())
    });
    assert!(answers.iter().all(|answer| *answer == answers[0]), "{answers:?}");
    answers[0].clone()
}

#[track_caller]
fn prints(text: &str, flags: &str, expected: &str) {
    assert_eq!(ask(text, flags), (Some(0), expected.into(), String::new()));
}

#[track_caller]
fn says(text: impl AsRef<[u8]>, flags: &str, status: i32, phrase: &str) {
    let (code, _, said) = ask(text, flags);
    assert!(code == Some(status) && said.contains(phrase), "{code:?}: {said}");
}

fn bed_rows(count: usize) -> String {
    (0..count).map(|at| format!("chr2\t{}\t{}\tname\n", 10 * at, 10 * at + 5)).collect()
}

#[test]
fn an_unlucky_first_row_of_bed_is_still_bed() {
    for row in [
        "1\t100\t5000\tTAACCC\t77.2\t6\t95\t3\t789\n",
        "1\t100\t5000\tA\t.\t+\t100\t5000\t255,0,0\n",
        "1\t100\t5000\t2\t70\t90\t.\t0\t+\t-\n",
        "1\t100\t5000\t1\t0\t*\t100\t5000\t0\t1\t4900,\t0,\n",
    ] {
        prints(row, "--region 1:200-300", row);
    }
    let also_vcf = "1\t100\t5000\tA\tT\t.\t.\t.\n";
    prints(&(also_vcf.to_owned() + &bed_rows(300)), "--region 1:200-300", also_vcf);
    says(also_vcf.repeat(300), "--region 1:200-300", 0, "BED too");
    prints(also_vcf, "--region 1:200-300 --region-format bed", also_vcf);
    prints(also_vcf, "--region 1:200-300 --region-format VCF", "");
    let sandbox = Sandbox::new();
    sandbox.write("a.BED", also_vcf.repeat(300));
    sandbox
        .sh("bwz -b 4K a.BED; bwz cat a.BED.bwz --region 1:200-300")
        .success()
        .stdout(also_vcf.repeat(300))
        .stderr("");
}

#[test]
fn depths_are_not_taken_for_bed() {
    let depths = |first: usize, depth: usize| -> String {
        (first..first + 400).map(|at| format!("c\t{at}\t{}\n", depth + at % 3)).collect()
    };
    says(depths(1000, 30), "--region c", 1, "--region-columns 1,2");
    says(depths(1, 70), "--region c", 1, "--region-columns 1,2");
    says(depths(1, 9000), "--region c", 0, "--region-columns 1,2");
    says(format!("#CHROM\tPOS\ta.bam\n{}", depths(1000, 30)), "--region c", 1, "--region-columns 1,2");
    prints(&depths(1, 70), "--region c:300-301 --region-columns 1,2", "c\t300\t70\nc\t301\t71\n");
    let windows: String = (0..400).map(|at| format!("c\t{at}\t{}\n", at + 2)).collect();
    prints(&windows, "--region c:1-1", "c\t0\t2\n");
}

#[test]
fn a_line_that_contradicts_the_format_is_named_wherever_it_is() {
    for line in ["chr9\t50\t7", "chr9\t1e+05\t200000", "chr9 5 7", "chr9\t-1\t7", "chr9\tNA\tNA"] {
        says(format!("{0}{line}\n{0}", bed_rows(400)), "--region chr2:1-2", 0, "line 401 is not BED");
    }
    says(bed_rows(9), "--region chr2 --region-format gff", 1, "no line is a record");
    says(bed_rows(9), "--region chr2 --region-format bam", 1, "no line is a record");
    says(bed_rows(9), "--region chr2 --region-columns 1,4", 1, "no line is a record");
    let gene = "c\t.\tgene\t1\t4\t.\t+\t.\tID=a\n";
    prints(&format!("##gff-version 3\n{gene}##FASTA\n>c\nACGT\n"), "--region c", gene);
}

#[test]
fn a_row_of_titles_is_a_header() {
    let bed = format!("#made by hand\nchrom\tstart\tend\n{}", bed_rows(400));
    prints(&bed, "--region chr2:3001-3001", "chr2\t3000\t3005\tname\n");
    prints(&bed, "--region chr2:7-8 --header", "#made by hand\nchrom\tstart\tend\n");
    let table = "id\tto\tfrom\tchrom\nrs1\t9\t5\tX\nrs2\t12\t10\tX\n";
    prints(table, "--region X:9-9 --region-columns 4,3,2 --header", "id\tto\tfrom\tchrom\nrs1\t9\t5\tX\n");
}

#[test]
fn files_as_people_save_them_give_the_same_or_name_the_cause() {
    let saved = format!("\u{FEFF}{}", bed_rows(400).replace('\n', "\r\n"));
    prints(saved.trim_end(), "--region chr2:1-1 --region chr2:3991", "chr2\t0\t5\tname\nchr2\t3990\t3995\tname\n");
    prints("\u{FEFF}>a\r\nAC\r\nGT", "--region a:2-3", ">a:2-3\nCG\n");
    says(bed_rows(9).replace('\n', "\r"), "--region chr2", 1, "carriage returns");
    says(b"\xFF\xFEc\0\t\x001\0\t\x002\0\n\0", "--region c", 1, "UTF-16");
    says(bed_rows(9).replace('\t', ","), "--region chr2", 1, "tabs");
    says(b"\x1F\x8B\x08\x04\0\0\0\0\0\xFF\x06\0BC", "--region c", 1, "--transcode");
}

#[test]
fn vcf_reaches_by_end_svlen_and_len() {
    for (cells, last) in [
        ("A\t<DEL>\t.\t.\tSVLEN=500", 600),
        ("A\t<DEL:ME>\t.\t.\tEND=300;SVLEN=-500", 600),
        ("A\tT,<DUP:TANDEM>\t.\t.\tSVLEN=900,50", 150),
        ("A\t<INS>\t.\t.\tSVLEN=500", 100),
        ("A\t<INV>\t.\t.\tXSVLEN=500;SVLEN=.", 100),
        ("ACGTA\tT\t.\t.\tEND=101", 104),
        ("A\t<*>\t.\t.\t.\tGT:LEN\t0/0:20\t.\t0/0:500", 599),
        ("A\tT,<NON_REF>\t.\t.\t.\tLEN\t7", 106),
        ("A\tT\t.\t.\t.\tGT:LEN\t0/0:500", 100),
    ] {
        let record = format!("c\t100\t.\t{cells}\n");
        let flags = format!("--region c:{last} --region c:{}", last + 1);
        prints(&format!("##fileformat=VCFv4.5\n{record}"), &flags, &record);
    }
}

#[test]
fn a_dot_is_all_of_fasta_and_missing_sequences_are_named() {
    let fasta = ">a one\nAC\nGT\n>empty\n>b\nGGCC\n";
    prints(fasta, "--region b:2-3 --region .", ">b:2-3\nGC\n>a\nACGT\n>empty\n>b\nGGCC\n");
    says(fasta, "--region a --region chrM:1-5", 1, "name: chrM");
    says(bed_rows(400), "--region chrM:1-5 --region chr2:1-5 --region chrM --region Y", 0, "name: chrM, Y\n");
}

#[test]
fn a_regions_file_is_bed_as_samtools_reads_it() {
    let sandbox = Sandbox::new();
    sandbox.write("a", bed_rows(9));
    sandbox.write("list", "\u{FEFF}track name=x\r\nchrom start end\r\nchr2 31\r\n\r\nchr2\t5\t11\tx\r\nchr2\t12\t20");
    let expected = "chr2\t10\t15\tname\nchr2\t30\t35\tname\n";
    sandbox.sh("bwz a; bwz cat a.bwz --regions-file list").success().stdout(expected).stderr("");
    sandbox.sh("gzip <list | bwz cat a.bwz --regions-file -").success().stdout(expected);
    sandbox.sh("bwz cat a.bwz --regions-file /dev/null").success().stdout("");
    sandbox.sh(r"printf 'c\t1\t2\nc\t9\t5\n' >bad; bwz cat a.bwz --regions-file bad").code(1).says(&["bad", "line 2"]);
    sandbox.sh("echo chr2:1-5 >bad; bwz cat a.bwz --regions-file bad").code(1).says(&["line 1"]);
    for flags in ["--region-format bed", "--region c --regions-file list", "--region c --region-columns 0,1"] {
        sandbox.sh(&format!("bwz cat a.bwz {flags}")).code(2);
    }
}

#[test]
fn the_text_in_the_header_of_a_binary_file_does_not_settle_its_format() {
    let vcf = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n";
    for magic in ["BCF\x02\x02\x40\0\0\0", "CRAM\x03\0"] {
        says(format!("{magic}{vcf}"), "--region 1", 1, "BCF or CRAM");
        says(format!("{magic}{vcf}"), "--region 1 --region-format vcf", 1, "BCF or CRAM");
    }
    let sandbox = Sandbox::new();
    sandbox.sh(r"printf 'BCF\2\2' | bwz | bwz grep chr1").code(1).says(&["BCF or CRAM"]);
    if !sandbox.has("samtools") {
        return;
    }
    let sequences: String = (1..2000).map(|number| format!("@SQ\tSN:s{number}\tLN:1000\n")).collect();
    let read = "r\t0\ts1\t5\t60\t4M\t*\t0\t0\tACGT\tFFFF\n";
    sandbox.write("a.sam", sequences + read);
    sandbox.sh("samtools view -b a.sam | gzip -d >a").success();
    for flags in ["--region s1", "--region s1 --region-format sam"] {
        assert_eq!(ask(sandbox.read("a"), flags), (Some(0), read.into(), String::new()));
    }
}

#[test]
fn sequences_that_have_run_together_are_warned_of() {
    says(">a\nAAAA>b\nCCCC\n", "--region a", 0, "run together");
    says(">a\nAAAA\n\u{FEFF}>b\nCCCC\n", "--region a", 0, "run together");
    prints(">a\nAAAA>b\nCCCC\n", "--region a:1-4", ">a:1-4\nAAAA\n");
}
