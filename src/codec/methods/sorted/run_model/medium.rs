//! The model of all levels but the highest. Each run is predicted before the one ahead of it is coded, so that the
//! processor works on two at once. That costs next to nothing, as neighbouring runs never share their symbol's row.
//!
//! FROZEN: all of this is part of the format.

use super::Model;
use super::averages::{Own, Recent};
use crate::codec::entropy::mixer::{Contexts, LearningRate, Prediction};
use crate::codec::entropy::rans::Coder;
use crate::simd::{Portable, Row, Vector};

const SYMBOL: [LearningRate; 2] = [LearningRate::steady(480), LearningRate::steady(240)];
const OWN: LearningRate = LearningRate::new(3200, 120);
const RECENT: LearningRate = LearningRate::steady(140);

/// The row that a run has in each table.
#[derive(Clone, Copy, Default)]
struct Place {
    symbol: u8,
    own: u8,
    recent: u8,
}

/// Each context has a row for ranks and one for lengths, which share a cache line.
#[repr(C, align(64))]
struct Tables {
    by_symbol: [[Row; 2]; 256],
    by_own: [[Row; 2]; 256],
    by_recent: [[Row; 2]; 256],
    own: [Own; 256],
}

impl Tables {
    #[inline(always)]
    fn contexts(&mut self, place: Place) -> [Contexts<'_, 3>; 2] {
        let [rank_symbol, len_symbol] = &mut self.by_symbol[usize::from(place.symbol)];
        let [rank_own, len_own] = &mut self.by_own[usize::from(place.own)];
        let [rank_recent, len_recent] = &mut self.by_recent[usize::from(place.recent)];
        [
            [(rank_symbol, SYMBOL[0]), (rank_own, OWN), (rank_recent, RECENT)],
            [(len_symbol, SYMBOL[1]), (len_own, OWN), (len_recent, RECENT)],
        ]
    }
}

pub(crate) struct Medium {
    tables: Box<Tables>,
    /// The run that is coded next.
    upcoming: (Place, Prediction),
    recent: Recent,
    last_rank: u8,
}

impl Model for Medium {
    #[inline(always)]
    fn new() -> Self {
        let [by_symbol, by_own, by_recent] = [Row([0; 16]), OWN.falling(), Row([0; 16])].map(|row| [[row; 2]; 256]);
        let mut tables = Box::new(Tables { by_symbol, by_own, by_recent, own: [Own::default(); 256] });
        let upcoming = (Place::default(), Prediction::of::<Portable, _>(&tables.contexts(Place::default())));
        Self { tables, upcoming, recent: Recent::default(), last_rank: 0 }
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, [symbol, next]: [u8; 2], tokens: [usize; 2]) -> [usize; 2] {
        let own = self.tables.own[usize::from(next)].fine();
        let next = Place { symbol: next, own, recent: self.recent.rough_with(self.last_rank) };
        let next = (next, Prediction::of::<V, _>(&self.tables.contexts(next)));
        let (place, prediction) = std::mem::replace(&mut self.upcoming, next);
        let tokens = prediction.code::<V, _>(coder, self.tables.contexts(Place { symbol, ..place }), tokens);
        self.tables.own[usize::from(symbol)].learn(tokens);
        self.recent.learn(tokens);
        self.last_rank = tokens[0] as u8;
        tokens
    }
}
