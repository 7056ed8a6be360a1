//! `bwz stage`.

use crate::common::{Printed, Sandbox, log_text, noise};

const PIXIES: &str = "SIX.MIXED.PIXIES.SIFT.SIXTY.PIXIE.DUST.BOXES";

fn stage(args: &[&str], input: impl AsRef<[u8]>) -> assert_cmd::assert::Assert {
    Sandbox::new().bwz(&["stage"]).args(args).write_stdin(input.as_ref()).assert()
}

#[test]
fn bwt_gives_the_known_last_columns() {
    assert_eq!(stage(&["bwt"], "DRDOBBS").success().bytes(), b"\x07\0\0\0\x03\0\0\0OBRSDDB");
    let pixies = "TEXYDST.E.IXIXIXXSSMPPS.B..E.S.EUSFXDIIOIIIT";
    for (text, column) in [("bacba", "bbcaa"), ("^BANANA|", "BNN^AA|A"), (PIXIES, pixies)] {
        assert_eq!(&stage(&["bwt"], text).success().bytes()[8..], column.as_bytes());
    }
}

#[test]
fn bwts_and_mtf_give_the_known_values() {
    assert_eq!(stage(&["bwts"], PIXIES).success().text(), "STEYDST.E.IXXIIXXSMPPXS.B..EE..SUSFXDIOIIIIT");
    assert_eq!(stage(&["mtf"], "tttWtwttt").success().bytes(), [116, 0, 0, 88, 1, 119, 1, 0, 0]);
}

#[test]
fn show_prints_the_sorted_rotations() {
    let shown = stage(&["bwt", "--show"], "bab\n").success().text();
    assert_eq!(shown.lines().nth(1), Some("  0  \\nbab     b"));
    assert!(shown.ends_with("last column:   bba\\n\nprimary index: 3\n"), "{shown}");
    assert!(stage(&["bwt", "--show"], "DRDOBBS").success().text().contains("  3  DRDOBBS   S  <- original\n"));
    stage(&["bwt", "--show"], [b'a'; 257]).code(1).says(&["too long", "256"]);
}

#[test]
fn all_the_stages_chain_through_pipes_and_back() {
    let sandbox = Sandbox::new();
    for input in [Vec::new(), b"x".to_vec(), [log_text(1, 200_000), noise(2, 70_000)].concat()] {
        sandbox.write("input", input);
        let script = "s() { bwz stage \"$@\"; }
            s rle <input | s bwt -b 64K | s bwts | s mtf | s huffman | s ari |
            s ari -d | s huffman -d | s mtf -d | s bwts -d | s bwt -d | s rle -d | cmp - input";
        sandbox.sh(script).success();
    }
}

#[test]
fn damaged_input_is_an_error_that_says_so() {
    for name in ["bwt", "ari", "huffman"] {
        let coded = stage(&[name], PIXIES).success().bytes();
        stage(&[name, "-d"], &coded[..coded.len() - 1]).code(1).says(&["standard input", "ends inside a block"]);
        stage(&[name, "-d"], [0xFF; 64]).code(1).says(&["damaged"]);
    }
    stage(&["rle", "-d"], "aa").code(1).says(&["count of a run"]);
}

#[test]
fn wrong_usage_exits_with_2() {
    for args in [&[][..], &["lzw"], &["mtf", "--show"], &["bwt", "--show", "-d"], &["bwt", "-b", "0"]] {
        stage(args, "").code(2);
    }
}
