//! Which members are unpacked, and under which names.

use std::cell::Cell;
use std::collections::HashMap;

use super::error::Error;
use super::name::{Fingerprint, parts};
use super::pattern::{MemberPatterns, Pattern};

/// What the caller has asked for.
#[derive(Default)]
pub(super) struct Request {
    /// With neither these names nor any patterns, all members are wanted.
    pub names: Option<Vec<Vec<u8>>>,
    pub patterns: Vec<Pattern>,
    pub exclude: Vec<Pattern>,
    pub strip_components: usize,
}

impl Request {
    /// Whether every member is wanted, under its own name.
    pub(super) fn is_everything(&self) -> bool {
        self.names_none() && self.exclude.is_empty() && self.strip_components == 0
    }

    fn names_none(&self) -> bool {
        self.names.is_none() && self.patterns.is_empty()
    }
}

/// A request as it is matched, with a note of which of its names and patterns have been met.
pub(super) struct Selection<'a> {
    request: &'a Request,
    names: HashMap<Fingerprint, Cell<bool>>,
    patterns: MemberPatterns,
    patterns_met: Vec<Cell<bool>>,
    exclude: MemberPatterns,
}

impl<'a> Selection<'a> {
    pub(super) fn new(request: &'a Request) -> Result<Self, Error> {
        // An empty name, such as an unset variable gives, must not come to mean everything.
        let names = request.names.iter().flatten().filter(|name| !name.is_empty());
        Ok(Self {
            request,
            names: names.map(|name| (Fingerprint::of(name), Cell::new(false))).collect(),
            patterns: MemberPatterns::new(&request.patterns)?,
            patterns_met: vec![Cell::new(false); request.patterns.len()],
            exclude: MemberPatterns::new(&request.exclude)?,
        })
    }

    /// Says whether a member is wanted, and notes the names and patterns that it meets.
    pub(super) fn meet(&self, name: &[u8]) -> bool {
        self.covering(name).for_each(|met| met.set(true));
        self.target_name(name).is_some()
    }

    /// The name that a member is unpacked under, if it is wanted.
    pub(super) fn target_name<'n>(&self, name: &'n [u8]) -> Option<&'n [u8]> {
        let is_named = self.request.names_none() || self.covering(name).next().is_some();
        strip(name, self.request.strip_components).filter(|_| is_named && self.exclude.matches(name).is_empty())
    }

    /// The names and patterns that no member has met.
    pub(super) fn unmet(&self) -> impl Iterator<Item = &[u8]> {
        let names = self.request.names.iter().flatten().map(Vec::as_slice);
        let patterns = self.request.patterns.iter().zip(&self.patterns_met).filter(|(_, met)| !met.get());
        let names = names.filter(|name| !self.names.get(&Fingerprint::of(name)).is_some_and(Cell::get));
        names.chain(patterns.map(|(pattern, _)| pattern.text().as_bytes()))
    }

    /// The notes of the names and patterns that cover `name`, itself or by a folder that holds it.
    fn covering(&self, name: &[u8]) -> impl Iterator<Item = &Cell<bool>> {
        let mut parts = parts(name);
        let folders =
            std::iter::successors(Some(Fingerprint::default()), move |folder| Some(folder.join(parts.next()?)));
        let patterns = self.patterns.matches(name).into_iter().map(|number| &self.patterns_met[number]);
        folders.filter_map(|folder| self.names.get(&folder)).chain(patterns)
    }
}

/// `name` without its first `count` parts, unless that leaves nothing. As in tar, a `.` counts as a part.
fn strip(name: &[u8], count: usize) -> Option<&[u8]> {
    let after_slashes = |name: &[u8]| name.iter().position(|&byte| byte != b'/');
    (0..count).try_fold(name, |name, _| {
        let name = &name[after_slashes(name)?..];
        let rest = &name[memchr::memchr(b'/', name)?..];
        Some(&rest[after_slashes(rest)?..])
    })
}
