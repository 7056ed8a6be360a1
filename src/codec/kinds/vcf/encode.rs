//! Tells VCF from other tables, and takes the samples out of each row.

use super::format::{HEADER, SITE, SITE_AND_ALLELES, SITE_AND_CELLS};
use super::{alleles, cells};
use crate::codec::kinds::sequences::{
    buffer, content, first_tabs, glance, layout_stream, split_text, take_line, votes,
};
use crate::codec::kinds::{Content, Stream};
use crate::codec::level::Level;
use crate::codec::methods::genotypes;

/// One vote is enough: a long header can take up much of a file, and a long row much of a block.
pub(super) fn is_likely(block: &[u8]) -> bool {
    votes(block, is_near) > 0
}

/// Whether `text`, which may start anywhere, starts among calls or has a site in its first lines.
fn is_near(text: &[u8]) -> bool {
    let is_call = |cell: &[u8]| {
        matches!(cell, [b'.' | b'0'..=b'9', b'|' | b'/', b'.' | b'0'..=b'9'] | [_, b'|' | b'/', _, b':', ..])
    };
    let calls = text[..text.len().min(2048)].split(|&byte| byte == b'\t').filter(|cell| is_call(cell)).count();
    let mut text = glance(text);
    calls >= 32 || (0..4).any(|_| is_site(take_line(&mut text)))
}

fn is_site(line: &[u8]) -> bool {
    let cells: Vec<&[u8]> = line.splitn(9, |&byte| byte == b'\t').collect();
    let [_, position, _, reference, _, quality, _, info, ..] = cells[..] else { return false };
    let are_all = |cell: &[u8], allowed: &[u8]| !cell.is_empty() && cell.iter().all(|byte| allowed.contains(byte));
    let is_info = info.contains(&b'=') || info.trim_ascii_end() == b".";
    are_all(position, b"0123456789")
        && are_all(reference, b"ACGTNacgtn")
        && are_all(quality, b"0123456789.e+-")
        && is_info
}

pub(super) fn split(mut block: &[u8], level: &Level) -> Vec<Stream<'static>> {
    let (mut layout, mut header, mut sites) = (Vec::new(), Vec::new(), buffer(block.len()));
    let (mut matrix, mut cells) = (buffer(block.len() / 2), cells::Splitter::new(block.len()));
    while !block.is_empty() {
        let line = take_line(&mut block);
        if line.starts_with(b"#") {
            layout.push(HEADER);
            header.extend_from_slice(line);
            continue;
        }
        let (mut step, mut taken) = (SITE, 0..0);
        if let Some([.., info_end, format_end]) = first_tabs::<9>(line) {
            let samples = format_end + 1..content(line).len();
            if alleles::split(&line[samples.clone()], &mut matrix) {
                (step, taken) = (SITE_AND_ALLELES, samples);
            } else if cells.add_row(&line[info_end + 1..format_end], &line[samples.clone()]) {
                (step, taken) = (SITE_AND_CELLS, samples);
            }
        }
        layout.push(step);
        sites.extend_from_slice(&line[..taken.start]);
        sites.extend_from_slice(&line[taken.end..]);
    }
    let mut streams = vec![layout_stream(sites.len(), &layout), Stream::new(Content::Text, header)];
    streams.push(Stream::new(Content::For(genotypes::METHOD), matrix));
    cells.finish(level, &mut streams);
    if level.is_fastest {
        streams.push(Stream::new(Content::Text, sites));
    } else {
        split_text(sites, Some(b'\t'), &mut streams);
    }
    streams
}
