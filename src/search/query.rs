//! What to search for, and what to give back.

use super::syntax::Syntax;
use super::time::{Time, TimeFormat, TimeQuery};

/// How much of a line a match must cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extent {
    /// Any part.
    Anywhere,
    /// Whole words, as with `grep -w`.
    Word,
    /// All of it, as with `grep -x`.
    Line,
}

/// Which lines to select, and what to give with them.
#[derive(Clone, Debug)]
#[must_use]
pub struct Query {
    pub(super) patterns: Vec<Vec<u8>>,
    pub(super) syntax: Syntax,
    pub(super) extent: Extent,
    pub(super) ignore_case: bool,
    pub(super) invert: bool,
    pub(super) utf8: bool,
    pub(super) times: TimeQuery,
    pub(super) wanted: Wanted,
}

/// The part of a query that does not concern matching.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wanted {
    pub limit: u64,
    pub before: u64,
    pub after: u64,
    pub numbers: bool,
    pub count_only: bool,
    pub header: bool,
}

impl Query {
    /// Selects the lines that match any of `patterns`. As in grep, a line feed in one separates two.
    pub fn new(patterns: impl IntoIterator<Item = impl Into<Vec<u8>>>) -> Self {
        Self {
            patterns: patterns.into_iter().map(Into::into).collect(),
            syntax: Syntax::Basic,
            extent: Extent::Anywhere,
            ignore_case: false,
            invert: false,
            utf8: true,
            times: TimeQuery::default(),
            wanted: Wanted { limit: u64::MAX, before: 0, after: 0, numbers: true, count_only: false, header: false },
        }
    }

    /// Selects every line, for a query that is only by time.
    pub fn every_line() -> Self {
        Self::new([b""; 0]).invert(true)
    }

    /// Keeps to the lines whose time is this or later. Others are neither selected nor given as context.
    ///
    /// A line's time is its record's time key, its table's column of times, or the timestamp at the place where the
    /// log's lines have one. A line that has none goes with the line before. Where that is in doubt, the search has
    /// [warnings](super::Search::warnings).
    ///
    /// ```
    /// use bwz::search::{Query, Searcher};
    ///
    /// let options = bwz::Options::new();
    /// let archive = bwz::compress(b"2024-03-18 09:59:59 up\n2024-03-18 10:00:01 down\n  at main\n", &options)?;
    /// let query = Query::every_line().since("2024-03-18 10:00".parse()?);
    /// assert_eq!(Searcher::new(&query, &options)?.search(bwz::Source::seekable(archive))?.run(|_| Ok(()))?, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn since(self, time: Time) -> Self {
        Self { times: TimeQuery { since: Some(time), ..self.times }, ..self }
    }

    /// Keeps to the lines whose time is before this, as [`since`](Self::since) does to later ones.
    pub fn until(self, time: Time) -> Self {
        Self { times: TimeQuery { until: Some(time), ..self.times }, ..self }
    }

    /// Takes each line's time from this key, or from the column with this title or this number from 1.
    pub fn time_field(self, name: impl Into<String>) -> Self {
        Self { times: TimeQuery { field: Some(name.into()), ..self.times }, ..self }
    }

    /// Reads times in this format and no other.
    pub fn time_format(self, format: TimeFormat) -> Self {
        Self { times: TimeQuery { format: Some(format), ..self.times }, ..self }
    }

    /// Sets whether a search by time [says which clock it uses](super::Search::clock). Off by default, since the
    /// first block must then be decoded.
    pub fn describe_clock(self, describes_clock: bool) -> Self {
        Self { times: TimeQuery { describes_clock, ..self.times }, ..self }
    }

    /// Sets whether a [table's header](super::table_header) is given before the other lines. Off by default.
    pub fn header(self, header: bool) -> Self {
        Self { wanted: Wanted { header, ..self.wanted }, ..self }
    }

    /// Sets the language of the patterns. The default is [`Syntax::Basic`].
    pub fn syntax(self, syntax: Syntax) -> Self {
        Self { syntax, ..self }
    }

    /// Sets how much of a line a match must cover. The default is [`Extent::Anywhere`].
    pub fn extent(self, extent: Extent) -> Self {
        Self { extent, ..self }
    }

    /// Sets whether upper and lower case match alike. Off by default.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { ignore_case, ..self }
    }

    /// Sets whether to select the lines that don't match. Off by default.
    pub fn invert(self, invert: bool) -> Self {
        Self { invert, ..self }
    }

    /// Sets whether lines that are UTF-8 are matched by character, as in a UTF-8 locale. On by default.
    pub fn utf8(self, utf8: bool) -> Self {
        Self { utf8, ..self }
    }

    /// Stops reading an archive after this many selected lines, and their context.
    pub fn limit(self, limit: u64) -> Self {
        Self { wanted: Wanted { limit, ..self.wanted }, ..self }
    }

    /// Also gives this many lines before and after each selected one.
    pub fn context(self, before: u64, after: u64) -> Self {
        Self { wanted: Wanted { before, after, ..self.wanted }, ..self }
    }

    /// Sets whether lines are numbered. On by default. Off is a little faster, and every number is then 0.
    pub fn line_numbers(self, numbers: bool) -> Self {
        Self { wanted: Wanted { numbers, ..self.wanted }, ..self }
    }

    /// Sets whether the selected lines are only counted, and not given. Off by default.
    pub fn count_only(self, count_only: bool) -> Self {
        Self { wanted: Wanted { count_only, ..self.wanted }, ..self }
    }

    pub(super) fn each_pattern(&self) -> impl Iterator<Item = &[u8]> {
        self.patterns.iter().flat_map(|text| text.split(|&byte| byte == b'\n'))
    }
}

/// Why a query can't be compiled.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PatternError {
    /// A pattern breaks the rules of its syntax.
    #[error("invalid pattern '{}': {problem}", String::from_utf8_lossy(pattern))]
    #[non_exhaustive]
    Invalid {
        /// The pattern.
        pattern: Vec<u8>,
        /// What is wrong with it.
        problem: String,
    },

    /// The patterns would take too much memory.
    #[error("the pattern is too large; use smaller repeat counts or fewer patterns, or allow more memory")]
    #[non_exhaustive]
    TooLarge,
}
