//! Names and residues in FASTA, as `samtools faidx` counts them.

pub(crate) fn is_residue(byte: u8) -> bool {
    byte.is_ascii_graphic()
}

pub(crate) fn count_residues(text: &[u8]) -> u64 {
    // Sums that fit in a byte let the compiler add a vector of them at a time.
    let count = |chunk: &[u8]| chunk.iter().fold(0u8, |sum, &byte| sum.wrapping_add(is_residue(byte).into()));
    text.chunks(224).map(|chunk| u64::from(count(chunk))).sum()
}

/// The first word of a header line, given without its `>`.
pub(crate) fn sequence_name(header: &[u8]) -> &[u8] {
    header.split(u8::is_ascii_whitespace).find(|word| !word.is_empty()).unwrap_or_default()
}

/// Calls `found` with the name and the length of each sequence that starts in `block`, and gives the number of residues
/// before the first. Gives nothing if the block ends inside a header.
pub(super) fn each_sequence<'a>(block: &'a [u8], mut found: impl FnMut(&'a [u8], u64)) -> Option<u64> {
    let mut starts = memchr::memchr_iter(b'>', block).filter(|&at| at == 0 || block[at - 1] == b'\n').peekable();
    let lead = count_residues(&block[..starts.peek().map_or(block.len(), |&first| first)]);
    while let Some(start) = starts.next() {
        let record = &block[start + 1..starts.peek().map_or(block.len(), |&next| next)];
        let (header, residues) = record.split_at(memchr::memchr(b'\n', record)?);
        found(sequence_name(header), count_residues(residues));
    }
    Some(lead)
}
