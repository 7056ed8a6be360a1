//! A region as it is written.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

pub(super) const WHOLE: Range<u64> = 0..u64::MAX;

/// A stretch of a sequence, written as for tabix and samtools: `chr1:1000-2000`, from 1 and inclusive.
///
/// `chr1` is the whole sequence, and `chr1:1000` and `chr1:1000-` run to its end. Numbers may have commas, or end in
/// `k`, `M` or `G`. `{name}:1-5` protects a name that has a colon, and `.` is every sequence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    text: String,
    /// Nothing if what follows the last colon is no range, so that all of the text can only be a name.
    parts: Option<(String, Range<u64>)>,
    /// Whether all of the text could be a sequence's name. It can't where the name had a column of its own.
    may_be_name: bool,
}

/// Why some text is no [`Region`], [`RegionFormat`](super::RegionFormat) or [`RegionColumns`](super::RegionColumns).
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct RegionError(pub(super) &'static str);

impl Region {
    /// The part `span` of the sequence `name`, counting from 0.
    pub(super) fn new(name: &str, span: Range<u64>) -> Self {
        let text = format!("{name}:{}-{}", span.start.saturating_add(1), span.end);
        Self { text, parts: Some((name.into(), span)), may_be_name: false }
    }

    pub(super) fn is_everything(&self) -> bool {
        self.text == "."
    }

    /// The sequences that it may mean, each with the part that it asks for. A name may itself look like a region.
    pub(super) fn readings(&self) -> impl Iterator<Item = (&str, Range<u64>)> {
        let parts = self.parts.iter().filter(|(name, _)| *name != self.text);
        let whole = self.may_be_name.then_some((&self.text[..], WHOLE));
        whole.into_iter().chain(parts.map(|(name, span)| (&name[..], span.clone())))
    }

    /// The sequence that it most likely means.
    pub(super) fn name(&self) -> &str {
        self.parts.as_ref().map_or(&self.text, |(name, _)| name)
    }

    pub(super) fn is_well_formed(&self) -> bool {
        self.parts.is_some()
    }

    /// About how much memory it takes.
    pub(super) fn footprint(&self) -> usize {
        size_of::<Self>() + 2 * self.text.len().next_multiple_of(32)
    }
}

impl FromStr for Region {
    type Err = RegionError;

    fn from_str(text: &str) -> Result<Self, RegionError> {
        let braced = text.strip_prefix('{').and_then(|rest| rest.rsplit_once('}'));
        let (name, range) = match braced {
            Some((name, range)) => (name, range.strip_prefix(':').unwrap_or(range)),
            None => text.rsplit_once(':').unwrap_or((text, "")),
        };
        let (from, to) = range.split_once('-').unwrap_or((range, ""));
        let bound = |text: &str, open| if text.is_empty() { Some(open) } else { position(text) };
        match bound(from, 1).zip(bound(to, u64::MAX)) {
            _ if name.is_empty() => Err(RegionError("expected a region, such as chr1 or chr1:1000-2000")),
            Some((from, to)) if from.max(1) > to => Err(RegionError("the region ends before it starts")),
            bounds => Ok(Self {
                text: text.into(),
                parts: bounds.map(|(from, to)| (name.into(), from.saturating_sub(1)..to)),
                may_be_name: true,
            }),
        }
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// `1500000`, `1,500,000`, `1.5M` or `1.5e6`.
fn position(text: &str) -> Option<u64> {
    let text = text.to_ascii_lowercase().replace(',', "").replace('k', "e3").replace('m', "e6").replace('g', "e9");
    let scaled = || text.parse::<f64>().ok().map(|number| (number + 1e-4) as u64);
    text.parse().ok().or_else(scaled).filter(|_| text.starts_with(|first: char| first.is_ascii_digit()))
}
