//! Finds the places at which a log's lines regularly have a timestamp.

use hashbrown::HashMap;

use super::years::DISORDER;
use crate::summary::time::date::Day;
use crate::summary::time::line::StampFinder;
use crate::summary::time::place::Place;
use crate::summary::time::prefix::is_continuation;

/// So many lines in a row with a timestamp at one place are a log of their own, even among lines of another.
const REGULAR_RUN: usize = 5;

#[derive(Default)]
struct Count {
    lines: usize,
    /// These are the lines on which the timestamp is not evident.
    doubtful_lines: usize,
    /// These are the ones among them whose time is far from that of the last evident line.
    distant_lines: usize,
    run: usize,
    last_line: usize,
    longest_run: usize,
}

/// Gives the places at which a timestamp counts although its own line does not make it evident.
pub(super) fn regular_places(lines: &[&[u8]]) -> Vec<Place> {
    let (mut counts, mut finder, mut evident) = (HashMap::<Place, Count>::new(), StampFinder::default(), 0);
    let mut evident_clock = None::<i64>;
    for (number, line) in lines.iter().enumerate() {
        let Some(candidate) = finder.in_line(line, 0..line.len()) else { continue };
        let is_evident = candidate.is_evident(line, 0);
        evident += usize::from(is_evident);
        let clock = candidate.stamp.clock().filter(|_| matches!(candidate.stamp.day, Day::Known(_)));
        evident_clock = if is_evident { clock } else { evident_clock };
        let is_distant = clock.zip(evident_clock).is_some_and(|(clock, evident)| (clock - evident).abs() > DISORDER);
        for place in Place::of(line, &candidate, 0) {
            let count = counts.entry(place).or_default();
            count.lines += 1;
            count.doubtful_lines += usize::from(!is_evident);
            count.distant_lines += usize::from(is_distant);
            count.run = if count.last_line + 1 == number { count.run + 1 } else { 1 };
            (count.last_line, count.longest_run) = (number, count.longest_run.max(count.run));
        }
    }
    let records = lines.iter().filter(|line| !is_continuation(line) && !line.starts_with(b"#")).count();
    let is_regular = |place: &Place, count: &Count| match evident {
        0 if place.is_indented => count.lines * 2 >= records && count.lines * 10 >= lines.len(),
        0 => count.lines * 3 >= records || count.lines >= 2 && count.lines * 10 >= records,
        _ if place.is_indented => false,
        // A few lines that tell of another month are messages, such as a list of what has expired.
        _ if count.distant_lines * 2 > count.lines && count.lines * 10 < evident => false,
        _ => count.longest_run >= REGULAR_RUN || count.lines > 2 * count.doubtful_lines || count.lines > 2 * evident,
    };
    let regular = counts.iter().filter(|(place, count)| count.doubtful_lines > 0 && is_regular(place, count));
    regular.map(|(place, _)| *place).collect()
}
