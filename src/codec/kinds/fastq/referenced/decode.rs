//! Copies each placed read from the reference, and mends it.

use std::collections::VecDeque;

use super::format::{Edits, Loci, Locus, Origin, Segment, Strands};
use crate::codec::entropy::rans::Decoder;
use crate::codec::kinds::Sources;
use crate::codec::kinds::sequences::letters::Unpacker;
use crate::codec::reference::Reference;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::Fault;

/// Loci are decoded this many reads early, so that their bases are in the cache by the time they are copied.
const AHEAD: usize = 8;

pub(crate) struct ReadRestorer<'a> {
    strands: Strands<'a>,
    loci: Loci,
    loci_coder: Decoder<'a>,
    undecoded_loci: usize,
    upcoming: VecDeque<Option<Locus>>,
    edits: Edits,
    edits_coder: Decoder<'a>,
    literals: Unpacker<'a>,
    segments: Vec<Segment>,
}

impl<'a> ReadRestorer<'a> {
    pub(crate) fn new<'s: 'a>(sources: &mut Sources<'s>, reference: &'a dyn Reference) -> Result<Self, Fault> {
        let (strands, mut loci, edits) = (Strands::of(reference), sources.take()?, sources.take()?);
        Ok(Self {
            strands,
            loci: Loci::new(strands.len),
            undecoded_loci: loci.size(usize::MAX)?,
            loci_coder: Decoder::new(loci.0)?,
            upcoming: VecDeque::with_capacity(AHEAD),
            edits: Edits::new(),
            edits_coder: Decoder::new(edits.0)?,
            literals: Unpacker::new(sources)?,
            segments: Vec::new(),
        })
    }

    /// Fills the next read if it was placed, and tells whether it was. It has as many `scores` as bases.
    pub(crate) fn fill(&mut self, read: &mut [u8], scores: &[u8]) -> Result<bool, Fault> {
        dispatch(Fill { restorer: self, read, scores })
    }

    pub(crate) fn finish(self) -> Result<(), Fault> {
        self.loci_coder.finish().and(self.edits_coder.finish())
    }
}

struct Fill<'a, 'b> {
    restorer: &'a mut ReadRestorer<'b>,
    read: &'a mut [u8],
    scores: &'a [u8],
}

impl Kernel for Fill<'_, '_> {
    type Output = Result<bool, Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Result<bool, Fault> {
        let Self { restorer, read, scores } = self;
        while restorer.upcoming.len() < AHEAD && restorer.undecoded_loci > 0 {
            let locus = restorer.loci.code::<V>(&mut restorer.loci_coder, Origin::Unplaced, Locus::default())?;
            locus.inspect(|&locus| restorer.strands.prefetch(locus));
            restorer.upcoming.push_back(locus);
            restorer.undecoded_loci -= 1;
        }
        let Some(locus) = restorer.upcoming.pop_front().ok_or(Fault::Damaged("a read has no locus"))? else {
            return Ok(false);
        };
        let ReadRestorer { strands, edits, edits_coder, literals, segments, .. } = restorer;
        segments.clear();
        edits.code_segments::<V>(edits_coder, locus, read.len(), segments)?;
        let mut done = 0;
        for segment in segments {
            literals.fill(&mut read[done..segment.read.start])?;
            edits.code_letters::<V>(edits_coder, *strands, segment, read, (&[], scores))?;
            done = segment.read.end;
        }
        literals.fill(&mut read[done..]).map(|()| true)
    }
}
