//! A block's earliest and latest times.

use super::scan::each_stamped_line;
use super::stamp::Frame;
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_varint, unzigzag, zigzag};

/// Timestamps of different sorts can be compared only once a query has given them a zone or a year. So there is a range
/// for each of these.
#[derive(Clone, Copy, Debug)]
pub(super) enum Scale {
    /// The clocks of those that have a zone.
    ZonedClock,
    /// The same, in UTC.
    Instant,
    NoZone,
    NoYear,
}

const HAS_LEAD: u8 = 1 << 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Times {
    /// The first and the last second on each [`Scale`].
    ranges: [Option<(i64, i64)>; 4],
    /// Whether the first line has no timestamp, and so takes its time from an earlier block.
    pub has_lead: bool,
}

impl Times {
    pub(crate) fn of(block: &[u8]) -> Self {
        let (mut ranges, mut first) = ([(i64::MAX, i64::MIN); 4], usize::MAX);
        each_stamped_line(
            block,
            #[inline(always)]
            |at, stamp| {
                let mut widen = |scale: Scale, second: i64| {
                    let (earliest, latest) = ranges[scale as usize];
                    ranges[scale as usize] = (earliest.min(second), latest.max(second));
                };
                first = first.min(at);
                match stamp.frame {
                    Frame::Offset(offset) => {
                        widen(Scale::ZonedClock, stamp.clock);
                        widen(Scale::Instant, stamp.clock - i64::from(offset));
                    }
                    Frame::NoZone => widen(Scale::NoZone, stamp.clock),
                    Frame::NoYear => widen(Scale::NoYear, stamp.clock),
                }
            },
        );
        let has_lead = block.get(..first).is_none_or(|before| memchr::memchr(b'\n', before).is_some());
        Self { ranges: ranges.map(|range| (range.0 <= range.1).then_some(range)), has_lead }
    }

    /// Whether no line has a timestamp.
    pub(crate) fn is_empty(&self) -> bool {
        self.ranges == [None; 4]
    }

    pub(super) fn range(&self, scale: Scale) -> Option<(i64, i64)> {
        self.ranges[scale as usize]
    }

    pub(crate) fn to_bytes(self) -> Vec<u8> {
        let (mut bytes, mut last) = (vec![if self.has_lead { HAS_LEAD } else { 0 }], 0);
        for (scale, range) in self.ranges.into_iter().enumerate() {
            let Some((earliest, latest)) = range else { continue };
            bytes[0] |= 1 << scale;
            put_varint(&mut bytes, zigzag(earliest - last));
            put_varint(&mut bytes, (latest - earliest) as u64);
            last = earliest;
        }
        bytes
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let (mut bytes, mut ranges, mut last) = (Cursor(bytes), [None; 4], 0i64);
        let flags = bytes.byte()?;
        for (_, range) in ranges.iter_mut().enumerate().filter(|(scale, _)| flags >> scale & 1 == 1) {
            last = last.saturating_add(unzigzag(bytes.varint()?));
            *range = Some((last, last.saturating_add_unsigned(bytes.varint()?)));
        }
        Ok(Self { ranges, has_lead: flags & HAS_LEAD != 0 })
    }
}
