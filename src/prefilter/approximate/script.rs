//! FROZEN: a block's script, which is the table of its copies and then their edits, in one rANS string.

use super::edits::EditModel;
use super::table::{ApproximateCopy, OWN, TableModel, max_copies};
use crate::Error;
use crate::codec::entropy::rans::{Decoder, Encoder};
use crate::memory::Workspace;
use crate::os::memory::reserve_huge;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::{Cursor, put_size, put_sized};
use crate::wire::{Fault, ensure};

const OUTSIDE: Fault = Fault::Damaged("a copy reaches outside its source");

/// The sources of a block's copies, other than the block itself.
pub(crate) trait ReadSource {
    /// Fills `buffer` from the place `from` in a source. Gives false if there is no such source, or it is too short.
    fn read(&self, source: usize, from: u64, buffer: &mut [u8]) -> Result<bool, Error>;
}

/// How many literals come before `at` in the content.
pub(crate) fn literals_before(copies: &[ApproximateCopy], at: usize) -> usize {
    at - copies.iter().map(|copy| copy.len.min(at.saturating_sub(copy.at))).sum::<usize>()
}

/// Replaces the contents of `literals` with all of `content` that is in no copy.
pub(crate) fn gather_literals<'a>(content: &[u8], copies: &[ApproximateCopy], literals: &'a mut Vec<u8>) -> &'a [u8] {
    literals.clear();
    reserve_huge(literals, literals_before(copies, content.len()));
    let mut end = 0;
    for copy in copies {
        literals.extend_from_slice(&content[end..copy.at]);
        end = copy.range().end;
    }
    literals.extend_from_slice(&content[end..]);
    literals
}

/// Appends the script that makes the `copies` of `content`, after its length.
pub(crate) fn encode(
    copies: &[ApproximateCopy],
    content: &[u8],
    sources: &dyn ReadSource,
    workspace: &mut Workspace,
    payload: &mut Vec<u8>,
) -> Result<(), Error> {
    let longest = copies.iter().filter(|copy| copy.has_edits).map(|copy| copy.len).max().unwrap_or(0);
    let coder = dispatch(Encode { copies, content, sources, scratch: workspace.bytes(longest) })?;
    let mut script = Vec::new();
    put_size(&mut script, copies.len());
    coder.finish(&mut script);
    put_sized(payload, &script);
    Ok(())
}

struct Encode<'a> {
    copies: &'a [ApproximateCopy],
    content: &'a [u8],
    sources: &'a dyn ReadSource,
    scratch: &'a mut [u8],
}

impl Kernel for Encode<'_> {
    type Output = Result<Encoder, Error>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        const VALID: &str = "the parser's copies lie within their block and their sources";
        let Self { copies, content, sources, scratch } = self;
        let (mut coder, mut table, mut edits) = (Encoder::new(), TableModel::new(), None);
        for &copy in copies {
            table.code::<V>(&mut coder, content.len(), copy).expect(VALID);
        }
        for copy in copies.iter().filter(|copy| copy.has_edits) {
            let old = &mut scratch[..copy.len];
            match copy.source {
                OWN => old.copy_from_slice(&content[copy.from as usize..][..copy.len]),
                source => assert!(sources.read(source, copy.from, old)?, "{VALID}"),
            }
            let model = edits.get_or_insert_with(|| EditModel::new(copies));
            model.code::<V>(&mut coder, copy, old, Some(&content[copy.range()])).expect(VALID);
        }
        Ok(coder)
    }
}

/// Turns the literals in `buffer` into `content_len` bytes of content. The inner error is for a script that is damaged.
pub(crate) fn decode(
    script: &[u8],
    content_len: usize,
    sources: &dyn ReadSource,
    buffer: &mut Vec<u8>,
) -> Result<Result<(), Fault>, Error> {
    let mut failure = None;
    let outcome = dispatch(Decode { script, content_len, sources, buffer, failure: &mut failure });
    failure.map_or(Ok(outcome), Err)
}

struct Decode<'a> {
    script: &'a [u8],
    content_len: usize,
    sources: &'a dyn ReadSource,
    buffer: &'a mut Vec<u8>,
    /// Why a source could not be read.
    failure: &'a mut Option<Error>,
}

impl Kernel for Decode<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { script, content_len, sources, buffer, failure } = self;
        let mut script = Cursor(script);
        let count = script.size(max_copies(content_len))?;
        let (mut coder, mut table, mut edits) = (Decoder::new(script.0)?, TableModel::new(), None);
        let mut copies = Vec::new();
        for _ in 0..count {
            copies.push(table.code::<V>(&mut coder, content_len, ApproximateCopy::default())?);
        }
        spread_literals(buffer, &copies, content_len)?;
        for copy in &copies {
            let (before, rest) = buffer.split_at_mut(copy.at);
            let bytes = &mut rest[..copy.len];
            if copy.source == OWN {
                let earlier = usize::try_from(copy.from).ok().and_then(|from| before.get(from..)?.get(..copy.len));
                bytes.copy_from_slice(earlier.ok_or(OUTSIDE)?);
            } else if !sources
                .read(copy.source, copy.from, bytes)
                .map_err(|error| *failure = Some(error))
                .unwrap_or(false)
            {
                return Err(OUTSIDE);
            }
            if copy.has_edits {
                edits.get_or_insert_with(|| EditModel::new(&copies)).code::<V>(&mut coder, copy, bytes, None)?;
            }
        }
        coder.finish()
    }
}

/// Moves the literals to their places in the content. Going backwards, they move apart in place.
fn spread_literals(buffer: &mut Vec<u8>, copies: &[ApproximateCopy], content_len: usize) -> Result<(), Fault> {
    let (mut end, mut literals) = (content_len, buffer.len());
    ensure(literals == literals_before(copies, content_len), "the literals do not fill the block")?;
    buffer.resize(content_len, 0);
    for copy in copies.iter().rev() {
        let following = end - copy.range().end;
        buffer.copy_within(literals - following..literals, copy.range().end);
        (end, literals) = (copy.at, literals - following);
    }
    Ok(())
}
