//! FROZEN: Huffman's construction, with ties broken as zlib's binary heap breaks them. Any other heap would predict other codes.

#[derive(Clone, Copy)]
struct Subtree {
    /// The total count, and then the height, so that the flatter of two equal subtrees is merged first.
    rank: (u32, u8),
    /// A symbol, or a number past the symbols for an inner node.
    node: usize,
}

/// The code lengths for `counts`, up to the last symbol that occurs. It gives nothing if they can't be cut to `max_len`.
pub(super) fn code_lengths(counts: &[u16], max_len: usize) -> Option<Vec<u8>> {
    let leaf = |(node, &count): (usize, &u16)| (count > 0).then_some(Subtree { rank: (count.into(), 0), node });
    let mut heap: Vec<Subtree> = counts.iter().enumerate().filter_map(leaf).collect();
    let symbols = heap.last().map_or(1, |last| last.node + 1);
    if heap.len() < 2 {
        // A code has at least two symbols.
        let mut lengths = vec![0; symbols.max(2)];
        (lengths[0], lengths[symbols.max(2) - 1]) = (1, 1);
        return Some(lengths);
    }
    (0..heap.len() / 2).rev().for_each(|at| sift_down(&mut heap, at));

    // Merge number `n` makes the node `symbols + n`.
    let mut merges = Vec::with_capacity(heap.len());
    while heap.len() > 1 {
        let least = heap.swap_remove(0);
        sift_down(&mut heap, 0);
        let rank = (least.rank.0 + heap[0].rank.0, least.rank.1.max(heap[0].rank.1) + 1);
        let next = std::mem::replace(&mut heap[0], Subtree { rank, node: symbols + merges.len() });
        merges.push([least.node, next.node]);
        sift_down(&mut heap, 0);
    }
    let mut lengths = vec![0; symbols + merges.len()];
    for (number, children) in merges.iter().enumerate().rev() {
        children.iter().for_each(|&child| lengths[child] = lengths[symbols + number] + 1);
    }
    lengths.truncate(symbols);
    let rarest_first = merges.into_iter().flatten().filter(|&node| node < symbols);
    limit_lengths(&mut lengths, max_len, rarest_first).map(|()| lengths)
}

fn sift_down(heap: &mut [Subtree], mut at: usize) {
    while let Some(left) = heap.get(2 * at + 1) {
        let child = 2 * at + 1 + usize::from(heap.get(2 * at + 2).is_some_and(|right| right.rank <= left.rank));
        if heap[at].rank <= heap[child].rank {
            break;
        }
        heap.swap(at, child);
        at = child;
    }
}

/// Makes room for each two codes that are too long by lengthening a shorter one, and deals the lengths out again.
fn limit_lengths(lengths: &mut [u8], max_len: usize, rarest_first: impl Iterator<Item = usize>) -> Option<()> {
    let too_long = lengths.iter().filter(|&&len| usize::from(len) > max_len).count();
    if too_long == 0 {
        return Some(());
    }
    let mut tally = vec![0i32; max_len + 1];
    lengths.iter().for_each(|&len| tally[max_len.min(len.into())] += 1);
    for _ in 0..too_long.div_ceil(2) {
        let len = tally[..max_len].iter().rposition(|&count| count != 0)?;
        tally[len] -= 1;
        tally[len + 1] += 2;
        tally[max_len] -= 1;
    }
    for symbol in rarest_first {
        let len = tally.iter().rposition(|&count| count != 0)?;
        tally[len] -= 1;
        lengths[symbol] = len as u8;
    }
    Some(())
}
