//! Records to streams: which fields are constant, which column each of the others is in, and the columns themselves.

use hashbrown::HashMap;

use super::AHEAD;
use super::field::{Field, Part};
use super::format::{FIRST_STYLE, MAY_BE_HEX};
use super::parsed::{Parsed, Template, Variation};
use super::spelling::{self, STYLES};
use super::survey::hash;
use crate::codec::methods::columns::layout::{
    COLUMNS, END, ESCAPE, FIELD, FIRST_LITERAL, FIRST_POOLED, POOLED_FIELD, literal_len,
};
use crate::codec::methods::columns::value::{Value, format};
use crate::os::memory::resize_scratch;
use crate::simd::prefetch;
use crate::wire::digits::POWERS_OF_TEN;

/// The column of a field that never changes, and so becomes part of its template.
const CONSTANT: u8 = 0;

const MIN_CONSTANT_USES: usize = 3;
const SMALL: u64 = 512;
/// A column has at least this many values, and one for every so many records. A shorter one would not pay for its plan.
const MIN_COLUMN: usize = 64;
const COLUMN_SHARE: usize = 400;

/// The templates, the columns, and the numbers that the strings had in `parsed`, in the order of their first use here.
pub(super) fn arrange(text: &[u8], parsed: &Parsed) -> (Vec<u8>, Vec<Value>, Vec<u32>) {
    let columns = assign_columns(text, parsed);
    let (mut values, bounds, formats) = transpose(parsed, &columns);
    let (mut numbers, mut order) = (vec![u32::MAX; parsed.strings.len()], Vec::new());
    for (bounds, formats) in bounds.windows(2).zip(formats).skip(1) {
        let column = &mut values[bounds[0]..bounds[1]];
        unify_widths(column, formats);
        if formats >> format::SYMBOL & 1 != 0 {
            for value in column.iter_mut().filter(|value| value.is_symbol()) {
                let number = &mut numbers[value.index()];
                if *number == u32::MAX {
                    *number = order.len() as u32;
                    order.push(value.index() as u32);
                }
                *value = Value::symbol(*number as usize);
            }
        }
    }
    (write_templates(text, parsed, &columns), values, order)
}

fn is_constant(parsed: &Parsed, template: &Template, part: usize) -> bool {
    let variation = parsed.variations[part];
    // In a rare template, a string or a large number is more likely a name or a time, which its column predicts.
    let is_small = !variation.first.is_symbol() && variation.first.number().unsigned_abs() < SMALL;
    variation.differences == 0 && (template.uses >= MIN_CONSTANT_USES || is_small)
}

/// What tells the fields of a column in all templates: their cell, or the word before them, or else the field before.
fn name(literal: &[u8], cell: u8, (before, cell_before): (u64, u8)) -> u64 {
    if cell != cell_before {
        return cell.into();
    }
    let literal = &literal[literal.len().saturating_sub(32)..];
    let marks = literal.iter().rev().take_while(|byte| !byte.is_ascii_alphabetic()).count();
    let (words, is_key) = (&literal[..literal.len() - marks], literal[literal.len() - marks..].starts_with(b"\":"));
    let letters = words
        .iter()
        .rev()
        .take_while(|&&byte| byte.is_ascii_alphabetic() || byte == b'_' || is_key && byte == b' ')
        .count();
    let end = &literal[literal.len() - marks - letters..];
    end.iter().copied().fold(if letters >= 2 || letters == 1 && marks >= 2 { 1 << 8 } else { before }, hash)
}

/// The column of each part. Names with many values get one of their own, and the rest share the pool.
fn assign_columns(text: &[u8], parsed: &Parsed) -> Vec<u8> {
    let (mut names, mut counts) = (vec![None; parsed.parts.len()], HashMap::<u64, usize>::new());
    let mut used = Vec::new();
    for template in &parsed.templates {
        let mut before = (0, 0);
        used.clear();
        for part in template.parts.clone() {
            let Part { literal, cell, .. } = &parsed.parts[part];
            let mut name = name(&text[literal.clone()], *cell, before);
            while used.contains(&name) {
                name = name.wrapping_add(1 << 32);
            }
            used.push(name);
            before = (name, *cell);
            if !is_constant(parsed, template, part) {
                names[part] = Some(name);
                *counts.entry(name).or_default() += template.uses;
            }
        }
    }
    let mut sizes: Vec<usize> = counts.values().copied().collect();
    sizes.sort_unstable_by_key(|&size| std::cmp::Reverse(size));
    let least = sizes.get(usize::from(FIRST_POOLED) - 1).map_or(0, |&size| size + 1);
    let least = least.max((parsed.records.len() / COLUMN_SHARE).max(MIN_COLUMN));

    // Columns are coded in the order of their numbers, which follows the commonest templates.
    let mut templates: Vec<&Template> = parsed.templates.iter().collect();
    templates.sort_by_key(|template| std::cmp::Reverse(template.uses));
    let (mut numbers, mut columns) = (HashMap::new(), vec![CONSTANT; parsed.parts.len()]);
    for template in templates {
        let mut pooled = FIRST_POOLED;
        for (part, name) in template.parts.clone().filter_map(|part| Some((part, names[part]?))) {
            if counts[&name] >= least {
                let next = numbers.len() as u8 + 1;
                columns[part] = *numbers.entry(name).or_insert(next);
            } else {
                (columns[part], pooled) = (pooled, pooled.saturating_add(1));
            }
        }
    }
    columns
}

/// The stream of columns, where each starts in it, and a bit for each format that each has.
fn transpose(parsed: &Parsed, columns: &[u8]) -> (Vec<Value>, [usize; COLUMNS + 1], [u128; COLUMNS]) {
    // For each template, the place among its values and the column of each field that is not constant.
    let (mut moves, mut firsts, mut bounds) = (Vec::new(), vec![0], [0; COLUMNS + 1]);
    let mut formats = [0; COLUMNS];
    for template in &parsed.templates {
        for (place, part) in template.parts.clone().enumerate().filter(|&(_, part)| columns[part] != CONSTANT) {
            moves.push((place as u16, columns[part]));
            bounds[usize::from(columns[part]) + 1] += template.uses;
            let variation = parsed.variations[part];
            formats[usize::from(columns[part])] |=
                if variation.differences.is_multiple_of(128) { 1 << variation.first.format() } else { u128::MAX };
        }
        firsts.push(moves.len());
    }
    (bounds[0], bounds[1]) = (1, parsed.records.len());
    (1..=COLUMNS).for_each(|column| bounds[column] += bounds[column - 1]);
    let (mut stream, mut ends, mut values) = (Vec::new(), bounds, &parsed.values[..]);
    resize_scratch(&mut stream, bounds[COLUMNS]);
    stream[0] = Value::new(0, parsed.records.len() as i64);
    for (record, &template) in parsed.records.iter().enumerate() {
        let template = template as usize;
        stream[1 + record] = Value::symbol(template);
        for &(place, column) in &moves[firsts[template]..firsts[template + 1]] {
            let end = &mut ends[usize::from(column)];
            stream[*end] = values[usize::from(place)];
            prefetch(&stream, *end + AHEAD);
            *end += 1;
        }
        values = &values[parsed.templates[template].parts.len()..];
    }
    (stream, bounds, formats)
}

/// Gives one format to numbers that only seem to have two: 10 is padded to two digits as much as 09 is.
fn unify_widths(column: &mut [Value], formats: u128) {
    if formats.count_ones() < 2 {
        return;
    }
    let mut counts = [0usize; 128];
    column.iter().for_each(|value| counts[usize::from(value.format())] += 1);
    let families = [
        (format::DECIMAL, format::PADDED),
        (format::LOWER_HEX, format::LOWER_HEX),
        (format::UPPER_HEX, format::UPPER_HEX),
    ];
    for (unpadded, base) in families {
        let padded = (base + 2..=base + if base == format::PADDED { 16 } else { 14 })
            .max_by_key(|&format| counts[usize::from(format)]);
        let Some(padded) = padded.filter(|&format| 64 * counts[usize::from(format)] > counts[usize::from(unpadded)])
        else {
            continue;
        };
        let width = usize::from(padded - base);
        let least = if base == format::PADDED { POWERS_OF_TEN[width - 1] as i64 } else { 1 << (4 * (width - 1)) };
        for value in column.iter_mut().filter(|value| value.format() == unpadded && value.number() >= least) {
            *value = Value::new(padded, value.number());
        }
    }
}

fn write_templates(text: &[u8], parsed: &Parsed, columns: &[u8]) -> Vec<u8> {
    let (mut out, mut room) = (Vec::new(), [0; _]);
    for template in &parsed.templates {
        for index in template.parts.clone() {
            let (part, value) = (&parsed.parts[index], parsed.variations[index].first);
            put_literal(&mut out, &text[part.literal.clone()]);
            let style = if let Field::Styled(style) = part.field { Some(style) } else { None };
            match columns[index] {
                CONSTANT if value.is_symbol() => put_literal(&mut out, parsed.strings.get(text, value.index())),
                CONSTANT => {
                    let len = match style {
                        Some(style) => STYLES[usize::from(style)].print(value, &mut room),
                        None => spelling::print(value, &mut room),
                    };
                    out.extend_from_slice(&room[..len]);
                }
                column => {
                    out.extend(
                        may_be_hex(parsed.variations[index]).then_some([ESCAPE, MAY_BE_HEX]).into_iter().flatten(),
                    );
                    out.extend(style.into_iter().flat_map(|style| [ESCAPE, FIRST_STYLE + style]));
                    out.extend_from_slice(&[FIELD, column][..if column < FIRST_POOLED { 2 } else { 0 }]);
                    out.extend((column >= FIRST_POOLED).then_some(POOLED_FIELD));
                }
            }
        }
        put_literal(&mut out, &text[template.tail.clone()]);
        out.push(END);
    }
    out
}

/// The hex formats are those with the first of two bits set, and the second clear.
fn may_be_hex(Variation { first, differences }: Variation) -> bool {
    let (ever_set, ever_clear) = (first.format() | differences as u8, !first.format() | differences as u8);
    ever_set & format::LOWER_HEX != 0 && ever_clear & (format::CLOCK - format::LOWER_HEX) != 0
}

fn put_literal(out: &mut Vec<u8>, mut literal: &[u8]) {
    loop {
        let len = literal_len(literal);
        out.extend_from_slice(&literal[..len]);
        let Some(&byte @ ..FIRST_LITERAL) = literal.get(len) else { return };
        out.extend_from_slice(&[ESCAPE, byte]);
        literal = &literal[len + 1..];
    }
}
