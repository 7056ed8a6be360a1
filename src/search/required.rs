//! What any match of an expression must hold, so that a block without it can be ruled out.

use regex_syntax::hir::{Class, Hir, HirKind, Look};

use crate::summary::tokens::{ASCII_LOOKALIKES, Token, is_token_byte};

/// A condition on the whole tokens of a line.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Tokens {
    One(Token),
    All(Vec<Tokens>),
    Any(Vec<Tokens>),
}

/// A step of a match, as it bears on tokens.
#[derive(Clone, Copy)]
enum Step<'a> {
    /// This byte of a token, in either case.
    Byte(u8),
    /// No token goes on across it.
    Break,
    Other(&'a Hir),
}

impl Tokens {
    /// What holds for every line.
    pub(super) const NONE: Self = Self::All(Vec::new());

    pub(super) fn of(expression: &Hir) -> Self {
        Self::between(expression, false, false)
    }

    pub(super) fn either(branches: Vec<Self>) -> Self {
        if branches.iter().any(Self::is_trivial) { Self::NONE } else { Self::Any(branches) }
    }

    pub(super) fn is_trivial(&self) -> bool {
        *self == Self::NONE
    }

    /// False only if no line of the filter's block meets it.
    pub(super) fn may_be_in(&self, filter: &[u8]) -> bool {
        match self {
            Self::One(token) => token.may_be_in(filter),
            Self::All(parts) => parts.iter().all(|part| part.may_be_in(filter)),
            Self::Any(parts) => parts.iter().any(|part| part.may_be_in(filter)),
        }
    }

    /// For an expression that is known to have a break before it, after it, both or neither.
    fn between(expression: &Hir, break_before: bool, break_after: bool) -> Self {
        let parts = match expression.kind() {
            HirKind::Alternation(branches) => {
                return Self::either(branches.iter().map(|it| Self::between(it, break_before, break_after)).collect());
            }
            HirKind::Repetition(repetition) if repetition.min > 0 => return Self::of(&repetition.sub),
            HirKind::Concat(parts) => &parts[..],
            HirKind::Literal(_) | HirKind::Class(_) => std::slice::from_ref(expression),
            _ => return Self::NONE,
        };
        let mut steps = Vec::new();
        parts.iter().for_each(|part| add_steps(part, &mut steps));
        steps.extend(break_after.then_some(Step::Break));

        // `token` has the bytes since the last break, unless something else has come between.
        let (mut all, mut token) = (Vec::new(), break_before.then(Vec::new));
        for (at, step) in steps.iter().enumerate() {
            match *step {
                Step::Byte(byte) => token.iter_mut().for_each(|token| token.push(byte)),
                Step::Break => {
                    let ended = token.replace(Vec::new()).filter(|token| !token.is_empty());
                    all.extend(ended.map(|token| Self::One(Token::new(&token))));
                }
                Step::Other(part) => {
                    let follows_break = token.take().is_some_and(|token| token.is_empty());
                    if !matches!(part.kind(), HirKind::Class(_)) {
                        all.push(Self::between(part, follows_break, matches!(steps.get(at + 1), Some(Step::Break))));
                    }
                }
            }
        }
        all.retain(|part| !part.is_trivial());
        Self::All(all)
    }
}

/// Strings of which every match holds one, if there are a few that are long enough to rule much out.
pub(super) fn literals(expression: &Hir) -> Option<Vec<Vec<u8>>> {
    const LEAST_LEN: usize = 3;
    const MOST: usize = 32;
    match expression.kind() {
        HirKind::Literal(literal) => (literal.0.len() >= LEAST_LEN).then(|| vec![literal.0.to_vec()]),
        HirKind::Repetition(repetition) if repetition.min > 0 => literals(&repetition.sub),
        HirKind::Concat(parts) => parts.iter().filter_map(literals).max_by_key(|any| any.iter().map(Vec::len).min()),
        HirKind::Alternation(branches) if branches.len() <= MOST => {
            Some(branches.iter().map(literals).collect::<Option<Vec<_>>>()?.concat()).filter(|any| any.len() <= MOST)
        }
        _ => None,
    }
}

fn add_steps<'a>(part: &'a Hir, steps: &mut Vec<Step<'a>>) {
    let of_byte = |&byte: &u8| if is_token_byte(byte) { Step::Byte(byte) } else { Step::Break };
    match part.kind() {
        HirKind::Literal(literal) => steps.extend(literal.0.iter().map(of_byte)),
        _ if is_break(part) => steps.push(Step::Break),
        HirKind::Class(class) => steps.push(only_letter(class).map_or(Step::Other(part), Step::Byte)),
        _ => steps.push(Step::Other(part)),
    }
}

/// Whether `part` can't match between two bytes of a token, or match one.
fn is_break(part: &Hir) -> bool {
    match part.kind() {
        HirKind::Look(look) => !matches!(look, Look::WordAsciiNegate | Look::WordUnicodeNegate),
        HirKind::Literal(literal) => !literal.0.iter().copied().any(is_token_byte),
        HirKind::Class(class) => !members(class).take_while(|&code| code < 0x80).any(|code| is_token_byte(code as u8)),
        HirKind::Repetition(repetition) => repetition.min > 0 && is_break(&repetition.sub),
        _ => false,
    }
}

/// The letter that a class stands for, if it has only that one's cases.
fn only_letter(class: &Class) -> Option<u8> {
    let mut members = members(class).filter(|&code| !ASCII_LOOKALIKES.map(u32::from).contains(&code));
    let letter = u8::try_from(members.next()?).ok().filter(u8::is_ascii_alphabetic)?;
    members.all(|code| code == u32::from(letter.to_ascii_lowercase())).then_some(letter)
}

/// The bytes or code points of a class, in order.
fn members(class: &Class) -> Box<dyn Iterator<Item = u32> + '_> {
    match class {
        Class::Bytes(set) => Box::new(set.iter().flat_map(|range| u32::from(range.start())..=range.end().into())),
        Class::Unicode(set) => Box::new(set.iter().flat_map(|range| u32::from(range.start())..=range.end().into())),
    }
}
