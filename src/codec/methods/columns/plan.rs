//! A column's plan: how its values are predicted. The encoder works it out once a block, and sends it.
//!
//! FROZEN

use crate::wire::bytes::{Cursor, put_size, put_sized};
use crate::wire::{Fault, ensure};

pub(super) const MAX_GUESSES: usize = 3;
/// One token names a format from the plan's list.
pub(super) const MAX_FORMATS: usize = 16;
pub(super) const MAX_RATIO: usize = 1 << 20;
pub(super) const MAX_LEAST_BITS: u8 = 43;
const MAX_ORDER: usize = 16;
/// In place of a plan's flags, this starts the second group of columns.
pub(super) const SECOND_GROUP: u8 = 1 << 7;

/// Something that is known of a value's record before the value is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Source {
    #[default]
    Nothing,
    /// Its template, and its values in the columns so far that feed its hash.
    Record,
    /// The same for this record and the one before it.
    Neighbours,
    /// The latest value in an earlier column, in this record or before it. Column 0 gives the template.
    Column(u8),
}

/// A context: two sources, and the last `order` values of the column itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Key {
    pub sources: [Source; 2],
    pub order: u8,
}

impl Key {
    pub(super) const fn of(source: Source) -> Self {
        Self { sources: [source, Source::Nothing], order: 0 }
    }

    pub(super) const fn of_order(order: u8) -> Self {
        Self { sources: [Source::Nothing; 2], order }
    }
}

/// Arithmetic that is taken off a column's numbers before they are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Formula {
    /// A column to add, and one more to add or to subtract. 0 is none.
    pub terms: [u8; 2],
    pub subtracts: bool,
    /// What the terms are multiplied and divided by.
    pub ratio: [u32; 2],
    /// Makes the column a running total: adds its last value under this source.
    pub total_by: Option<Source>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Plan {
    pub formula: Option<Formula>,
    /// Each guesses the value that last came with the same key. The most specific is first.
    pub guesses: Vec<Key>,
    /// The guess that differences are taken from. Past the last, it is the value before.
    pub base: usize,
    /// The key under which tokens are counted.
    pub context: Key,
    /// The formats that its numbers mostly have.
    pub formats: Vec<u8>,
    /// One token gives the bit length of a number, if that is from this to 14 more.
    pub least_bits: u8,
    /// Whether the four bits below a number's highest are modelled.
    pub is_fine: bool,
    /// Whether tokens mix three contexts. One is quicker.
    pub is_mixed: bool,
    /// After so many values in a row that the first guess gives, the count of those that follow is coded. 0 is never.
    pub run_after: u8,
    pub coding: Coding,
    /// Whether the numbers of a raw or delta column are zigzagged. If not, a negative one takes an escape.
    pub is_signed: bool,
    pub keeps_dictionary: bool,
    /// Whether later columns may copy its values.
    pub is_shared: bool,
    /// Whether its values count towards `Source::Record`.
    pub feeds_record_hash: bool,
}

/// How a column's values are coded. A column that is not modelled does not mix, and uses only its first guess.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Coding {
    /// Each value starts with a token for its mode: a guess, a copy, or a number.
    #[default]
    Modelled,
    /// Every value is a plain number, with no token for its mode.
    Raw,
    /// Every value is a difference, with no token for its mode.
    Delta,
}

impl Source {
    fn put(self, out: &mut Vec<u8>) {
        let number = match self {
            Self::Nothing => 0,
            Self::Record => 1,
            Self::Neighbours => 2,
            Self::Column(column) => 3 + usize::from(column),
        };
        put_size(out, number);
    }

    /// Reads a source of `column`. Column 0 has none.
    fn read(coded: &mut Cursor, column: usize) -> Result<Self, Fault> {
        Ok(match coded.size(if column == 0 { 0 } else { column + 2 })? {
            0 => Self::Nothing,
            1 => Self::Record,
            2 => Self::Neighbours,
            number => Self::Column((number - 3) as u8),
        })
    }
}

impl Key {
    fn put(self, out: &mut Vec<u8>) {
        let used = self.sources.iter().rposition(|&source| source != Source::Nothing).map_or(0, |last| last + 1);
        out.push(3 * self.order + used as u8);
        self.sources[..used].iter().for_each(|source| source.put(out));
    }

    fn read(coded: &mut Cursor, column: usize) -> Result<Self, Fault> {
        let shape = coded.size(3 * MAX_ORDER + 2)?;
        let mut key = Self::of_order((shape / 3) as u8);
        for source in &mut key.sources[..shape % 3] {
            *source = Source::read(coded, column)?;
        }
        Ok(key)
    }
}

impl Formula {
    fn put(self, out: &mut Vec<u8>) {
        self.terms.iter().for_each(|&term| put_size(out, term.into()));
        self.ratio.iter().for_each(|&side| put_size(out, side as usize));
        out.push(u8::from(self.subtracts) | u8::from(self.total_by.is_some()) << 1);
        self.total_by.inspect(|source| source.put(out));
    }

    fn read(coded: &mut Cursor, column: usize) -> Result<Self, Fault> {
        ensure(column > 0, "the column of templates has a formula")?;
        let terms = [coded.size(column - 1)? as u8, coded.size(column - 1)? as u8];
        let (ratio, flags) = ([coded.size(MAX_RATIO)? as u32, coded.size(MAX_RATIO)? as u32], coded.size(3)?);
        ensure(ratio[1] > 0, "a formula divides by zero")?;
        let total_by = if flags & 2 != 0 { Some(Source::read(coded, column)?) } else { None };
        Ok(Self { terms, subtracts: flags & 1 != 0, ratio, total_by })
    }
}

impl Plan {
    /// The columns, other than column 0, whose values it uses.
    pub(super) fn parents(&self) -> impl Iterator<Item = usize> {
        let keys = self.guesses.iter().chain([&self.context]).flat_map(|key| key.sources);
        let sources = keys.chain(self.formula.and_then(|formula| formula.total_by));
        let columns =
            sources.filter_map(|source| if let Source::Column(column) = source { Some(column) } else { None });
        columns
            .chain(self.formula.into_iter().flat_map(|formula| formula.terms))
            .filter(|&column| column > 0)
            .map(usize::from)
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        let flags = [
            self.formula.is_some(),
            self.is_fine,
            self.is_mixed,
            self.keeps_dictionary,
            self.is_shared,
            self.feeds_record_hash,
            self.is_signed,
        ];
        out.push(flags.iter().rev().fold(0, |byte, &flag| byte << 1 | u8::from(flag)));
        let spelling = self.coding as usize;
        out.extend([(16 * spelling + 4 * self.base + self.guesses.len()) as u8, self.least_bits, self.run_after]);
        self.guesses.iter().chain([&self.context]).for_each(|key| key.put(out));
        put_sized(out, &self.formats);
        self.formula.inspect(|formula| formula.put(out));
    }

    pub(super) fn read(coded: &mut Cursor, column: usize) -> Result<Self, Fault> {
        let flags = coded.byte()?;
        if flags >= SECOND_GROUP {
            return Err(Fault::Newer("plan of a column"));
        }
        let [has_formula, is_fine, is_mixed, keeps_dictionary, is_shared, feeds_record_hash, is_signed] =
            std::array::from_fn(|bit| flags >> bit & 1 != 0);
        let (counts, least_bits, run_after) =
            (coded.size(47)?, coded.size(MAX_LEAST_BITS.into())? as u8, coded.byte()?);
        let guesses = (0..counts % 4).map(|_| Key::read(coded, column)).collect::<Result<_, _>>()?;
        let (context, formats) = (Key::read(coded, column)?, coded.sized()?.to_vec());
        ensure((1..=MAX_FORMATS).contains(&formats.len()), "a plan has no formats, or too many")?;
        let formula = if has_formula { Some(Formula::read(coded, column)?) } else { None };
        let (base, coding) = (counts / 4 % 4, [Coding::Modelled, Coding::Raw, Coding::Delta][(counts / 16).min(2)]);
        Ok(Self {
            formula,
            guesses,
            base,
            context,
            formats,
            least_bits,
            is_fine,
            is_mixed,
            run_after,
            is_signed,
            coding,
            keeps_dictionary,
            is_shared,
            feeds_record_hash,
        })
    }
}
