//! Compares the sequences that a SAM or BAM header lists with those of the reference.

use hashbrown::HashSet;

use super::catalog::Catalog;
use super::fasta::Visitor;
use crate::error::Error;
use crate::wire::bam;

pub(super) const MD5_LEN: usize = 16;

/// An `@SQ` line.
struct Listed<'a> {
    name: &'a [u8],
    len: Option<u64>,
    md5: Option<&'a [u8]>,
}

/// Fails if `block` starts with a header that was written for another reference. Sequences that only one side has are
/// allowed, such as decoys. `md5s` gives the digests of the reference's sequences, end to end in the file's order.
pub(super) fn check<'a>(
    block: &[u8],
    catalog: &Catalog,
    md5s: impl Fn() -> Result<&'a [u8], Error>,
) -> Result<(), Error> {
    let differs = |name: &[u8], what: String, reason| {
        let needed = format!("a genome whose sequence {:?} has {what}", String::from_utf8_lossy(name));
        Err(Error::Base { needed, reason })
    };
    let (listed, is_complete) = listed_sequences(block);
    for sequence in &listed {
        let Some(rank) = catalog.rank_of(sequence.name) else { continue };
        let own_len = catalog.entries[rank].len;
        if let Some(len) = sequence.len.filter(|&len| len != own_len) {
            let what = format!("LN:{len}, and not {own_len}");
            return differs(sequence.name, what, "the reference differs from the header in that length");
        }
        let Some(md5) = sequence.md5 else { continue };
        let own_md5: String = md5s()?[rank * MD5_LEN..][..MD5_LEN].iter().map(|byte| format!("{byte:02x}")).collect();
        if !md5.eq_ignore_ascii_case(own_md5.as_bytes()) {
            let what = format!("M5:{}, and not {own_md5}", md5.escape_ascii());
            return differs(sequence.name, what, "the reference differs from the header in those bases");
        }
    }
    // Reads find their sequence under any name, so an equal length is enough.
    let Some(first) = listed.first().filter(|_| is_complete) else { return Ok(()) };
    let lengths: HashSet<u64> = catalog.entries.iter().map(|entry| entry.len).collect();
    let may_be_there =
        |it: &Listed| catalog.rank_of(it.name).is_some() || it.len.is_none_or(|len| lengths.contains(&len));
    if listed.iter().any(may_be_there) {
        return Ok(());
    }
    let what = format!("LN:{}", first.len.unwrap_or(0));
    differs(first.name, what, "the reference has none of the header's sequences")
}

/// The sequences of the header that `block` starts with, and whether all of that header is in the block.
fn listed_sequences(block: &[u8]) -> (Vec<Listed<'_>>, bool) {
    if let Some(header) = bam::Header::parse(block) {
        let lengths = header.references().map(|(name, len)| Listed { name, len: Some(len as u64), md5: None });
        return (lengths.chain(header.text.split(|&byte| byte == b'\n').filter_map(parse_line)).collect(), true);
    }
    let block = block.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(block);
    // A line that the end of the block has cut would give a wrong length.
    let mut lines = block.split_inclusive(|&byte| byte == b'\n').filter(|line| line.ends_with(b"\n")).peekable();
    let header = std::iter::from_fn(|| lines.next_if(|line| matches!(line, [b'@', _, _, b'\t', ..])));
    let listed = header.filter_map(parse_line).collect();
    (listed, block.starts_with(b"@HD\t") && lines.peek().is_some())
}

fn parse_line(line: &[u8]) -> Option<Listed<'_>> {
    let fields = line.strip_prefix(b"@SQ\t")?.trim_ascii_end().split(|&byte| byte == b'\t');
    let field = |key: &[u8]| fields.clone().find_map(|field| field.strip_prefix(key));
    let len = field(b"LN:").and_then(|len| str::from_utf8(len).ok()?.parse().ok());
    Some(Listed { name: field(b"SN:")?, len, md5: field(b"M5:") })
}

/// Computes the `M5` of each sequence that it visits.
#[derive(Default)]
pub(super) struct Md5s {
    pub digests: Vec<u8>,
    current: md5::Context,
}

impl Visitor for Md5s {
    fn letters(&mut self, letters: &[u8]) -> Result<(), Error> {
        self.current.consume(letters);
        Ok(())
    }

    fn end_sequence(&mut self, _name: &[u8]) -> Result<(), Error> {
        self.digests.extend(std::mem::take(&mut self.current).finalize().0);
        Ok(())
    }
}
