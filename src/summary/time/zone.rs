//! Reads the zone with which a timestamp ends.

use super::date::{digits, letters, number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Zone {
    Absent,
    /// The clock is this many seconds ahead of UTC.
    Offset(i32),
    /// This name, padded with zeros, means different offsets in different countries.
    Ambiguous([u8; 4]),
}

impl Zone {
    /// Takes the zone that starts `rest`, if one does.
    #[inline(always)]
    pub(crate) fn take(rest: &mut &[u8]) -> Self {
        let (is_apart, mut text) = rest.strip_prefix(b" ").map_or((false, *rest), |text| (true, text));
        let zone = match text {
            [b'+' | b'-', ..] => offset(&mut text, is_apart).map(Self::Offset),
            [b'A'..=b'Z' | b'z', ..] => match letters(&mut text) {
                b"Z" | b"z" if !is_apart => Some(Self::Offset(0)),
                b"UTC" | b"GMT" => Some(Self::Offset(offset_after_utc(&mut text))),
                name => named(name),
            },
            _ => None,
        };
        zone.inspect(|_| *rest = text).unwrap_or(Self::Absent)
    }

    /// Reads the zone in the `[PDT ` that may come before a date, as it does in monit's log.
    #[inline(always)]
    pub(super) fn before(prefix: &[u8]) -> Self {
        let mut name = prefix.strip_prefix(b"[").unwrap_or(prefix);
        let zone = if matches!(name, [b'A'..=b'Z', .., b' ']) { Self::take(&mut name) } else { Self::Absent };
        if name.trim_ascii().is_empty() { zone } else { Self::Absent }
    }
}

/// Takes a sign and `HH`, `HHMM` or `HH:MM`. After a space, `-05` is more likely a number unless a break follows.
#[inline(always)]
fn offset(rest: &mut &[u8], is_apart: bool) -> Option<i32> {
    let (sign, mut text) = rest.split_first()?;
    let (hours, minutes) = match (digits(&mut text), text) {
        (hours @ [_, _], [b':', b'0'..=b'9', b'0'..=b'9', ..]) => (hours, &text.split_off(..3)?[1..]),
        ([_, _], [b'.' | b',' | b'a'..=b'z', ..]) if is_apart => return None,
        ([b'1', _], _) if is_apart && *sign == b'-' => return None,
        (both @ ([_, _] | [_, _, _, _]), _) => both.split_at(2),
        _ => return None,
    };
    let (hours, minutes) = (number(hours) as i32, number(minutes) as i32);
    (hours <= 14 && matches!(minutes, 0 | 15 | 30 | 45)).then(|| {
        *rest = text;
        (3600 * hours + 60 * minutes) * if *sign == b'-' { -1 } else { 1 }
    })
}

/// Takes the `+02:00` of `GMT+02:00`, or the `+2` of `GMT+2`.
fn offset_after_utc(rest: &mut &[u8]) -> i32 {
    let [sign @ (b'+' | b'-'), hour @ b'0'..=b'9', after @ ..] = *rest else { return 0 };
    if after.first().is_some_and(u8::is_ascii_digit) {
        return offset(rest, false).unwrap_or(0);
    }
    *rest = after;
    3600 * i32::from(hour - b'0') * if *sign == b'-' { -1 } else { 1 }
}

#[inline(always)]
fn named(name: &[u8]) -> Option<Zone> {
    let half_hours = match name {
        b"HST" => -20,
        b"AKST" => -18,
        b"AKDT" | b"PST" => -16,
        b"PDT" | b"MST" => -14,
        b"MDT" => -12,
        b"CDT" | b"EST" => -10,
        b"EDT" => -8,
        b"NST" => -7,
        b"BRT" => -6,
        b"NDT" => -5,
        b"WET" => 0,
        b"CET" | b"MEZ" => 2,
        b"CEST" | b"MESZ" | b"EET" | b"SAST" => 4,
        b"EEST" | b"MSK" | b"IDT" => 6,
        b"PKT" => 10,
        b"WIB" => 14,
        b"HKT" | b"SGT" | b"AWST" => 16,
        b"JST" | b"KST" => 18,
        b"ACST" => 19,
        b"AEST" => 20,
        b"ACDT" => 21,
        b"AEDT" => 22,
        b"NZST" => 24,
        b"NZDT" => 26,
        // Some of these are also words, which may start a message.
        b"CST" | b"IST" | b"BST" | b"AST" | b"ADT" | b"GST" | b"SST" | b"AMT" | b"ART" | b"CAT" | b"EAT" | b"WAT"
        | b"WEST" | b"MET" | b"MEST" | b"ICT" | b"PHT" | b"MYT" | b"TRT" | b"CLT" | b"COT" | b"PET" | b"BRST" => {
            return Some(Zone::Ambiguous(crate::wire::bytes::window(name, 0)));
        }
        _ => return None,
    };
    Some(Zone::Offset(1800 * half_hours))
}
