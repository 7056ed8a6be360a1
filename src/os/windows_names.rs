//! The names that Windows takes for more than a file in a folder. It is plain logic, so that any system can test it.

const DEVICES: [&str; 6] = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"];
const NUMBERED_DEVICES: [&str; 2] = ["COM", "LPT"];

/// Why `part`, which lies between two slashes of a name, must not be made.
pub(crate) fn objection(part: &[u8]) -> Option<&'static str> {
    let Ok(part) = str::from_utf8(part) else { return Some("refused: Windows has no names that are not UTF-8") };
    if part.contains(['\\', ':']) {
        Some("refused: on Windows, a name with \\ or : could lead outside the target folder, or into another file")
    } else if part.contains(|c| c < ' ' || "<>\"|?*".contains(c)) {
        Some("refused: Windows allows no control character in a name, and none of < > \" | ? *")
    } else if part.ends_with(['.', ' ']) {
        Some("refused: Windows drops a dot or a space from the end of a name")
    } else {
        is_device(part).then_some("refused: on Windows this is the name of a device")
    }
}

/// Neither case nor an extension makes a difference.
fn is_device(part: &str) -> bool {
    let stem = part.split('.').next().unwrap_or_default().trim_end_matches(' ').to_ascii_uppercase();
    let unnumbered = stem.strip_suffix(|c| matches!(c, '0'..='9' | '¹' | '²' | '³'));
    DEVICES.contains(&&*stem) || unnumbered.is_some_and(|name| NUMBERED_DEVICES.contains(&name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_drives_streams_and_devices_are_refused() {
        let leading_out = [r"..\up", r"\top", r"\\host\share", "C:", "C:file", "file:stream", "file::$DATA", ".. "];
        let devices = ["NUL", "nul", "con.txt", "Aux .tar.gz", "COM1", "lpt9.log", "COM²", "conout$"];
        let unwritable = ["dot.", "space ", "a*", "a?", "a|b", "<a>", "\"", "new\nline"];
        for part in leading_out.into_iter().chain(devices).chain(unwritable) {
            assert!(objection(part.as_bytes()).is_some(), "{part}");
        }
        assert!(objection(b"caf\xE9").is_some());
    }

    #[test]
    fn ordinary_names_pass() {
        for part in ["a", ".git", "a b.c", "..a", "null", "console.log", "COM", "COM10", "x.nul", "café", "$a~1"] {
            assert_eq!(objection(part.as_bytes()), None, "{part}");
        }
    }
}
