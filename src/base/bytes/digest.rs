//! The BLAKE3 digest of a base, on several threads. Nothing is written until it is known, so its time adds to every run's.

use std::{panic, thread};

use blake3::hazmat::{ChainingValue, HasherExt, Mode, left_subtree_len, merge_subtrees_non_root, merge_subtrees_root};

use crate::error::Error;

/// A subtree of this length is hashed by one thread, from one read.
const LEAF_LEN: u64 = 256 << 10;
/// Fewer bytes than this are not worth a thread.
const MIN_THREAD_LEN: u64 = 2 << 20;
const MAX_THREADS: usize = 16;

/// Fills a buffer from an offset.
type Reader<'a> = &'a (dyn Fn(u64, &mut [u8]) -> Result<(), Error> + Sync);

pub(super) fn of(len: u64, threads: usize, read: Reader) -> Result<[u8; 32], Error> {
    if len <= LEAF_LEN {
        let mut bytes = vec![0; len as usize];
        return read(0, &mut bytes).map(|()| blake3::hash(&bytes).into());
    }
    let hash_leaves = |numbers: std::ops::Range<u64>| {
        let mut buffer = vec![0; LEAF_LEN as usize];
        let hash = |start: u64| {
            let bytes = &mut buffer[..(len - start).min(LEAF_LEN) as usize];
            read(start, bytes).map(|()| blake3::Hasher::new().set_input_offset(start).update(bytes).finalize_non_root())
        };
        numbers.map(|number| number * LEAF_LEN).map(hash).collect::<Result<Vec<_>, Error>>()
    };
    let (count, shares) = (len.div_ceil(LEAF_LEN), (threads.min(MAX_THREADS) as u64).min(len / MIN_THREAD_LEN).max(1));
    let share = |number: u64| count * number / shares..count * (number + 1) / shares;
    let leaves = thread::scope(|scope| {
        let start = |number| thread::Builder::new().spawn_scoped(scope, move || hash_leaves(share(number)));
        let helpers: Vec<_> = (1..shares).map(start).collect();
        let mut leaves = hash_leaves(share(0))?;
        for (number, helper) in (1..).zip(helpers) {
            leaves.extend(match helper {
                Ok(helper) => helper.join().unwrap_or_else(|panic| panic::resume_unwind(panic))?,
                Err(_) => hash_leaves(share(number))?,
            });
        }
        Ok::<_, Error>(leaves)
    })?;
    let [left, right] = children(&leaves, len);
    Ok(merge_subtrees_root(&left, &right, Mode::Hash).into())
}

/// The two subtrees of the tree of `len` bytes that has these `leaves`, which are two or more.
fn children(leaves: &[ChainingValue], len: u64) -> [ChainingValue; 2] {
    let left_len = left_subtree_len(len);
    let (left, right) = leaves.split_at((left_len / LEAF_LEN) as usize);
    [(left, left_len), (right, len - left_len)].map(|(leaves, len)| match leaves {
        [leaf] => *leaf,
        _ => {
            let [left, right] = children(leaves, len);
            merge_subtrees_non_root(&left, &right, Mode::Hash)
        }
    })
}
