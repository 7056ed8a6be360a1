//! The patterns that leave files out.

use std::str::FromStr;

use globset::{Glob, GlobSet};

use super::error::Error;
use super::name::plain;
use crate::os::name::to_path;

/// A shell pattern for names, as tar's `--exclude` takes them.
///
/// It matches from any folder down, unless it starts with `./` or `/`. `*` matches `/` too, and `{a,b}` gives
/// alternatives.
///
/// ```
/// assert!("*.{o,a}".parse::<bwz::tar::Pattern>().is_ok());
/// assert!("[a-".parse::<bwz::tar::Pattern>().is_err());
/// ```
#[derive(Clone, Debug)]
pub struct Pattern(Glob);

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim_end_matches('/');
        let glob = match text.strip_prefix("./").or(text.strip_prefix('/')) {
            Some(from_top) => Glob::new(from_top),
            None => Glob::new(&format!("**/{text}")),
        };
        glob.map(Self).map_err(|error| Error::Pattern { reason: format!("bad pattern {text}: {}", error.kind()) })
    }
}

pub(super) struct PatternSet(GlobSet);

impl PatternSet {
    pub(super) fn new(patterns: &[Pattern]) -> Result<Self, Error> {
        let set = GlobSet::new(patterns.iter().map(|pattern| &pattern.0));
        set.map(Self).map_err(|error| Error::Pattern { reason: error.to_string() })
    }

    /// The top folder never matches.
    pub(super) fn matches(&self, name: &[u8]) -> bool {
        let matches = |plain: Vec<u8>| !plain.is_empty() && self.0.is_match(to_path(&plain));
        !self.0.is_empty() && matches(plain(name))
    }
}
