//! Settles whether a file's dates have the day, the month or the year first.

use std::ops::ControlFlow;

use super::doubt::Doubt;
use super::years::YEAR;
use crate::summary::time::date::{DAY, Day, Order};
use crate::summary::time::line::Candidate;

/// Rules out orders as the dates go by.
pub(super) struct OrderVote {
    possible: Vec<Order>,
    /// An order is ruled out if it puts a line after this.
    latest: i64,
    previous: Option<(Day, u32)>,
    /// The possible orders differ about some date.
    makes_a_difference: bool,
    looks_like_spark: bool,
}

impl OrderVote {
    pub(super) fn new(now: i64) -> Self {
        let possible = Order::ALL.to_vec();
        Self { possible, latest: now + YEAR, previous: None, makes_a_difference: false, looks_like_spark: true }
    }

    /// Breaks once one order is left.
    pub(super) fn add(&mut self, line: &[u8], found: &Candidate) -> ControlFlow<()> {
        let (day @ Day::Unordered(..), second) = (found.stamp.day, found.stamp.second_of_day) else {
            return ControlFlow::Continue(());
        };
        let previous = self.previous.replace((day, second));
        if previous.is_some_and(|(before, _)| before == day) {
            return ControlFlow::Continue(());
        }
        let (midnight, latest) = (|day: Day, order| day.in_order(order)?.midnight(), self.latest);
        self.keep_if_any(|order| midnight(day, order).is_some());
        self.keep_if_any(|order| midnight(day, order) < Some(latest));
        // A log that runs through midnight goes on with the next day, and not with the next month.
        if let Some((before, _)) = previous.filter(|&(_, before)| before > second + 12 * 3600) {
            self.keep_if_any(|order| midnight(day, order) == midnight(before, order).map(|clock| clock + DAY));
        }
        self.makes_a_difference |=
            self.possible.iter().any(|&order| day.in_order(order) != day.in_order(self.possible[0]));
        self.looks_like_spark &= is_in_sparks_layout(line);
        if self.possible.len() == 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn keep_if_any(&mut self, fits: impl Fn(Order) -> bool) {
        if self.possible.iter().any(|&order| fits(order)) {
            self.possible.retain(|&order| fits(order));
        }
    }

    /// Gives no order if the dates read the same in all that are left.
    pub(super) fn finish(self) -> Result<Option<Order>, Doubt> {
        match self.possible[..] {
            [order] => Ok(Some(order)),
            [Order::Year, ..] if self.looks_like_spark => Ok(Some(Order::Year)),
            _ if self.makes_a_difference => Err(Doubt::DayOrMonth),
            _ => Ok(None),
        }
    }
}

/// Spark and Hadoop's tools print `yy/MM/dd HH:mm:ss LEVEL Class: `.
fn is_in_sparks_layout(line: &[u8]) -> bool {
    let mut words = line.split(|&byte| byte == b' ');
    let [Some([_, _, b'/', _, _, b'/', _, _]), Some(time), Some(level), Some(class)] = [(); 4].map(|()| words.next())
    else {
        return false;
    };
    time.len() == "10:51:07".len() && level.iter().all(u8::is_ascii_uppercase) && class.ends_with(b":")
}
