//! Writing a damaged archive again as it was, from its parity.

use std::io::{self, BufReader, Write};
use std::ops::Range;

use super::joins::Joins;
use super::parity::Mended;
use crate::memory::Reservation;
use crate::pipeline::decompress_beside;
use crate::source::Span;
use crate::{Error, Options, ReadAt, Source};

/// Mends an archive that was written with [`Options::parity`], and writes it to `output` byte for byte as it was.
///
/// All of the mended archive is decoded and checked first. If it fails, nothing is written, and the result has the
/// [fault](Repair::fault): [`recover`](crate::recover) then saves what it can. An intact archive is copied, whether it
/// has parity or not. To learn only whether an archive can be repaired, write to [`io::sink`].
///
/// A stream is first copied to a temporary file. Of `options`, only the threads, the memory and the bases apply.
///
/// ```
/// let options = bwz::Options::new().parity(5);
/// let archive = bwz::compress(b"one\ntwo\nsix\n", &options)?;
/// let damaged = archive[20..].to_vec();
///
/// let mut repaired = Vec::new();
/// let repair = bwz::repair(bwz::Source::seekable(damaged), &mut repaired, &options)?;
/// assert!(repair.is_complete() && repair.repaired);
/// assert_eq!(repaired, archive);
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn repair(source: Source, mut output: impl Write, options: &Options) -> Result<Repair, Error> {
    let mut reservation = options.ledger().reservation();
    let mended = Mended::of(source.into_seekable()?, &mut reservation)?;
    let repair = check(&mended, options, &mut reservation)?;
    if repair.fault.is_none() {
        io::copy(&mut BufReader::with_capacity(256 << 10, whole(&mended)), &mut output)?;
        output.flush()?;
    }
    Ok(repair)
}

/// Gives the result that [`repair`] would, or `None` for an archive without parity, which is then not decoded.
pub(crate) fn assess(source: Source, options: &Options) -> Result<Option<Repair>, Error> {
    let mut reservation = options.ledger().reservation();
    let mended = Mended::of(source.into_seekable()?, &mut reservation)?;
    mended.has_parity.then(|| check(&mended, options, &mut reservation)).transpose()
}

/// What [`repair`] did.
#[derive(Debug)]
#[non_exhaustive]
pub struct Repair {
    /// Whether any parity was found.
    pub has_parity: bool,
    /// Whether anything was put right.
    pub repaired: bool,
    /// Stretches of the source where a whole archive may have been overwritten or removed.
    pub unexplained: Vec<Range<u64>>,
    /// Offsets in the output where an earlier archive starts again. See [`Recovery::retries`](crate::Recovery::retries).
    pub retries: Vec<u64>,
    /// What is still wrong, if the damage is past mending. Nothing was written then.
    pub fault: Option<Error>,
}

impl Repair {
    /// Whether the output is shown to be exactly the archive.
    pub fn is_complete(&self) -> bool {
        self.fault.is_none() && self.unexplained.is_empty() && self.retries.is_empty()
    }
}

fn check(
    mended: &Mended<impl ReadAt + Sync>,
    options: &Options,
    reservation: &mut Reservation,
) -> Result<Repair, Error> {
    let fault = match decompress_beside(whole(mended), io::sink(), options, reservation.ledger()) {
        Ok(_) => None,
        Err(error) if error.is_damage() => Some(error),
        Err(error) => return Err(error),
    };
    let retries = if mended.missing_footers.is_empty() { Vec::new() } else { Joins::of(mended, reservation)?.retries };
    let retries = retries.iter().map(|retry| retry.start).collect();
    let unexplained = mended.unexplained.clone();
    Ok(Repair { has_parity: mended.has_parity, repaired: mended.is_changed, unexplained, retries, fault })
}

fn whole(mended: &Mended<impl ReadAt + Sync>) -> impl io::Read + Send {
    Span { source: &mended.archive, offset: 0, end: u64::MAX }
}
