//! One token of sixteen from the average of a few adaptive distributions.
//!
//! A row here is a distribution itself, so a decoder waits for two additions where the mixer has it wait for eight
//! multiplications. It predicts less sharply, as a context that knows nothing has the same say as one that is sure.
//!
//! These are the adaptive cumulative distributions of AV1's symbol coder, mixed by their average.
//!
//! FROZEN: all of this is part of the format.

use super::rans::Coder;
use crate::simd::{Row, Vector};

/// The slots that each of `N` rows shares out. The sum of all leaves one more for each token.
const fn share(rows: usize) -> i16 {
    (i16::MAX - 16) / rows as i16
}

/// One of `N` rows with all tokens as likely.
pub(crate) fn even<const N: usize>() -> Row {
    Row(std::array::from_fn(|lane| share(N) / 16 * (15 - lane as i16)))
}

/// For each token, the lanes before it.
static BEFORE: [Row; 16] = {
    let (mut rows, mut index) = ([Row([0; 16]); 16], 0);
    while index < 256 {
        rows[index / 16].0[index % 16] = if index % 16 < index / 16 { -1 } else { 0 };
        index += 1;
    }
    rows
};

/// Codes `token`, and moves each row towards it by its rate, in 2^15ths. Rounding keeps a row's lanes in order.
#[inline(always)]
pub(crate) fn code<V: Vector, const N: usize>(
    coder: &mut impl Coder,
    rows: [(&mut Row, i16); N],
    token: usize,
) -> usize {
    let mut cdf = V::load(&Row([15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]));
    for (row, _) in &rows {
        cdf = cdf.add(V::load(row));
    }
    let token = coder.token(cdf, token);
    let certain = V::load(&BEFORE[token % 16]).and(V::splat(share(N)));
    for (row, rate) in rows {
        V::load(row).add(certain.sub(V::load(row)).scale(V::splat(rate))).store(row);
    }
    token
}
