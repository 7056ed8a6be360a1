//! A query's patterns as one expression, none of whose matches crosses a line end.

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look, Repetition,
};

use super::footprint;
use super::query::{Extent, PatternError, Query};
use super::syntax::{Unit, translate};
use crate::memory::Reservation;

/// Reads `patterns` as `query` asks. What the expression holds is taken from `reservation`.
pub(super) fn parse(
    patterns: &[&[u8]],
    query: &Query,
    unit: Unit,
    reservation: &mut Reservation,
) -> Result<Hir, PatternError> {
    let unicode = unit == Unit::Character;
    let mut parser = ParserBuilder::new();
    parser.unicode(unicode).utf8(false).multi_line(true).case_insensitive(query.ignore_case);
    let parse_one = |&pattern: &&[u8]| {
        let invalid = |problem: String| PatternError::Invalid { pattern: pattern.to_vec(), problem };
        footprint::check(reservation, footprint::parsing(pattern, query.syntax))?;
        let translated = translate(pattern, query.syntax, unit).map_err(|problem| invalid(problem.into()))?;
        let parsed = parser.build().parse(&translated).map(within_a_line).map_err(|error| match error {
            regex_syntax::Error::Parse(error) => invalid(error.kind().to_string()),
            regex_syntax::Error::Translate(error) => invalid(error.kind().to_string()),
            error => invalid(error.to_string()),
        })?;
        footprint::take(reservation, footprint::parsed(&parsed)).map(|()| parsed)
    };
    let any = Hir::alternation(patterns.iter().map(parse_one).collect::<Result<_, _>>()?);
    Ok(with_extent(any, query.extent, unit))
}

pub(super) fn with_extent(expression: Hir, extent: Extent, unit: Unit) -> Hir {
    let (before, after) = match extent {
        Extent::Anywhere => return expression,
        Extent::Word if unit == Unit::Character => (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode),
        Extent::Word => (Look::WordStartHalfAscii, Look::WordEndHalfAscii),
        Extent::Line => (Look::StartLF, Look::EndLF),
    };
    Hir::concat(vec![Hir::look(before), expression, Hir::look(after)])
}

/// Takes the line feed out of all that `expression` can match. The parser's nesting limit bounds the recursion.
fn within_a_line(expression: Hir) -> Hir {
    match expression.into_kind() {
        HirKind::Empty => Hir::empty(),
        HirKind::Literal(literal) if literal.0.contains(&b'\n') => Hir::fail(),
        HirKind::Literal(literal) => Hir::literal(literal.0),
        HirKind::Class(mut class) => {
            match &mut class {
                Class::Bytes(set) => set.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')])),
                Class::Unicode(set) => set.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')])),
            }
            Hir::class(class)
        }
        HirKind::Look(Look::Start) => Hir::look(Look::StartLF),
        HirKind::Look(Look::End) => Hir::look(Look::EndLF),
        HirKind::Look(look) => Hir::look(look),
        HirKind::Repetition(repetition) => {
            Hir::repetition(Repetition { sub: Box::new(within_a_line(*repetition.sub)), ..repetition })
        }
        HirKind::Capture(capture) => within_a_line(*capture.sub),
        HirKind::Concat(parts) => Hir::concat(parts.into_iter().map(within_a_line).collect()),
        HirKind::Alternation(parts) => Hir::alternation(parts.into_iter().map(within_a_line).collect()),
    }
}
