//! How much memory patterns take. The regex crates have limits only for their automata, and abort if memory runs out,
//! so the rest is estimated from above before it is asked for.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::query::PatternError;
use super::syntax::Syntax;
use crate::memory::Reservation;

/// A node of a parsed expression, with its properties and its place in its parent.
pub(super) const NODE: u64 = 256;

/// The ranges of a Unicode class such as `\w`.
const UNICODE_CLASS: u64 = 16 << 10;

/// What each byte of a list of plain strings takes while their Aho-Corasick automaton is built.
pub(super) const TRIE_STATE: u64 = 56;

pub(super) fn take(reservation: &mut Reservation, bytes: u64) -> Result<(), PatternError> {
    reservation.take(bytes, "the list of patterns").map_err(|_| PatternError::TooLarge)
}

/// Checks that `bytes` could be used for a moment.
pub(super) fn check(reservation: &mut Reservation, bytes: u64) -> Result<(), PatternError> {
    take(reservation, bytes).map(|()| reservation.give_back(bytes))
}

/// While `pattern` is parsed, each of its bytes may be a node twice over.
pub(super) fn parsing(pattern: &[u8], syntax: Syntax) -> u64 {
    let classes = if syntax == Syntax::Fixed { 0 } else { memchr::memchr2_iter(b'\\', b'[', pattern).count() };
    pattern.len() as u64 * 2 * NODE + classes as u64 * UNICODE_CLASS
}

pub(super) fn parsed(expression: &Hir) -> u64 {
    let own = match expression.kind() {
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Class(Class::Bytes(set)) => 2 * size_of_val(set.ranges()),
        HirKind::Class(Class::Unicode(set)) => 2 * size_of_val(set.ranges()),
        _ => 0,
    };
    NODE + own as u64 + expression.kind().subs().iter().map(parsed).sum::<u64>()
}

/// What compiling takes, besides the automata that have a limit: copies of the expression, and a trie of its strings.
pub(super) fn compiling(expression: &Hir) -> u64 {
    2 * parsed(expression) + TRIE_STATE * literal_len(expression)
}

fn literal_len(expression: &Hir) -> u64 {
    match expression.kind() {
        HirKind::Literal(literal) => literal.0.len() as u64,
        kind => kind.subs().iter().map(literal_len).sum(),
    }
}
