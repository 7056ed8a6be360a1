//! Finds the places at which a log's lines regularly have a timestamp.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use hashbrown::HashMap;

use crate::summary::time::line::{Candidate, StampFinder};
use crate::summary::time::prefix::{is_continuation, starts_with_time_of_day};

/// So many lines in a row with a timestamp at one place are a log of their own, even among lines of another.
const REGULAR_RUN: usize = 5;

/// A timestamp's place in its line, together with the look of its date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Place {
    /// This is the first byte of the date that is not a digit, with all letters alike.
    mark: u8,
    is_indented: bool,
    landmark: Landmark,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Landmark {
    /// It follows this many commas or tabs, or else this many words.
    Cells(usize),
    Words(usize),
    /// It follows a label with this hash, such as `date=`. Words before that may vary in number.
    Label(u64),
}

impl Place {
    /// Describes a candidate's place in each way that applies.
    pub(super) fn of(line: &[u8], candidate: &Candidate, line_start: usize) -> impl Iterator<Item = Self> + use<> {
        let (prefix, stamp) = line.split_at(candidate.span.start - line_start);
        let mark = stamp.iter().find(|byte| !byte.is_ascii_digit()).map_or(0, |&byte| byte.min(b'A'));
        let bare = prefix.strip_suffix(b"\"").unwrap_or(prefix);
        let position = match bare.last() {
            Some(&delimiter @ (b',' | b'\t' | b';' | b'|')) => {
                Landmark::Cells(super::table::cells(bare, delimiter).count())
            }
            _ => Landmark::Words(prefix.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count()),
        };
        let marks = prefix.iter().rposition(u8::is_ascii_alphanumeric).map_or(0, |last| last + 1);
        let word = prefix[..marks].iter().rposition(|byte| !byte.is_ascii_alphabetic()).map_or(0, |last| last + 1);
        let label = match (&position, prefix[marks..].trim_ascii()) {
            (Landmark::Cells(_), _) | (_, []) => None,
            (_, [.., b'[' | b']' | b'|']) => Some(&prefix[marks..]),
            _ => Some(&prefix[word..]),
        };
        let label = label.map(|label| Landmark::Label(BuildHasherDefault::<DefaultHasher>::default().hash_one(label)));
        let is_indented = is_continuation(line);
        [Some(position), label].into_iter().flatten().map(move |landmark| Self { mark, is_indented, landmark })
    }
}

#[derive(Default)]
struct Count {
    lines: usize,
    /// These are the lines on which the timestamp is not evident.
    doubtful_lines: usize,
    run: usize,
    last_line: usize,
    longest_run: usize,
}

/// Gives the places at which a timestamp counts although its own line does not make it evident.
pub(super) fn regular_places(lines: &[&[u8]]) -> Vec<Place> {
    let (mut counts, mut finder, mut evident) = (HashMap::<Place, Count>::new(), StampFinder::default(), 0);
    for (number, line) in lines.iter().enumerate() {
        let Some(candidate) = finder.in_line(line, 0..line.len()) else { continue };
        let is_evident = candidate.is_evident(line, 0);
        evident += usize::from(is_evident);
        if starts_with_time_of_day(&line[..candidate.span.start]) {
            continue;
        }
        for place in Place::of(line, &candidate, 0) {
            let count = counts.entry(place).or_default();
            count.lines += 1;
            count.doubtful_lines += usize::from(!is_evident);
            count.run = if count.last_line + 1 == number { count.run + 1 } else { 1 };
            (count.last_line, count.longest_run) = (number, count.longest_run.max(count.run));
        }
    }
    let records = lines.iter().filter(|line| !is_continuation(line) && !line.starts_with(b"#")).count();
    let is_regular = |place: &Place, count: &Count| match evident {
        0 if place.is_indented => count.lines * 2 >= records && count.lines * 10 >= lines.len(),
        0 => count.lines * 3 >= records || count.lines >= 2 && count.lines * 10 >= records,
        _ if place.is_indented => false,
        _ => count.longest_run >= REGULAR_RUN || count.lines > 2 * count.doubtful_lines || count.lines > 2 * evident,
    };
    let regular = counts.iter().filter(|(place, count)| count.doubtful_lines > 0 && is_regular(place, count));
    regular.map(|(place, _)| *place).collect()
}
