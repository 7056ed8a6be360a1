//! Stray blank lines, which the lines around them do not explain. As records, each would break the record coder's
//! matches twice: where it is, and where a later match passes it. So they are listed apart.

use super::builder::Builder;
use crate::codec::methods::records::Items;
use crate::wire::bytes::{Cursor, put_size};
use crate::wire::{Fault, ensure};

// FROZEN
const LINE_ENDS: [&[u8]; 2] = [b"\n", b"\r\n"];

/// With more lines than this to each stray, they cost too little to matter.
const MAX_SPACING: usize = 400;
const MIN_STRAYS: usize = 16;

struct Blank {
    /// Where its record is among the items.
    item: u32,
    /// How many lines come before it.
    line: u32,
    /// The templates of the nearest other records, before and after.
    neighbours: [u32; 2],
}

/// Takes the strays out of `builder`, which holds free text, and gives their stream. Gives nothing if they are few.
pub(super) fn take_strays(builder: &mut Builder, text_len: usize) -> Option<Vec<u8>> {
    let template_of = |end: &[u8]| builder.texts.iter().position(|text| text == end);
    let candidates = (0..).zip(LINE_ENDS).filter_map(|(style, end)| Some((style, template_of(end)?)));
    let uses = |&(_, template): &(u8, usize)| builder.templates[template].uses as usize;
    let (style, template) = candidates.filter(|candidate| uses(candidate) >= MIN_STRAYS).max_by_key(uses)?;
    // The limit keeps their list to half the text's size.
    let (blanks, lines) = find(builder, template, text_len / 32)?;
    let strays = strays(builder, &blanks, lines);
    if strays.len() * MAX_SPACING < lines.max(MIN_STRAYS * MAX_SPACING) {
        return None;
    }

    let mut stream = vec![style];
    put_size(&mut stream, strays.len());
    gaps(&strays).for_each(|gap| put_size(&mut stream, gap as usize));
    let (mut end, len) = (strays[0].item as usize, item_len(builder, strays[0].item));
    let stops = strays[1..].iter().map(|blank| blank.item as usize).chain([builder.items.len()]);
    for (blank, stop) in strays.iter().zip(stops) {
        let kept = blank.item as usize + len..stop;
        builder.items.copy_within(kept.clone(), end);
        end += kept.len();
    }
    builder.items.truncate(end);
    Some(stream)
}

fn item_len(builder: &Builder, at: u32) -> usize {
    Items::new(&builder.items[at as usize..]).take().to_item().1
}

/// The lines that are just the template `blank`, unless there are more than `most`, and the number of all lines.
fn find(builder: &Builder, blank: usize, most: usize) -> Option<(Vec<Blank>, usize)> {
    let ends_line: Vec<bool> = builder.texts.iter().map(|text| text.ends_with(b"\n")).collect();
    let (mut items, mut blanks) = (Items::new(&builder.items), Vec::<Blank>::new());
    let (mut before, mut line, mut settled) = (None::<usize>, 0, 0);
    while !items.is_done() && blanks.len() <= most {
        let (item, template) = (items.position() as u32, items.take().index());
        match before {
            Some(before) if template == blank && ends_line[before] => {
                blanks.push(Blank { item, line, neighbours: [before as u32; 2] });
            }
            _ => {
                blanks[settled..].iter_mut().for_each(|blank| blank.neighbours[1] = template as u32);
                (before, settled) = (Some(template), blanks.len());
            }
        }
        line += u32::from(ends_line[template]);
        builder.templates[template].fields.clone().for_each(|_| _ = items.take());
    }
    (!blanks.is_empty() && blanks.len() <= most).then_some((blanks, line as usize))
}

/// Those of `blanks` whose neighbours seldom stand beside one, and any others that keep to the usual spacing of those.
fn strays<'a>(builder: &Builder, blanks: &'a [Blank], lines: usize) -> Vec<&'a Blank> {
    let mut beside = vec![[0u64; 2]; builder.templates.len()];
    for (blank, side) in blanks.iter().flat_map(|blank| [(blank, 0), (blank, 1)]) {
        beside[blank.neighbours[side] as usize][side] += 1;
    }
    // Both are 256ths of a template's uses.
    let average = 256 * blanks.len() as u64 / (lines - blanks.len()) as u64;
    let often = (2 * average + 12).min(128 + average / 2);
    let is_unexplained = |blank: &&Blank| {
        let templates = blank.neighbours.map(|template| template as usize);
        (0..2).all(|side| 256 * beside[templates[side]][side] <= often * builder.templates[templates[side]].uses as u64)
    };
    let mut spacings: Vec<u32> = gaps(&blanks.iter().filter(is_unexplained).collect::<Vec<_>>()).collect();
    spacings.sort_unstable();
    let commonest = spacings.chunk_by(u32::eq).max_by_key(|equal| equal.len());
    let usual = commonest.filter(|equal| 3 * equal.len() > spacings.len()).map(|equal| equal[0]);

    let (mut start, is_double_spaced) = (0, average >= 240);
    let is_stray = |blank: &&Blank| {
        let gap = blank.line - start;
        let is_stray = if is_double_spaced { gap > 0 } else { usual == Some(gap) || is_unexplained(blank) };
        start = if is_stray { blank.line + 1 } else { start };
        is_stray
    };
    // The first stays, since the record coder expects each template to be used in its turn.
    blanks.iter().filter(is_stray).skip(1).collect()
}

/// The number of other lines before each of `strays`.
fn gaps(strays: &[&Blank]) -> impl Iterator<Item = u32> {
    strays.iter().scan(0, |start, blank| Some(blank.line - std::mem::replace(start, blank.line + 1)))
}

/// Fills `text` from the stream of its strays, and from `join_rest`, which fills a slice with all its other lines.
pub(super) fn restore(
    mut strays: Cursor,
    text: &mut [u8],
    join_rest: impl FnOnce(&mut [u8]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let line_end = *LINE_ENDS.get(usize::from(strays.byte()?)).ok_or(Fault::Damaged("a line end is unknown"))?;
    let count = strays.size(text.len() / line_end.len())?;
    // The rest goes at the end, and moves forward as the strays go in.
    let (mut from, mut to) = (count * line_end.len(), 0);
    join_rest(&mut text[from..])?;
    for _ in 0..count {
        let len = match strays.size(text.len())?.checked_sub(1) {
            Some(last) => memchr::memchr_iter(b'\n', &text[from..]).nth(last).map(|at| at + 1),
            None => Some(0),
        };
        let len = len.ok_or(Fault::Damaged("a blank line is past the end of its block"))?;
        text.copy_within(from..from + len, to);
        text[to + len..][..line_end.len()].copy_from_slice(line_end);
        (from, to) = (from + len, to + len + line_end.len());
    }
    ensure(strays.is_empty(), "blank lines are left over")
}

#[cfg(test)]
mod tests {
    use crate::codec::job::Effort;
    use crate::codec::kinds::lines::KIND;
    use crate::codec::kinds::testing::check_split;
    use crate::testing::{Rng, seeded};
    use proptest::prelude::*;

    /// A log whose summaries are each followed by a blank line, with one more after the lines that `has_stray` picks.
    fn log(line_end: &str, mut has_stray: impl FnMut(usize) -> bool) -> Vec<u8> {
        let mut rng = Rng(3);
        let mut entry = || match rng.below(20) {
            0 => format!("summary of the last {} requests, which all went well\n\n", rng.below(900)),
            _ => {
                format!(
                    "{} {} bytes of the file that the client had asked for",
                    rng.pick(&["sent", "got"]),
                    rng.below(900)
                ) + "\n"
            }
        };
        let text: String = (0..3000).map(|_| entry()).collect();
        let lines = text.lines().enumerate();
        lines
            .flat_map(|(at, line)| (line.to_owned() + &line_end.repeat(1 + usize::from(has_stray(at)))).into_bytes())
            .collect()
    }

    #[test]
    fn evenly_spaced_blank_lines_leave_the_records_nearly_as_they_were() {
        for (line_end, spacing) in [("\n", 1), ("\n", 4), ("\n", 100), ("\r\n", 1), ("\r\n", 10)] {
            let (clean, spaced) = (log(line_end, |_| false), log(line_end, |at| at % spacing == 0));
            assert!(check_split(KIND, &spaced));
            let (clean, spaced) =
                (KIND.split(&clean, Effort::Normal).unwrap(), KIND.split(&spaced, Effort::Normal).unwrap());
            assert_eq!((clean.len(), spaced.len()), (4, 5));
            assert!(spaced[1].bytes.len().abs_diff(clean[1].bytes.len()) <= 8, "every {spacing}");
        }
    }

    proptest! {
        #![proptest_config(seeded(40))]

        #[test]
        fn blank_lines_anywhere_come_back(seed: u64, rarity in 1usize..60, cut in 0usize..80, crlf: bool) {
            let mut rng = Rng(seed);
            let text = log(if crlf { "\r\n" } else { "\n" }, |_| rng.below(rarity) == 0);
            prop_assert!(check_split(KIND, &text[cut..text.len() - cut / 20]));
        }
    }
}
