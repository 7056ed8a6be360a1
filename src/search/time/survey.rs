//! Reads ahead in a file to settle its clock.
//!
//! The first [`HEAD_LEN`] bytes settle where the timestamps are. The rest is read only for what those leave open: the
//! order of day and month, and the years.

use std::io::{BufRead, Read};
use std::ops::ControlFlow;

use jiff::Timestamp;

use super::bound::Time;
use super::civil::{clock_of, is_system_zone_unknown, system_clock};
use super::clock::{Clock, Position, Reading};
use super::doubt::Doubt;
use super::format::TimeFormat;
use super::order::OrderVote;
use super::period::Period;
use super::regular::regular_places;
use super::table::Table;
use super::timeline::Timeline;
use super::years::{DISORDER, Window, YEAR, YearCounter, Years};
use crate::reader::lines;
use crate::search::preview::{Extent, Preview};
use crate::summary::time::date::{DAY, Day};
use crate::summary::time::line::{Candidate, StampFinder};
use crate::summary::time::prefix::{is_continuation, starts_with_time_of_day};
use crate::summary::time::record::Rank;
use crate::summary::time::{HEAD_LEN, Scale, Times};
use crate::{BlockInfo, Error};

/// Only this much of a line is looked at.
const LONGEST_LINE: u64 = 1 << 20;

/// The part of a query that concerns times.
#[derive(Clone, Debug, Default)]
pub(in crate::search) struct TimeQuery {
    pub since: Option<Time>,
    pub until: Option<Time>,
    pub field: Option<String>,
    pub format: Option<TimeFormat>,
    pub describes_clock: bool,
    /// Each line's instant is wanted, for a merge.
    pub needs_instants: bool,
    /// The file is going to grow, so neither its last change nor its last line gives the year.
    pub follows: bool,
}

impl TimeQuery {
    pub(in crate::search) fn is_bounded(&self) -> bool {
        self.since.or(self.until).is_some()
    }

    pub(in crate::search) fn is_active(&self) -> bool {
        self.is_bounded() || self.needs_instants
    }

    /// Settles a file's clock. An archive's `summaries` may show that there is no need to read it.
    pub(in crate::search) fn survey<'a>(
        &self,
        file: &mut Preview,
        summaries: impl Iterator<Item = (&'a BlockInfo, Option<Times>)> + Clone,
    ) -> Result<Timeline, Error> {
        let now = system_clock(Timestamp::now().as_second());
        let modified = file.modified().filter(|_| !self.follows).and_then(|time| Timestamp::try_from(time).ok());
        // Builds and images set a file's time to 1970 or 1980, which says nothing of its lines.
        let modified = modified.map(|time| system_clock(time.as_second())).filter(|&clock| clock > 11 * YEAR);
        let last_written = modified.unwrap_or(now);
        let (since, until) = self.bounds_with_years(last_written);
        let given_years = since.zip(until).and_then(|(since, until)| window_of_period(since, until, now));
        let window = given_years.unwrap_or(Window::up_to(last_written + DAY));
        let mut timeline = Timeline {
            clock: Clock::default(),
            years: if modified.is_some() || given_years.is_some() { Years::Within(window) } else { Years::Recent },
            period: Period::new(since, until),
            has_given_years: given_years.is_some(),
            doubts: Vec::new(),
            description: None,
        };
        timeline.period.heeds_zones |= self.needs_instants;
        timeline.doubts = self.doubts(&timeline.period);

        let are_years_settled =
            given_years.is_some() || are_in_order_within(window, summaries.clone().map(|(_, times)| times));
        let mut head_summaries = summaries.take_while(|(block, _)| block.offset < HEAD_LEN as u64).peekable();
        let is_plain = |times: Times| {
            times.has_plain_head
                && times.has_evident_stamp
                && (are_years_settled || times.range(Scale::NoYear).is_none())
        };
        let is_unaided = self.field.is_none() && self.format.is_none() && !self.describes_clock;
        let starts_with_time = head_summaries.peek().is_some_and(|(_, times)| times.is_some_and(|it| !it.has_lead));
        if is_unaided && starts_with_time && head_summaries.all(|(_, times)| times.is_some_and(is_plain)) {
            return Ok(timeline);
        }

        let head = read_head(file);
        let lines: Vec<&[u8]> = lines::each(&head).map(|line| line.strip_suffix(b"\n").unwrap_or(line)).collect();
        let (clock, doubts) = (&mut timeline.clock, &mut timeline.doubts);
        let table = Table::of(&lines);
        (clock.position, clock.format) = (self.position(&lines, &table, doubts), self.format.clone());
        let stamped: Vec<(&[u8], Candidate)> = own_stamps(clock, &lines).collect();
        doubts.extend(are_too_few(&stamped, &lines, clock).then_some(Doubt::FewTimestamps));
        if stamped.iter().any(|(_, found)| matches!(found.stamp.day, Day::Unordered(..))) {
            let mut vote = OrderVote::new(last_written.max(now));
            each_stamp(file, clock, |_, line, found| vote.add(line, &found));
            clock.order = vote.finish()?;
        }
        let lacks_year =
            |found: &Candidate| matches!(found.stamp.day, Day::Yearless { .. } | Day::Unordered(_, _, None));
        let trusts_summaries = given_years.is_some() || are_years_settled && clock.fits_summaries();
        if !trusts_summaries && !self.follows && stamped.iter().any(|(_, found)| lacks_year(found)) {
            let counter = count_years(file, clock);
            if !file.is_live() {
                let (years, is_doubtful) = counter.finish(window);
                doubts.extend(is_doubtful.then_some(Doubt::Year));
                timeline.years = years;
            }
        }
        let first = stamped.first().filter(|_| self.describes_clock);
        timeline.description = first.map(|(line, found)| describe(&timeline.clock, &table, line, found));
        Ok(timeline)
    }

    /// The doubts that the query raises, whatever the file holds.
    fn doubts(&self, period: &Period) -> Vec<Doubt> {
        let has_ambiguous_zone = [self.since, self.until].iter().flatten().any(|time| time.has_ambiguous_zone);
        let doubts = [
            period.is_reversed.then_some(Doubt::ReversedBounds),
            has_ambiguous_zone.then_some(Doubt::ZoneOfBound),
            (period.heeds_zones && is_system_zone_unknown()).then_some(Doubt::SystemZone),
        ];
        doubts.into_iter().flatten().collect()
    }

    /// A bound without a year is taken to be about the file, so its year comes from the file's last change.
    fn bounds_with_years(&self, last_written: i64) -> (Option<Time>, Option<Time>) {
        let window = Window::up_to(last_written + DISORDER);
        let since = self.since.map(|time| time.placed_in(window));
        let after_since = since.map_or(window, |since| Window::up_to(clock_of(since.clock) + YEAR - DISORDER));
        (since, self.until.map(|time| time.placed_in(after_since)))
    }

    fn position(&self, lines: &[&[u8]], table: &Table, doubts: &mut Vec<Doubt>) -> Position {
        if let Some(name) = &self.field {
            return table.column_named(name).map_or_else(|| Position::Key(name.clone().into()), Position::Column);
        }
        if self.format.is_none() && is_plain_head(lines) {
            return Position::default();
        }
        let unaided = Clock { position: Position::Regular(regular_places(lines)), ..Clock::default() };
        let stamped: Vec<(&[u8], Candidate)> = own_stamps(&unaided, lines).collect();
        let is_keyed = stamped.iter().filter(|(_, found)| found.key.is_some()).count() * 2 > lines.len();
        // Where some lines are evidently records, the indented ones are their continuations, and not rows.
        let has_records = stamped.iter().any(|(line, found)| found.is_evident(line, 0));
        let rows = lines.iter().filter(|line| !has_records || !is_continuation(line)).count();
        let column =
            table.time_column().filter(|_| !is_keyed && (!table.titles.is_empty() || stamped.len() * 2 < rows));
        if let Some(format) = &self.format {
            // The format says how the time is written, and the log's own key or title still says which one it is.
            let key = stamped.iter().find_map(|(line, found)| Some(line[found.key.clone()?.span].to_vec()));
            let column = column.filter(|&column| table.rank(column) > Rank::Unrelated);
            let own = key.filter(|_| is_keyed).map(Position::Key).or(column.map(Position::Column));
            let clock = own.map(|position| Clock { position, format: Some(format.clone()), order: None });
            let fitting = clock.filter(|clock| own_stamps(clock, lines).next().is_some());
            return fitting.map_or(Position::FirstMatch, |clock| clock.position);
        }
        let Some(column) = column else {
            let contradicted = stamped.iter().filter(|(line, found)| is_contradicted_number(line, found)).count();
            doubts.extend((contradicted * 2 > stamped.len()).then_some(Doubt::NumberOrTime));
            return unaided.position;
        };
        let by_column = Clock { position: Position::Table { column, width: table.width }, ..Clock::default() };
        let is_number = |(line, found): (&[u8], Candidate)| line[found.span].iter().all(u8::is_ascii_digit);
        if !table.titles.is_empty()
            && table.rank(column) == Rank::Unrelated
            && own_stamps(&by_column, lines).all(is_number)
        {
            doubts.push(Doubt::NumberOrTime);
        }
        // Summaries serve only the unaided clock, so that is used wherever it reads the same timestamps.
        let is_same = table.is_found_unaided(column) && own_stamps(&by_column, lines).count() == stamped.len();
        if is_same { unaided.position } else { by_column.position }
    }
}

/// Gives the lines that start in the file's first [`HEAD_LEN`] bytes.
pub(in crate::search) fn read_head(file: &mut Preview) -> Vec<u8> {
    let mut head = Vec::new();
    loop {
        // The search itself reports a fault, after the lines before it.
        let mut text = file.text(Extent::Start);
        if text.by_ref().take(HEAD_LEN as u64).read_to_end(&mut head).is_ok() && lines::is_open(&head) {
            let _ = text.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut head);
        }
        drop(text);
        if head.contains(&b'\n') || head.len() >= HEAD_LEN || !file.wait_for_more() {
            return head;
        }
        head.clear();
    }
}

/// Whether the first line and every unindented one has an evident timestamp. This must agree with `Times::has_plain_head`,
/// so that a file gets the same clock from its lines as from its summaries.
///
/// An indented first line may be a table's titles, the first of which is empty.
fn is_plain_head(lines: &[&[u8]]) -> bool {
    let mut finder = StampFinder::default();
    let is_plain = |line: &&[u8]| {
        is_continuation(line)
            || finder.in_line(line, 0..line.len()).is_some_and(|it| it.is_evident(line, 0) && !it.is_bare_number(line))
    };
    lines.first().is_some_and(|first| !is_continuation(first)) && lines.iter().all(is_plain)
}

fn own_stamps<'a>(clock: &Clock, lines: &[&'a [u8]]) -> impl Iterator<Item = (&'a [u8], Candidate)> {
    let mut finder = StampFinder::default();
    lines.iter().filter_map(move |&line| match clock.read(&mut finder, line, 0..line.len()) {
        Reading::Own(found) => Some((line, found)),
        _ => None,
    })
}

/// Whether the `stamped` lines are so few among `lines` that the log probably has a clock that has been missed.
fn are_too_few(stamped: &[(&[u8], Candidate)], lines: &[&[u8]], clock: &Clock) -> bool {
    let is_record = |line: &&[u8]| !is_continuation(line) && !line.starts_with(b"#");
    let (mut finder, mut records, mut strays, mut unread) = (StampFinder::default(), 0, 0, 0);
    for line in lines.iter().copied().filter(is_record) {
        records += 1;
        match clock.read(&mut finder, line, 0..line.len()) {
            Reading::Own(_) => {}
            Reading::Stray(found) if !starts_with_time_of_day(&line[..found.span.start]) => strays += 1,
            _ => unread += usize::from(starts_with_time_of_day(line)),
        }
    }
    let count = stamped.len();
    count > 0 && (count * 20 < records || count * 2 <= strays || count < unread * 4)
}

/// Whether a line's timestamp is a bare number, and a date that is written after it is of another time.
fn is_contradicted_number(line: &[u8], found: &Candidate) -> bool {
    let written = || {
        let stamp = StampFinder::default().in_line(line, found.span.end..line.len())?.stamp;
        Some(stamp.day.sole_reading().filter(|day| matches!(day, Day::Known(_)))?.midnight()? - found.stamp.clock()?)
    };
    found.is_bare_number(line) && written().is_some_and(|difference| difference.abs() > 2 * DAY)
}

/// Shows `visit` each line of the file that has a timestamp of its own, with the line's offset.
fn each_stamp(file: &mut Preview, clock: &Clock, mut visit: impl FnMut(u64, &[u8], Candidate) -> ControlFlow<()>) {
    let (mut text, mut finder, mut line, mut offset) =
        (file.text(Extent::Whole), StampFinder::default(), Vec::new(), 0);
    while let Ok(mut len @ 1..) = text.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line) {
        if line.pop_if(|last| *last == b'\n').is_none() {
            len += text.skip_until(b'\n').unwrap_or(0);
        }
        if let Reading::Own(found) = clock.read(&mut finder, &line, 0..line.len())
            && visit(offset, &line, found).is_break()
        {
            return;
        }
        offset += len as u64;
        line.clear();
    }
}

fn count_years(file: &mut Preview, clock: &Clock) -> YearCounter {
    let mut counter = YearCounter::default();
    each_stamp(file, clock, |offset, _, Candidate { stamp, .. }| {
        let day = clock.order.and_then(|order| stamp.day.in_order(order)).or_else(|| stamp.day.sole_reading());
        if let Some(midnight) = day.filter(|day| matches!(day, Day::Yearless { .. })).and_then(Day::midnight) {
            counter.add(offset, midnight + i64::from(stamp.second_of_day));
        }
        ControlFlow::Continue(())
    });
    counter
}

/// A period of under a year gives the years itself. They are the twelve months up to tomorrow if it starts in those,
/// and else the twelve around its middle.
fn window_of_period(since: Time, until: Time, now: i64) -> Option<Window> {
    let (first, last) = (clock_of(since.clock), clock_of(until.clock));
    let is_recent = (0..YEAR - DAY).contains(&(now + DAY - first));
    let end = if is_recent { now + DAY } else { first + (last - first) / 2 + YEAR / 2 };
    (last - first < YEAR - DAY).then(|| Window::up_to(end))
}

/// Whether summaries show that counting the years would put every line in `window`. That is so if, once placed there,
/// no line is far from the one before.
fn are_in_order_within(window: Window, summaries: impl Iterator<Item = Option<Times>>) -> bool {
    let (mut summaries, mut previous) = (summaries.peekable(), None::<(i64, i64)>);
    summaries.peek().is_some()
        && summaries.all(|times| {
            let Some(times) = times else { return false };
            let parts = times.range(Scale::NoYear).into_iter().flat_map(|range| window.place_range(range));
            let hull = |a: (i64, i64), b: (i64, i64)| (a.0.min(b.0), a.1.max(b.1));
            let Some(range) = parts.reduce(hull) else { return true };
            let (earliest, latest) = hull(range, previous.replace(range).unwrap_or(range));
            latest - earliest < DISORDER - DAY
        })
}

fn describe(clock: &Clock, table: &Table, line: &[u8], found: &Candidate) -> String {
    let shown = |bytes: &[u8]| String::from_utf8_lossy(bytes).escape_debug().to_string();
    let column = match clock.position {
        Position::Table { column, .. } | Position::Column(column) => Some(column),
        _ => table.time_column().filter(|column| column.cell(line).is_some_and(|cell| cell.start == found.span.start)),
    };
    let title = column.and_then(|column| table.titles.get(column.index));
    let place = match (&found.key, column, title) {
        (Some(key), ..) => format!("the key '{}'", shown(&line[key.span.clone()])),
        (_, Some(column), Some(title)) => format!("column {}, '{}'", column.index + 1, shown(title)),
        (_, Some(column), None) if !clock.fits_summaries() => format!("column {}", column.index + 1),
        _ if found.span.start <= 1 => "the start of the line".into(),
        _ => format!("the timestamp at byte {} of the line", found.span.start + 1),
    };
    let order = clock.order.map_or(String::new(), |order| format!(", {order:?} first").to_lowercase());
    format!("{place}, as in '{}'{order}", shown(&line[found.span.clone()]))
}
