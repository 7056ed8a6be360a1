//! The parts of a line of a tab-separated table.

use memchr::memchr;

pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Takes off a line's end, and the byte order mark that starts a file or a part of joined files.
#[inline]
pub(crate) fn trim_line(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    let line = line.strip_suffix(b"\r").unwrap_or(line);
    line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line)
}

/// The cells of a line, which tabs set apart.
pub(super) struct Cells<'a>(Option<&'a [u8]>);

impl<'a> Cells<'a> {
    pub(super) fn of(line: &'a [u8]) -> Self {
        Self(Some(line))
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.0?;
        let tab = memchr(b'\t', rest);
        self.0 = tab.map(|at| &rest[at + 1..]);
        Some(&rest[..tab.unwrap_or(rest.len())])
    }
}

/// The number of up to 18 digits that starts `text`, and what follows it.
#[inline]
pub(super) fn leading_number(text: &[u8]) -> Option<(u64, &[u8])> {
    let digits = text.iter().take(18).take_while(|byte| byte.is_ascii_digit());
    let (number, len) = digits.fold((0, 0), |(sum, len), digit| (10 * sum + u64::from(digit - b'0'), len + 1));
    (len > 0).then(|| (number, &text[len..]))
}
