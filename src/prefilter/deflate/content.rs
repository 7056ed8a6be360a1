//! FROZEN: the content of a recompressed block, which is its texts, its gaps, and the recipe that joins them.

use rayon::prelude::*;

use super::Inflated;
use super::piece::{self, Analysis, DICTIONARY_LEN, Piece, max_corrections};
use crate::wire::bytes::{Cursor, put_size, put_sized};
use crate::wire::{Fault, ensure};

/// The content ends with the length of its recipe.
const TRAILER_LEN: usize = 4;

/// Pieces are rebuilt side by side, this many at a time.
const BATCH: usize = 1024;

/// The content for the first `len` bytes of `buffer`, unless its `pieces` are not worth inflating.
pub(crate) fn inflate(buffer: &[u8], len: usize, pieces: &[Piece]) -> Option<Inflated> {
    // The first piece of a run brings its dictionary into the content, which a short run can't pay for. Without this
    // limit, tiny blocks would each analyse and compress 32 KiB.
    let can_pay = |run: &&[Piece]| 4 * run.iter().map(|piece| piece.text_len).sum::<usize>() >= run[0].dictionary.len();
    let runs = pieces.chunk_by(|piece, next| piece.bits.end == next.bits.start);
    let pieces: Vec<&Piece> = runs.filter(can_pay).flatten().collect();
    let analyses: Vec<Option<Analysis>> =
        pieces.par_iter().with_max_len(16).map(|piece| piece.analyse(buffer)).collect();
    let (mut texts, mut gaps, mut rows, mut all_corrections) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut end = 0;
    for (piece, analysis) in pieces.iter().zip(analyses) {
        let Some(Analysis { text, corrections, skip }) = analysis else { continue };
        let bytes = piece.bytes();
        let overlap = if texts.ends_with(&piece.dictionary) { piece.dictionary.len() } else { 0 };
        for number in [bytes.start - end, bytes.len(), 2 * skip, overlap, text.len() - overlap, corrections.len()] {
            put_size(&mut rows, number);
        }
        gaps.push(end..bytes.start);
        texts.extend_from_slice(&text[overlap..]);
        all_corrections.extend(corrections);
        end = bytes.end;
    }
    gaps.push(end..len);
    let deflated_len = len - gaps.iter().map(ExactSizeIterator::len).sum::<usize>();
    // What deflate could hardly shrink, the codec will not shrink by enough more.
    if texts.len() <= (deflated_len + all_corrections.len()) / 8 * 9 {
        return None;
    }
    let (texts_end, mut content) = (texts.len(), texts);
    content.reserve_exact(len - deflated_len + rows.len() + all_corrections.len() + 16);
    gaps.into_iter().for_each(|gap| content.extend_from_slice(&buffer[gap]));
    let gaps_end = content.len();
    put_size(&mut content, texts_end);
    put_sized(&mut content, &rows);
    content.extend(all_corrections);
    content.extend(((content.len() - gaps_end) as u32).to_le_bytes());
    Some(Inflated { part_ends: [texts_end, gaps_end, content.len()], content, deflated_len })
}

/// One piece, and the place for it.
struct Row<'a> {
    target: &'a mut [u8],
    skip: usize,
    is_primed: bool,
    text: &'a [u8],
    corrections: &'a [u8],
}

/// The `len` original bytes that `content` stands for.
pub(crate) fn rebuild(content: &[u8], len: usize) -> Result<Vec<u8>, Fault> {
    const MISFIT: Fault = Fault::Damaged("the inflated content does not fit its block");
    let (rest, trailer) = content.split_last_chunk::<TRAILER_LEN>().ok_or(MISFIT)?;
    let (rest, recipe) = rest.split_at(rest.len().checked_sub(u32::from_le_bytes(*trailer) as usize).ok_or(MISFIT)?);
    let mut corrections = Cursor(recipe);
    let (texts, gaps) = rest.split_at(corrections.size(rest.len())?);
    let (mut rows, mut gaps) = (Cursor(corrections.sized()?), Cursor(gaps));

    let mut original = vec![0; len];
    let (mut unfilled, mut text_end, mut batch) = (&mut original[..], 0, Vec::new());
    while !rows.is_empty() {
        let gap = gaps.take(rows.size(unfilled.len())?)?;
        unfilled.split_off_mut(..gap.len()).ok_or(MISFIT)?.copy_from_slice(gap);
        let target = unfilled.split_off_mut(..rows.size(len)?).filter(|target| !target.is_empty()).ok_or(MISFIT)?;
        let start = rows.size(4 * DICTIONARY_LEN)?;
        let (skip, is_primed) = (start / 2, start % 2 == 1);
        let text_start = text_end - rows.size(text_end.min(DICTIONARY_LEN))?;
        text_end += rows.size(texts.len() - text_end)?;
        let corrections = corrections.take(rows.size(max_corrections(target.len()))?)?;
        batch.push(Row { target, skip, is_primed, text: &texts[text_start..text_end], corrections });
        if batch.len() == BATCH || rows.is_empty() {
            batch.par_drain(..).with_max_len(16).try_for_each(Row::fill)?;
        }
    }
    ensure(
        gaps.0.len() == unfilled.len() && text_end == texts.len() && corrections.is_empty(),
        "a stream is left over",
    )?;
    unfilled.copy_from_slice(gaps.0);
    Ok(original)
}

impl Row<'_> {
    fn fill(self) -> Result<(), Fault> {
        let bytes =
            piece::rebuild(self.text, self.corrections, self.is_primed, self.skip..self.skip + self.target.len());
        bytes
            .map(|bytes| self.target.copy_from_slice(&bytes))
            .ok_or(Fault::Damaged("a deflate stream can't be rebuilt"))
    }
}
