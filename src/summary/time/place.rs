//! Describes where a timestamp stands in its line, so that lines can be compared.

use std::ops::Range;

use memchr::{memchr, memchr_iter};

use super::line::Candidate;
use super::prefix::{is_continuation, starts_with_time_of_day};
use crate::summary::genome::BYTE_ORDER_MARK;
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_varint};

/// A timestamp's place in its line, together with the look of its date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    /// This is the first byte of the date that is not a digit, with all letters alike.
    mark: u8,
    pub is_indented: bool,
    landmark: Landmark,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Landmark {
    /// It follows this many commas or tabs, or else this many words.
    Cells(u64),
    Words(u64),
    /// It follows a label with this CRC-32, such as `date=`. Words before that may vary in number.
    Label(u64),
}

impl Place {
    /// Describes a candidate's place in each way that applies. It has none after a time of day, which is more likely
    /// the line's own, in a form that is not known.
    pub(crate) fn of(line: &[u8], candidate: &Candidate, line_start: usize) -> impl Iterator<Item = Self> + use<> {
        let (prefix, stamp) = line.split_at(candidate.span.start - line_start);
        let mark = stamp.iter().find(|byte| !byte.is_ascii_digit()).map_or(0, |&byte| byte.min(b'A'));
        let bare = prefix.strip_suffix(b"\"").unwrap_or(prefix);
        let position = match bare.last() {
            Some(&delimiter @ (b',' | b'\t' | b';' | b'|')) => Landmark::Cells(count_cells(bare, delimiter)),
            _ => Landmark::Words(prefix.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count() as u64),
        };
        let marks = prefix.iter().rposition(u8::is_ascii_alphanumeric).map_or(0, |last| last + 1);
        let word = prefix[..marks].iter().rposition(|byte| !byte.is_ascii_alphabetic()).map_or(0, |last| last + 1);
        let label = match (&position, prefix[marks..].trim_ascii()) {
            (Landmark::Cells(_), _) | (_, []) => None,
            (_, [.., b'[' | b']' | b'|']) => Some(&prefix[marks..]),
            _ => Some(&prefix[word..]),
        };
        let label = label.map(|label| Landmark::Label(crc32fast::hash(label).into()));
        let is_indented = is_continuation(line);
        let landmarks = if starts_with_time_of_day(prefix) { [None; 2] } else { [Some(position), label] };
        landmarks.into_iter().flatten().map(move |landmark| Self { mark, is_indented, landmark })
    }

    pub(super) fn write(self, bytes: &mut Vec<u8>) {
        let (sort, number) = match self.landmark {
            Landmark::Cells(count) => (0, count),
            Landmark::Words(count) => (1, count),
            Landmark::Label(hash) => (2, hash),
        };
        bytes.push(self.mark);
        put_varint(bytes, number << 3 | sort << 1 | u64::from(self.is_indented));
    }

    pub(super) fn parse(bytes: &mut Cursor) -> Result<Self, Fault> {
        let (mark, packed) = (bytes.byte()?, bytes.varint()?);
        let landmark = match packed >> 1 & 3 {
            0 => Landmark::Cells,
            1 => Landmark::Words,
            _ => Landmark::Label,
        };
        Ok(Self { mark, is_indented: packed & 1 == 1, landmark: landmark(packed >> 3) })
    }
}

/// A search by time calls this for every row, and most rows have no quotes to follow.
fn count_cells(line: &[u8], delimiter: u8) -> u64 {
    match memchr(b'"', line) {
        Some(_) => cells(line, delimiter).count() as u64,
        None => memchr_iter(delimiter, line).count() as u64 + 1,
    }
}

/// Gives each cell's place, with its quotes. With a space for `delimiter`, any run of spaces is one.
pub(crate) fn cells(line: &[u8], delimiter: u8) -> impl Iterator<Item = Range<usize>> {
    let mut next = Some(if line.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 });
    std::iter::from_fn(move || {
        let start = next? + line[next?..].iter().take_while(|&&byte| byte == b' ').count();
        let (has_quotes, mut is_quoted) = (line.get(start) == Some(&b'"'), false);
        let len = line[start..].iter().position(|&byte| {
            is_quoted ^= has_quotes && byte == b'"';
            byte == delimiter && !is_quoted
        });
        next = len.map(|len| start + len + 1);
        Some(start..len.map_or(line.len(), |len| start + len))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::summary::time::line::StampFinder;

    /// Archives hold these numbers, so they can't change.
    #[test]
    fn places_are_written_as_specified() {
        let label = u64::from(crc32fast::hash(b"at=")) * 8 + 4;
        for (line, mark, numbers) in [
            (&br#"7,"a, b","2024-03-18 10:51:07""#[..], b'-', &[3 * 8][..]),
            (b"\tpaid on Mar 18 10:51:07", b'A', &[2 * 8 + 2 + 1]),
            (b"it was paid at=2024/03/18 10:51:07", b'/', &[4 * 8 + 2, label]),
            (b"10:51:07 paid on 2024-03-18 10:51:07", 0, &[]),
        ] {
            let candidate = StampFinder::default().in_line(line, 0..line.len()).unwrap();
            let (mut written, mut expected) = (Vec::new(), Vec::new());
            Place::of(line, &candidate, 0).for_each(|place| place.write(&mut written));
            for &number in numbers {
                expected.push(mark);
                put_varint(&mut expected, number);
            }
            assert_eq!(written, expected, "{}", line.escape_ascii());
        }
    }
}
