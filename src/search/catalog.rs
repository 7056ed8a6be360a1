//! An archive's blocks with their summaries, from which a query picks the blocks to decode.

use std::sync::Arc;

use crate::container::Index;
use crate::memory::Reservation;
use crate::pipeline::{Blocks, Inspector};
use crate::summary::Field;
use crate::{BlockInfo, Error, Options, ReadAt};

pub(super) type Shared = Arc<dyn ReadAt + Send + Sync>;

pub(super) struct Catalog {
    source: Shared,
    index: Index,
    options: Options,
    pub reservation: Reservation,
    /// What stands in place of the archive's proper end. It is the query's error, after the blocks before it.
    pub fault: Option<Error>,
    /// Damage to summaries, which costs only time.
    pub warnings: Vec<Error>,
}

impl Catalog {
    pub(super) fn read(source: Shared, options: &Options, mut reservation: Reservation) -> Result<Self, Error> {
        let (index, fault) = Index::read_available(&source, &mut reservation)?;
        Ok(Self { source, index, options: options.clone(), reservation, fault, warnings: Vec::new() })
    }

    pub(super) fn blocks(&self) -> &[BlockInfo] {
        &self.index.blocks
    }

    /// Whether a block shares no line with another. Only then does its summary speak for its lines.
    pub(super) fn stands_alone(&self, at: usize) -> bool {
        let blocks = self.blocks();
        blocks[at].starts_line && (at + 1 == blocks.len() || blocks[at].ends_with_newline)
    }

    /// For each block, what `judge` makes of its summary of this sort, if it has one.
    pub(super) fn judge<T: Clone>(
        &mut self,
        field: Field,
        mut judge: impl FnMut(&[u8]) -> Option<T>,
    ) -> Result<Vec<Option<T>>, Error> {
        let mut verdicts = Vec::new();
        self.reservation.reserve(&mut verdicts, self.index.blocks.len(), "the summaries of the archive's blocks")?;
        verdicts.resize(self.index.blocks.len(), None);
        let visit = |block: &BlockInfo, value: &[u8]| verdicts[block.number as usize] = judge(value);
        match self.index.read_extras(&self.source, field as u64, &mut self.reservation, visit) {
            Err(Error::Damaged { offset, .. }) => {
                let reason = "a summary of blocks fails its checks, so they are scanned instead";
                self.warnings.push(Error::Damaged { block: None, offset, reason });
            }
            Err(Error::TooLarge { .. }) | Ok(()) => {}
            Err(error) => return Err(error),
        }
        Ok(verdicts)
    }

    /// Starts to decode the blocks that are `needed`.
    pub(super) fn decode<T: Send + 'static>(
        &self,
        needed: &[bool],
        inspector: impl Inspector<Findings = T>,
    ) -> Result<Blocks<T>, Error> {
        let is_needed = |block: &BlockInfo| needed[block.number as usize];
        Blocks::from_index(
            Arc::clone(&self.source),
            self.blocks().to_vec(),
            is_needed,
            &self.options,
            self.reservation.ledger(),
            inspector,
        )
    }
}
