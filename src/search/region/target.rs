//! A region as it is written.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::summary::genome::Locus;

const WHOLE: Range<u64> = 0..u64::MAX;

/// A stretch of a sequence, written as for tabix and samtools: `chr1:1000-2000`, from 1 and inclusive.
///
/// `chr1` is the whole sequence, and `chr1:1000` and `chr1:1000-` run to its end. Numbers may have commas, or end in
/// `k`, `M` or `G`. `{name}:1-5` protects a name that has a colon, and `.` is every sequence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    text: String,
    /// Nothing if what follows the last colon is no range, so that all of the text can only be a name.
    parts: Option<(String, Range<u64>)>,
}

/// Why some text is no [`Region`].
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct RegionError(&'static str);

impl Region {
    /// The part of the sequence `name` that it asks for, from 0. A name may itself look like a region.
    pub(super) fn span_on(&self, name: &[u8]) -> Option<Range<u64>> {
        if name == self.text.as_bytes() || self.text == "." {
            return Some(WHOLE);
        }
        self.parts.as_ref().filter(|(own, _)| own.as_bytes() == name).map(|(_, span)| span.clone())
    }

    pub(super) fn overlaps(&self, locus: &Locus) -> bool {
        self.span_on(locus.name).is_some_and(|span| locus.span.end > span.start && span.end > locus.span.start)
    }

    /// Whether it may ask for a sequence whose name passes `test`.
    pub(super) fn may_name(&self, test: impl Fn(&[u8]) -> bool) -> bool {
        self.text == "." || test(self.text.as_bytes()) || self.parts.iter().any(|(name, _)| test(name.as_bytes()))
    }

    pub(super) fn is_well_formed(&self) -> bool {
        self.parts.is_some()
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
