//! Why coded bytes do not decode.

/// Why a payload does not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// It contradicts itself in the way named.
    Damaged(&'static str),
    /// It uses a kind of the thing named that this version does not know.
    Newer(&'static str),
}

/// Fails with `Damaged(what)` unless `holds`.
#[inline(always)]
pub(crate) fn ensure(holds: bool, what: &'static str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::Damaged(what)) }
}
