//! A search leaves a log's columns undecoded where its templates and strings rule the pattern out.

use crate::common::{Printed, Sandbox, log_text};

#[test]
fn a_block_that_is_ruled_out_is_never_joined() {
    let mut archive = bwz::compress(&[&log_text(1, 300_000)[..], b"\n"].concat(), &bwz::Options::new()).unwrap();
    let block = bwz::Reader::new(&archive).unwrap().blocks()[0];
    assert_eq!(block.kind(), "log");
    // The head ends with the checksum of the original and then its own. With the first spoilt, only decoding can notice.
    let start = block.compressed_offset as usize;
    let end = start + 6 + usize::from(archive[start + 4]);
    archive[end - 1] ^= 1;
    let crc = crc32fast::hash(&archive[start..end]);
    archive[end..end + 4].copy_from_slice(&crc.to_le_bytes());
    // The index would notice too, so it is cut off.
    archive.truncate(start + block.compressed_len as usize);

    let sandbox = Sandbox::new();
    sandbox.write("a.bwz", archive);
    for input in ["a.bwz", "- < <(cat a.bwz)"] {
        sandbox.sh(&format!("bwz grep -c 'cache miss' {input}")).code(2).says(&["decoded bytes fail their checksum"]);
        sandbox.sh(&format!("bwz grep -c 'cache hit' {input}")).code(2).says(&["offset", "index"]);
    }
}
