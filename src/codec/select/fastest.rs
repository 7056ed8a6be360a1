//! The choices of the fastest level, which has about the time that `zstd -3` takes for everything.
//!
//! It keeps a kind only where that saves the back end as much time as it costs.

use super::method::MIN_CODED_LEN;
use super::sample::sample;
use crate::codec::context::Context;
use crate::codec::kinds::{
    Content, Kind, Stream, bam, binary, cells, fasta, fastq, fields, maf, markup, plain, sam, shapes, vcf,
};
use crate::codec::methods::{qualities, residues, stored, zstandard};
use crate::codec::streams::{self, Choice};
use crate::memory::Workspace;

/// A block up to this long is coded as each of its kinds, and by the plain path too.
const SHORT: usize = 128 << 10;
/// The sample that a table's kinds race on is this part of the block.
const SAMPLE_SHARE: usize = 96;

/// The kinds to code `block` with in full. If none of them splits it, it takes the plain path.
pub(super) fn shortlist(block: &[u8], context: Context, workspace: &mut Workspace) -> Vec<Kind> {
    // Whoever gives a reference wants it used, whatever the level.
    let has_reference = |kind: &Kind| context.reference.is_some() && kind.is_likely(block);
    let mut kinds = if let Some(kind) = [bam::KIND, sam::KIND].into_iter().find(has_reference) {
        vec![kind]
    } else if vcf::KIND.is_likely(block) {
        vec![if has_genotypes_alone(block) { vcf::KIND } else { cells::KIND }]
    } else if is_long_alignment(block) {
        // An alignment passes for FASTA too, but its gaps leave most of it to the back end anyway.
        vec![plain::KIND]
    } else if let Some(kind) = [fastq::KIND, fasta::KIND].into_iter().find(|kind| kind.is_likely(block)) {
        vec![kind]
    } else if binary::KIND.is_likely(block) {
        vec![binary::KIND]
    } else if fields::CSV.is_likely(block) {
        vec![cells::KIND, shapes::KIND, plain::KIND]
    } else if fields::LOG.is_likely(block) && !markup::KIND.is_likely(block) {
        vec![shapes::KIND]
    } else {
        vec![plain::KIND]
    };
    if block.len() > SHORT && kinds.len() > 1 {
        let sample = sample(block, SAMPLE_SHARE);
        let sizes = kinds.iter().filter_map(|&kind| Some((coded_len(kind, &sample, context, workspace)?, kind)));
        // A sample is too short for shapes to recur, so where it favours the plain path they still get their try.
        let has_cells_won = sizes.min_by_key(|&(len, _)| len).is_some_and(|(_, kind)| kind == cells::KIND);
        kinds = vec![if has_cells_won { cells::KIND } else { shapes::KIND }];
    } else if block.len() <= SHORT && !kinds.contains(&plain::KIND) {
        // A split of so little may not pay for its streams' tables.
        kinds.push(plain::KIND);
    }
    kinds
}

fn is_long_alignment(bytes: &[u8]) -> bool {
    bytes.len() > SHORT && maf::KIND.is_likely(bytes)
}

/// Whether the rows in the middle of a VCF `block` have samples, and nothing but a genotype for each.
fn has_genotypes_alone(block: &[u8]) -> bool {
    let rows = block[block.len() / 2..].split(|&byte| byte == b'\n').skip(1).take(4).filter(|row| !row.is_empty());
    let formats: Vec<_> = rows.map(|row| row.split(|&byte| byte == b'\t').nth(8)).collect();
    !formats.is_empty() && formats.iter().all(|&format| format == Some(b"GT"))
}

fn coded_len(kind: Kind, sample: &[u8], context: Context, workspace: &mut Workspace) -> Option<usize> {
    let mut payload = Vec::new();
    streams::encode(kind.split(sample, context)?, choose, workspace, context, &mut payload);
    Some(payload.len())
}

pub(in crate::codec) fn choose(stream: &Stream, _: Context) -> Choice {
    let method = match stream.content {
        _ if stream.bytes.len() < MIN_CODED_LEN => stored::METHOD,
        Content::Noise => stored::METHOD,
        Content::For(method) if method == qualities::METHOD => zstandard::LITERALS,
        Content::For(method) if method == residues::METHOD => zstandard::QUICK,
        Content::For(method) => method,
        Content::Text if is_long_alignment(&stream.bytes) => zstandard::NEAR,
        Content::Text | Content::Binary | Content::Compressed => zstandard::METHOD,
    };
    Choice { method, rival: None }
}
