//! Approximate copies, which serve both a base and `--long`.
//!
//! A rebuilt program is its old self with many addresses changed a little, so exact copies of it are short. An
//! approximate copy is long, and has *edits*. `parse` finds such copies in any [`Corpus`]. A block's `script` has the
//! `table` of its copies, and then their `edits`. Only the bytes between the copies, the *literals*, go to the codec.
//!
//! `docs/format/base.md` gives the format.

mod compare;
mod edits;
mod pages;
mod parse;
mod script;
mod table;

pub(crate) use pages::Pages;
pub(crate) use parse::{Corpus, Match, Parser, Room, Scoring, Seed, gaps};
pub(crate) use script::{ReadSource, decode, encode, gather_literals, literals_before};
pub(crate) use table::{ApproximateCopy, BASE, FIRST_LISTED, OWN, max_copies};
