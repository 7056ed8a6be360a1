//! What each level does. Every choice that differs between levels is in this one table. All tuning, no format.

pub(crate) const DEFAULT_LEVEL: u8 = 5;

/// How much time the encoder trades for size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Level {
    /// The length of a full block. Each level keeps or doubles it, so that a higher level cuts the input only near where
    /// a lower one does, and parts no repeats that the lower one keeps together.
    pub block_len: usize,
    /// Whether to keep pace with `zstd -3`, by the quickest kinds alone and with Zstandard for their streams.
    pub is_fastest: bool,
    /// Whether long streams are sorted or modelled. If not, they go to LZ77.
    pub sorts: bool,
    /// Repeats of this length are removed before the sort. Shorter ones cost less if they stay, but slow the sort.
    pub min_repeat_len: usize,
    /// Whether to use the slowest models, and larger samples to choose among them.
    pub has_strong_models: bool,
    /// Whether binary data may go to context mixing, which is slower than the sort both ways.
    pub mixes_bytes: bool,
    pub bases: BaseCoding,
    /// The search for similar proteins hashes one seed in this many.
    pub residue_sparsity: u32,
    /// How many rivals a match of protein has to beat.
    pub residue_rivals: usize,
    /// Whether the columns of a varied log are coded in two groups, side by side.
    pub groups_columns: bool,
    /// The ways to plan each column. Plans rest on rough costs, so a cheaper planning sometimes gives the smaller column.
    /// Trying those too keeps a level from losing to a lower one.
    pub plannings: &'static [Planning],
}

/// How nucleotides are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BaseCoding {
    /// Whether AT, TA and CG anchor a match, as well as GC.
    pub all_pairs: bool,
    /// How many rivals a short match has to beat.
    pub rivals: usize,
    pub literals: LiteralCoding,
}

/// The model for the bases that no match covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LiteralCoding {
    Stored,
    Tables,
    Mixed,
}

/// How hard the planner of columns searches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Planning {
    /// Whether to settle for one guess and a few candidate keys.
    pub is_quick: bool,
    /// Whether to try more guesses on columns that are already well predicted.
    pub is_careful: bool,
    /// In a stream of more values than this, plans favour speed over the last tenth of a bit.
    pub lean_above: usize,
    /// A column is searched for a formula only if it would otherwise cost this many bits.
    pub min_formula_bits: u64,
    /// The sample is one value in the first number, kept between the other two.
    pub sample: (usize, usize, usize),
}

const QUICK: Planning = Planning { is_quick: true, sample: (64, 128, 2048), ..LIGHT };
const LIGHT: Planning =
    Planning { is_quick: false, is_careful: false, lean_above: 0, min_formula_bits: 16_000, sample: (20, 256, 6144) };
const NORMAL: Planning = Planning { lean_above: 150_000, ..LIGHT };
const CAREFUL: Planning = Planning { is_careful: true, lean_above: usize::MAX, ..LIGHT };
const STRONG: Planning = Planning { min_formula_bits: 1000, ..CAREFUL };
const BEST: Planning = Planning { sample: (4, 8192, 32768), ..STRONG };

const LEVEL_1: Level = Level {
    block_len: 4 << 20,
    is_fastest: true,
    sorts: false,
    min_repeat_len: 24,
    has_strong_models: false,
    mixes_bytes: false,
    bases: BaseCoding { all_pairs: false, rivals: 0, literals: LiteralCoding::Stored },
    residue_sparsity: 16,
    residue_rivals: 0,
    groups_columns: false,
    plannings: &[QUICK],
};
const LEVEL_2: Level = Level { is_fastest: false, ..LEVEL_1 };
const LEVEL_3: Level = Level {
    block_len: 8 << 20,
    sorts: true,
    min_repeat_len: 80,
    bases: BaseCoding { literals: LiteralCoding::Tables, ..LEVEL_2.bases },
    residue_sparsity: 12,
    residue_rivals: 1,
    plannings: &[LIGHT, QUICK],
    ..LEVEL_2
};
const LEVEL_4: Level = Level { block_len: 16 << 20, groups_columns: true, ..LEVEL_3 };
const LEVEL_5: Level = Level {
    mixes_bytes: true,
    bases: BaseCoding { rivals: 1, ..LEVEL_4.bases },
    residue_sparsity: 8,
    residue_rivals: 2,
    plannings: &[NORMAL, QUICK],
    ..LEVEL_4
};
const LEVEL_6: Level =
    Level { block_len: 32 << 20, groups_columns: false, plannings: &[CAREFUL, LIGHT, QUICK], ..LEVEL_5 };
const LEVEL_7: Level = Level {
    has_strong_models: true,
    bases: BaseCoding { all_pairs: true, rivals: 4, literals: LiteralCoding::Mixed },
    residue_sparsity: 4,
    residue_rivals: 4,
    plannings: &[STRONG, LIGHT, QUICK],
    ..LEVEL_6
};
const LEVEL_8: Level = Level { block_len: 64 << 20, ..LEVEL_7 };
const LEVEL_9: Level = Level {
    bases: BaseCoding { rivals: 12, ..LEVEL_8.bases },
    residue_sparsity: 2,
    residue_rivals: 8,
    plannings: &[BEST, STRONG, LIGHT, QUICK],
    ..LEVEL_8
};

impl Level {
    /// The level with this number, from 1 to 9.
    pub(crate) fn of(number: u8) -> &'static Self {
        &[LEVEL_1, LEVEL_2, LEVEL_3, LEVEL_4, LEVEL_5, LEVEL_6, LEVEL_7, LEVEL_8, LEVEL_9][usize::from(number - 1)]
    }
}

#[test]
fn each_level_differs_from_the_last_and_keeps_or_doubles_its_block() {
    for [lower, higher] in (1..9).map(|number| [number, number + 1].map(Level::of)) {
        assert!(lower != higher && [1, 2].map(|factor| factor * lower.block_len).contains(&higher.block_len));
    }
}
