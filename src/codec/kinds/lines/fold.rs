//! Turns what was collected into streams. A field that never changes becomes part of its template.

use super::builder::{Builder, Usage};
use super::spelling;
use super::spelling::MAX_LEN;
use crate::codec::methods::records::template::{END, FIELD, FORMATTED, INTEGER, LABEL, MAX_SITES};
use crate::codec::methods::records::{Items, Value, put_item};

/// The templates and the records, unless they have too many fields.
pub(super) fn fold(builder: &Builder) -> Option<(Vec<u8>, Vec<u8>)> {
    let (mut templates, mut kept) = (Vec::new(), Vec::with_capacity(builder.usages.len()));
    for (text, template) in builder.texts.iter().zip(&builder.templates) {
        let mut usages = builder.usages[template.fields.clone()].iter();
        let mut rest = text;
        while let Some(at) = memchr::memchr2(FIELD, LABEL, rest) {
            templates.extend_from_slice(&rest[..at]);
            if rest[at] == LABEL {
                templates.extend_from_slice(&rest[at..at + 2]);
                rest = &rest[at + 2..];
            } else {
                kept.push(put_field(usages.next().expect("each field has a usage"), template.uses, &mut templates));
                rest = &rest[at + 1..];
            }
        }
        templates.extend_from_slice(rest);
        templates.push(END);
    }
    if 1 + builder.templates.len() + kept.iter().filter(|&&kept| kept).count() > MAX_SITES {
        return None;
    }

    let (mut items, mut records) = (Items::new(&builder.items), Vec::new());
    crate::os::memory::reserve_huge(&mut records, builder.items.len() + 8);
    while !items.is_done() {
        let number = items.take();
        put_item(&mut records, number);
        for &kept in &kept[builder.templates[number.magnitude() as usize].fields.clone()] {
            let value = items.take();
            if kept {
                put_item(&mut records, value);
            }
        }
    }
    Some((templates, records))
}

/// Appends a field or its constant to a template, and tells whether it stays a field.
fn put_field(usage: &Usage, uses: u32, templates: &mut Vec<u8>) -> bool {
    let format = usage.first.format();
    // In a rare template, a large number is more likely a time or a count, which its column predicts.
    if usage.same_value && (uses >= 8 || usage.first.magnitude() < 64) && format != Value::SYMBOL {
        let mut text = [0; 2 * MAX_LEN];
        let len = spelling::print(usage.first, &mut text);
        templates.extend_from_slice(&text[..len]);
        return false;
    }
    match format {
        _ if !usage.same_format => templates.push(FIELD),
        0 => templates.push(INTEGER),
        _ => templates.extend_from_slice(&[FORMATTED, format]),
    }
    true
}
