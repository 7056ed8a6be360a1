//! A genome's sequences: their order, their places, their names, and the identity of the whole.

use std::cmp::Reverse;
use std::ops::Range;

use hashbrown::HashMap;

use super::fasta::Visitor;
use super::packed::SequencePacker;
use super::room::Room;
use crate::base::Identity;
use crate::error::Error;
use crate::wire::bytes::{Cursor, put_sized, put_varint};

/// One sequence of the FASTA file.
pub(super) struct Entry {
    pub name: Vec<u8>,
    pub len: u64,
    /// The BLAKE3 digest of its letters.
    pub digest: [u8; 32],
}

pub(super) struct Catalog {
    /// In the order of the file. An index into this is a *rank*.
    pub entries: Vec<Entry>,
    /// By rank, each sequence's number.
    pub numbers: Vec<usize>,
    /// By number.
    pub places: Vec<Range<u64>>,
    pub identity: Identity,
    ranks: HashMap<Vec<u8>, usize>,
}

impl Catalog {
    // FROZEN
    /// Sequences are numbered by their contents alone, so that renaming or reordering them leaves the same reference.
    pub(super) fn new(entries: Vec<Entry>) -> Self {
        let mut order = Vec::from_iter(0..entries.len());
        order.sort_by_key(|&rank| (Reverse(entries[rank].len), entries[rank].digest));
        let (mut numbers, mut places, mut hasher) = (vec![0; entries.len()], Vec::new(), blake3::Hasher::new());
        for (number, rank) in order.into_iter().enumerate() {
            let start = places.last().map_or(0, |last: &Range<u64>| last.end.next_multiple_of(4));
            numbers[rank] = number;
            places.push(start..start + entries[rank].len);
            hasher.update(&entries[rank].digest);
        }
        let identity = Identity { len: entries.iter().map(|entry| entry.len).sum(), digest: hasher.finalize().into() };
        let ranks = entries.iter().enumerate().rev().map(|(rank, entry)| (entry.name.clone(), rank)).collect();
        Self { entries, numbers, places, identity, ranks }
    }

    /// The first sequence of this name, or else of this name with or without `chr` before it.
    pub(super) fn rank_of(&self, name: &[u8]) -> Option<usize> {
        let alias = || name.strip_prefix(b"chr").map_or_else(|| [b"chr", name].concat(), <[u8]>::to_vec);
        self.ranks.get(name).or_else(|| self.ranks.get(&alias())).copied()
    }

    pub(super) fn put(&self, bytes: &mut Vec<u8>) {
        for entry in &self.entries {
            put_sized(bytes, &entry.name);
            put_varint(bytes, entry.len);
            bytes.extend(entry.digest);
        }
    }

    /// Gives nothing for a catalog that is damaged, or does not fit in memory.
    pub(super) fn parse(mut bytes: Cursor) -> Option<Self> {
        let (mut entries, mut room) = (Vec::new(), Room::default());
        while !bytes.is_empty() {
            let (name, len) = (bytes.sized().ok()?.to_vec(), bytes.varint().ok()?);
            room.take_entry(&name).ok()?;
            entries.push(Entry { name, len, digest: bytes.take(32).ok()?.try_into().ok()? });
        }
        Some(Self::new(entries))
    }
}

/// Makes the catalog and the packed bases of the file that it visits.
#[derive(Default)]
pub(super) struct Loader {
    entries: Vec<Entry>,
    sequences: Vec<Vec<u8>>,
    packer: SequencePacker,
    hasher: blake3::Hasher,
    room: Room,
}

impl Visitor for Loader {
    fn letters(&mut self, letters: &[u8]) -> Result<(), Error> {
        // Each base takes a quarter of a byte here, and as much again in `finish`.
        self.room.take(letters.len().div_ceil(2) as u64)?;
        self.hasher.update(letters);
        self.packer.push(letters);
        Ok(())
    }

    fn end_sequence(&mut self, name: &[u8]) -> Result<(), Error> {
        self.room.take_entry(name)?;
        let SequencePacker { mut bytes, len } = std::mem::take(&mut self.packer);
        self.entries.push(Entry { name: name.to_vec(), len, digest: self.hasher.finalize().into() });
        self.hasher.reset();
        bytes.shrink_to_fit();
        self.sequences.push(bytes);
        Ok(())
    }
}

impl Loader {
    pub(super) fn finish(self) -> (Catalog, Vec<u8>) {
        let (catalog, mut packed) = (Catalog::new(self.entries), Vec::new());
        crate::os::memory::resize_scratch(&mut packed, self.sequences.iter().map(Vec::len).sum());
        for (bytes, &number) in self.sequences.into_iter().zip(&catalog.numbers) {
            packed[(catalog.places[number].start / 4) as usize..][..bytes.len()].copy_from_slice(&bytes);
        }
        (catalog, packed)
    }
}
