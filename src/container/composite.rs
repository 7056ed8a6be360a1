//! The kinds of block whose payload holds several of the codec's.

/// What was done to a block before the codec. The pipeline does and undoes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Composite {
    pub has_copies: bool,
    pub is_inflated: bool,
}

// FROZEN
const KINDS: [(u8, &str, Composite); 3] = [
    (24, "long", Composite { has_copies: true, is_inflated: false }),
    (25, "recompressed", Composite { has_copies: false, is_inflated: true }),
    (26, "long-recompressed", Composite { has_copies: true, is_inflated: true }),
];

impl Composite {
    pub(crate) fn of(number: u8) -> Option<Self> {
        KINDS.iter().find(|row| row.0 == number).map(|row| row.2)
    }

    pub(crate) fn number(self) -> u8 {
        self.row().0
    }

    pub(super) fn name(self) -> &'static str {
        self.row().1
    }

    fn row(self) -> (u8, &'static str, Self) {
        KINDS.into_iter().find(|row| row.2 == self).expect("a block to which nothing is done is not composite")
    }
}
