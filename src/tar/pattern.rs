//! Shell patterns for the names of files and members.

use std::path::Path;
use std::str::FromStr;

use globset::{Glob, GlobSet};

use super::error::Error;
use super::name::{member_name, plain};
use crate::os::name::{to_path, with_slashes};

const SPECIAL: [char; 5] = ['*', '?', '[', '{', '\\'];

/// A compiled pattern takes some kilobytes, and hundreds of bytes more for each of its own.
const MAX_LISTED: usize = 20_000;
const MAX_LIST_LEN: usize = 1 << 20;

/// globset limits the size of one set's automaton, so patterns are compiled about this many bytes at a time.
const SET_LEN: usize = 32 << 10;

/// A shell pattern for names, as tar's `--exclude` takes them.
///
/// It matches from any folder down, unless it starts with `./` or `/`. `*` matches `/` too, and `{a,b}` gives
/// alternatives. A pattern that is an absolute path, or has `..` in it, also matches the files that it leads to.
///
/// ```
/// assert!("*.{o,a}".parse::<bwz::tar::Pattern>().is_ok());
/// assert!("[a-".parse::<bwz::tar::Pattern>().is_err());
/// ```
#[derive(Clone, Debug)]
pub struct Pattern {
    text: String,
    for_names: Glob,
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let root = if text.starts_with('/') { "/" } else { "" };
        let parts = String::from_utf8_lossy(&plain(text.as_bytes())).into_owned();
        let is_anchored = text.starts_with("./") || text.starts_with('/') || parts.is_empty();
        let for_names = Glob::new(&format!("{}{parts}", if is_anchored { "" } else { "**/" }))
            .map_err(|error| Error::Pattern { reason: format!("bad pattern {text}: {}", error.kind()) })?;
        Ok(Self { text: format!("{root}{parts}"), for_names })
    }
}

impl Pattern {
    /// Parses a pattern from each line that is not empty, as `--exclude-from` does. It takes up to 20,000 patterns, in up
    /// to 1 MiB.
    ///
    /// ```
    /// assert_eq!(bwz::tar::Pattern::parse_lines("*.o\r\n\r\n./cache\r\n")?.len(), 2);
    /// # Ok::<(), bwz::tar::Error>(())
    /// ```
    pub fn parse_lines(text: &str) -> Result<Vec<Self>, Error> {
        let lines = || text.trim_start_matches('\u{FEFF}').lines().filter(|line| !line.is_empty());
        if text.len() > MAX_LIST_LEN || lines().count() > MAX_LISTED {
            return Err(Error::Pattern { reason: "a list may have up to 20,000 patterns, in up to 1 MiB".into() });
        }
        lines().map(str::parse).collect()
    }

    /// Whether it stands for the top folder, as `.` and an empty pattern do.
    pub(super) fn is_top(&self) -> bool {
        self.for_names.glob().is_empty()
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    /// The pattern for real paths, if this one leads through the file system. Members' names have lost that part.
    fn for_real_paths(&self, directory: &Path) -> Option<Glob> {
        let text = self.text.as_str();
        let climbs = text.split('/').any(|part| part == "..");
        if !climbs && !Path::new(text).has_root() {
            return None;
        }
        let literal_len = text.find(SPECIAL).map_or(text.len(), |at| text[..at].rfind('/').map_or(0, |at| at + 1));
        let (literal, wildcards) = text.split_at(literal_len);
        let real = real_path(directory, literal.as_bytes())?;
        // Whoever packs /build with the pattern `/build/*` means a folder in it, and not everything.
        if !climbs && directory.canonicalize().ok()?.ancestors().any(|above| plain(&with_slashes(above)) == real) {
            return None;
        }
        let glob = format!("{}/{wildcards}", globset::escape(&String::from_utf8_lossy(&real)));
        Glob::new(glob.trim_matches('/')).ok()
    }
}

/// Patterns for members, which match a name or any folder above it.
pub(super) struct MemberPatterns(Vec<GlobSet>);

impl MemberPatterns {
    pub(super) fn new(patterns: &[Pattern]) -> Result<Self, Error> {
        // With a `/` after both the name and the pattern, one match covers the folders too.
        let with_contents = |pattern: &Pattern| Glob::new(format!("{}/*", pattern.for_names).trim_start_matches('/'));
        let mut len = 0;
        let in_one_set = |pattern: &Pattern, _: &Pattern| {
            let start = len;
            len += pattern.for_names.glob().len() + 1;
            start / SET_LEN == len / SET_LEN
        };
        let compile = |some: &[Pattern]| GlobSet::new(some.iter().map(with_contents).collect::<Result<Vec<_>, _>>()?);
        patterns.chunk_by(in_one_set).map(compile).collect::<Result<_, _>>().map(Self).map_err(refusal)
    }

    /// The numbers of the patterns that match `name`.
    pub(super) fn matches(&self, name: &[u8]) -> Vec<usize> {
        let (mut numbers, mut first) = (Vec::new(), 0);
        for set in &self.0 {
            numbers.extend(set.matches(to_path(&[&plain(name), &b"/"[..]].concat())).iter().map(|at| first + at));
            first += set.len();
        }
        numbers
    }
}

fn refusal(error: globset::Error) -> Error {
    let is_too_large = matches!(error.kind(), globset::ErrorKind::Regex(_));
    Error::Pattern { reason: if is_too_large { "the patterns are too long".into() } else { error.to_string() } }
}

pub(super) struct PatternSet<'a> {
    directory: &'a Path,
    names: GlobSet,
    real_paths: GlobSet,
    /// The length of the current tree's name, and its real path if any pattern needs that.
    tree: Option<(usize, Vec<u8>)>,
}

impl<'a> PatternSet<'a> {
    /// `directory` is where the paths to pack are looked for.
    pub(super) fn new(patterns: &[Pattern], directory: &'a Path) -> Result<Self, Error> {
        let names = GlobSet::new(patterns.iter().map(|pattern| &pattern.for_names)).map_err(refusal)?;
        let real_paths = patterns.iter().filter_map(|pattern| pattern.for_real_paths(directory));
        Ok(Self { directory, names, real_paths: GlobSet::new(real_paths).map_err(refusal)?, tree: None })
    }

    /// Prepares for the names at and under `path`, which is one of the paths to pack.
    pub(super) fn enter(&mut self, path: &[u8]) {
        let real = if self.real_paths.is_empty() { None } else { real_path(self.directory, path) };
        self.tree = real.map(|real| (member_name(path).len(), real));
    }

    /// The top folder never matches.
    pub(super) fn matches(&self, name: &[u8]) -> bool {
        if self.names.is_empty() {
            return false;
        }
        let plain_name = plain(name);
        let by_real_path = |(name_len, real): &(usize, Vec<u8>)| {
            self.real_paths.is_match(to_path(&plain(&[real, &name[*name_len..]].concat())))
        };
        !plain_name.is_empty() && (self.names.is_match(to_path(&plain_name)) || self.tree.iter().any(by_real_path))
    }
}

/// Where `path` leads from `directory`, as a plain name from the root. A link in its last part is not followed.
fn real_path(directory: &Path, path: &[u8]) -> Option<Vec<u8>> {
    let (folder, leaf) = match path.split_at(memchr::memrchr(b'/', path).map_or(0, |at| at + 1)) {
        (_, b"..") => (path, &[][..]),
        split => split,
    };
    let folder = directory.join(to_path(folder)).canonicalize().ok()?;
    Some(plain(&[&with_slashes(&folder)[..], b"/", leaf].concat()))
}
