//! Judges the text that comes before a timestamp in its line.

use super::date::{is_weekday, take_while};

/// A log's own fields take no more words and bytes than this before the time.
const MOST_WORDS: usize = 5;
const LONGEST_PREFIX: usize = 256;

const LEVELS: [&str; 19] = [
    "trace", "debug", "dbg", "info", "inf", "notice", "warn", "warning", "wrn", "error", "err", "severe", "crit",
    "critical", "fatal", "verbose", "fine", "erro", "debu",
];

/// Whether a line is empty or indented, as the rest of a record usually is.
#[inline(always)]
pub(crate) fn is_continuation(line: &[u8]) -> bool {
    matches!(line, [] | [b'\r'] | [b'\t', ..] | [b' ', b' ', ..])
}

/// Whether a time of day stands near the start of `line`, as it would in a timestamp of a form that is not known.
pub(crate) fn starts_with_time_of_day(line: &[u8]) -> bool {
    line[..line.len().min(48)].windows(8).any(|bytes| {
        let [hour, b':', b'0'..=b'5', minute, b':', b'0'..=b'5', second, next] = *bytes else { return false };
        [hour, minute, second].iter().all(u8::is_ascii_digit) && !next.is_ascii_hexdigit() && next != b':'
    })
}

/// Measures the byte order mark, colour codes, spaces and opening marks that start a line.
#[inline(always)]
pub(super) fn decoration_len(line: &[u8]) -> usize {
    let mut rest = line;
    loop {
        rest = match rest {
            [b' ' | b'[' | b'(' | b'"' | 0, rest @ ..] | [0xEF, 0xBB, 0xBF, rest @ ..] => rest,
            [0x1B, b'[', rest @ ..] => after_colour_code(rest),
            _ => return line.len() - rest.len(),
        };
    }
}

pub(super) fn after_colour_code(mut parameters: &[u8]) -> &[u8] {
    take_while(&mut parameters, |byte| !byte.is_ascii_alphabetic());
    parameters.get(1..).unwrap_or_default()
}

/// Whether `prefix` has only what loggers put before the time, such as a level, a host or a bracketed thread. The
/// words of a message and the cells of a table do not pass.
pub(super) fn has_only_log_fields(prefix: &[u8]) -> bool {
    if prefix.len() > LONGEST_PREFIX {
        return false;
    }
    let (mut rest, mut words) = (&prefix[decoration_len(prefix).min(opening_bracket(prefix))..], 0);
    while let [first, after @ ..] = rest {
        rest = match first {
            0x1B => after_colour_code(after),
            b'[' | b'<' => {
                let close = after.iter().position(|byte| matches!(byte, b']' | b'>'));
                close.map_or(after, |close| &after[close + 1..])
            }
            b'\'' | b'"' | b'(' | b'#' | b'=' | b',' | b';' | b'{' => return false,
            _ if !first.is_ascii_alphanumeric() => after,
            _ => {
                let word = take_while(&mut rest, |byte| byte.is_ascii_alphanumeric() || b"._-/@".contains(byte));
                words += 1;
                if words > MOST_WORDS || !is_log_field(word, rest) {
                    return false;
                }
                rest.strip_prefix(b", ").unwrap_or(rest)
            }
        };
    }
    true
}

fn opening_bracket(prefix: &[u8]) -> usize {
    prefix.iter().position(|&byte| byte == b'[').unwrap_or(prefix.len())
}

fn is_log_field(word: &[u8], after: &[u8]) -> bool {
    let is_level = LEVELS.iter().any(|level| level.as_bytes().eq_ignore_ascii_case(word));
    // A name before a colon and a space is a label, or the class of an exception.
    let is_name = !word.iter().all(u8::is_ascii_alphabetic) && !after.starts_with(b": ");
    let is_number = word.iter().all(|byte| byte.is_ascii_digit() || *byte == b'.');
    let is_source = after.trim_ascii_start().starts_with(b"| ") || after.starts_with(b"[");
    is_level || is_name || is_number || is_source || word.len() == 1 || is_weekday(word)
}
