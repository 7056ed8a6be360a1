//! Sizes as people write and read them.

const UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];

/// Parses `4096`, `64K`, `16MiB` or `1gb`, for use as a clap `value_parser`. Every unit is a power of 1024.
pub(crate) fn parse(text: &str) -> Result<u64, String> {
    let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let Some(shift) = shift.filter(|_| !digits.is_empty()) else {
        return Err("expected a whole number, with K, M or G for powers of 1024, such as 16M".into());
    };
    digits.parse::<u64>().ok().and_then(|number| number.checked_mul(1 << shift)).ok_or_else(|| "too large".into())
}

/// Gives `812 B` or `16.0 MiB`.
pub(crate) fn human(bytes: u64) -> String {
    let power = (bytes.max(1).ilog2() as usize / 10).min(UNITS.len() - 1);
    match power {
        0 => format!("{bytes} B"),
        _ => format!("{:.1} {}", bytes as f64 / (1u64 << (10 * power)) as f64, UNITS[power]),
    }
}

/// How many times smaller the data became.
pub(crate) fn ratio(original: u64, compressed: u64) -> f64 {
    original as f64 / compressed.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_unit_is_a_power_of_1024() {
        for text in ["2097152", "2048k", "2M", "2m", "2MB", "2MiB", "2mib"] {
            assert_eq!(parse(text), Ok(2 << 20), "{text}");
        }
        assert_eq!(parse("5G"), Ok(5 << 30));
    }

    #[test]
    fn what_is_not_a_size_is_refused() {
        for text in ["", "M", "-1", "1.5M", "1 M", "1X", "1MM", "99999999999999999999", "17179869184G", "1é"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_are_shown_in_the_largest_unit_that_fits() {
        assert_eq!([0, 1023, 1536, 16 << 20].map(human), ["0 B", "1023 B", "1.5 KiB", "16.0 MiB"]);
    }
}
