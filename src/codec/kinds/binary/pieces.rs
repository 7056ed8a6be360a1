//! Cutting a block into pieces of one class each.

use memchr::memmem;

use super::class::CELL;
use super::format::Class;
use crate::wire::bytes::word_at;

const CLASSES: usize = Class::ALL.len();
/// A class with fewer bytes than this would not earn the fresh start of a stream of its own.
const MIN_STREAM: usize = 8 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stretch {
    pub class: Class,
    pub len: usize,
}

/// The pieces of `block`, in order.
pub(super) fn cut(block: &[u8]) -> Vec<Stretch> {
    let (cells, tail) = block.as_chunks::<CELL>();
    let mut votes: Vec<Option<Class>> = cells.iter().map(Class::of).collect();
    // A zip archive's headers are taken out below, and so must not hide that the bytes around them are compressed.
    let headers = zip_headers(block, &votes);
    for pair in headers.windows(2).filter(|pair| pair[0].is_compressed && pair[1].start < pair[0].end + 16 * CELL) {
        votes[pair[0].start / CELL..cells.len().min(pair[1].start / CELL + 1)].fill(Some(Class::Compressed));
    }
    if !tail.is_empty() {
        votes.push(votes.last().copied().flatten());
    }
    let mut classes = smooth(&votes);
    merge_rare(&mut classes);

    let (mut pieces, mut start, mut headers) = (Vec::new(), 0, headers.iter().peekable());
    for run in classes.chunk_by(|a, b| a == b) {
        let (class, end) = (run[0], block.len().min(start + run.len() * CELL));
        while let Some(header) = headers.next_if(|header| header.start < end) {
            if class == Class::Compressed && header.start >= start && header.end <= end {
                pieces.push(Stretch { class, len: header.start - start });
                pieces.push(Stretch { class: Class::ZipHeaders, len: header.end - header.start });
                start = header.end;
            }
        }
        pieces.push(Stretch { class, len: end - start });
        start = end;
    }
    pieces.retain(|piece| piece.len > 0);
    pieces
}

/// What it costs to put a cell that looks like `vote` in `class`.
fn misfit(vote: Option<Class>, class: Class) -> u32 {
    match (vote, class) {
        _ if vote == Some(class) => 0,
        // Storing a cell forfeits all that it would have shrunk by.
        (Some(Class::Dense), Class::Compressed) => 6,
        (_, Class::Compressed) => 24,
        (Some(Class::Compressed), _) => 8,
        (None, _) => 0,
        // Rules for the special classes miss more often than they fire wrongly.
        (Some(Class::Dense | Class::Records), _) if class != Class::Text => 1,
        _ => 2,
    }
}

/// What it costs to begin or end a piece of `class`.
fn edge(class: Class) -> u32 {
    if class == Class::Compressed { 0 } else { 8 }
}

/// The classes that fit `votes` best when each change has a price too (the Viterbi path).
fn smooth(votes: &[Option<Class>]) -> Vec<Class> {
    let misfits = |vote| Class::ALL.map(|class| misfit(vote, class));
    let (padding, misfits, edges) = (misfits(None), Class::ALL.map(|vote| misfits(Some(vote))), Class::ALL.map(edge));
    let mut costs = [0u32; CLASSES];
    // For each cell: the best class to change from, and one bit for each class that is best reached by that change.
    let mut steps: Vec<(u8, u16)> = Vec::with_capacity(votes.len());
    let cheapest = |costs: [u32; CLASSES]| (0..CLASSES).min_by_key(|&class| costs[class]).unwrap_or(0);
    let mut settled = None;
    for vote in votes {
        // In a long run of one vote the costs stop changing, and every step is the same.
        if let Some((_, step)) = settled.filter(|&(last, _)| last == vote) {
            steps.push(step);
            continue;
        }
        let before = costs;
        let from = cheapest(std::array::from_fn(|class| costs[class] + edges[class]));
        let (left, mut changes) = (costs[from] + edges[from], 0);
        let misfits = vote.map_or(&padding, |vote| &misfits[vote as usize]);
        for class in 0..CLASSES {
            changes |= u16::from(left + edges[class] < costs[class]) << class;
            costs[class] = costs[class].min(left + edges[class]) + misfits[class];
        }
        let least = costs[cheapest(costs)];
        costs = costs.map(|cost| cost - least);
        steps.push((from as u8, changes));
        settled = (costs == before).then_some((vote, (from as u8, changes)));
    }
    let (mut classes, mut class) = (vec![Class::Text; votes.len()], cheapest(costs));
    for (slot, &(from, changes)) in classes.iter_mut().zip(&steps).rev() {
        *slot = Class::ALL[class];
        class = if changes >> class & 1 == 1 { from.into() } else { class };
    }
    classes
}

/// Gives the cells of rare classes to the most frequent class that neither converts nor stores them.
fn merge_rare(classes: &mut [Class]) {
    let mut sizes = [0; CLASSES];
    classes.iter().for_each(|&class| sizes[class as usize] += CELL);
    let hosts = [Class::Text, Class::Dense, Class::Records];
    let host = hosts.into_iter().max_by_key(|&class| sizes[class as usize]).unwrap_or(Class::Records);
    let is_rare = |class: Class| class != Class::Compressed && sizes[class as usize] < MIN_STREAM;
    classes.iter_mut().filter(|class| is_rare(**class)).for_each(|class| *class = host);
}

struct ZipHeader {
    start: usize,
    end: usize,
    is_compressed: bool,
}

/// The local headers of zip members, each with the data descriptor that may come before it.
fn zip_headers(block: &[u8], votes: &[Option<Class>]) -> Vec<ZipHeader> {
    const FIXED_LEN: usize = 30;
    const DESCRIPTOR_LEN: usize = 16;
    if !votes.contains(&Some(Class::Compressed)) {
        return Vec::new();
    }
    let mut headers = Vec::<ZipHeader>::new();
    for at in memmem::find_iter(block, b"PK\x03\x04") {
        let field = |offset| word_at(block, at + offset) as u16 as usize;
        let described = at >= DESCRIPTOR_LEN && block[at - DESCRIPTOR_LEN..].starts_with(b"PK\x07\x08");
        let (start, end) = (at - if described { DESCRIPTOR_LEN } else { 0 }, at + FIXED_LEN + field(26) + field(28));
        if end - start <= CELL && headers.last().is_none_or(|last| last.end <= start) {
            headers.push(ZipHeader { start, end, is_compressed: field(8) != 0 });
        }
    }
    headers
}
