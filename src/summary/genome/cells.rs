//! The parts of a line of a tab-separated table.

use memchr::memchr;

pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

const SHORT_CELL_LEN: usize = 8;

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

    /// Takes the next cell if it is a number and no more. This spares most numbers the search for their tab.
    #[inline(always)]
    pub(super) fn take_number(&mut self) -> Option<u64> {
        let (number, rest) = leading_number(self.0?)?;
        self.0 = match rest {
            [] => None,
            [b'\t', rest @ ..] => Some(rest),
            _ => return None,
        };
        Some(number)
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.0?;
        // Most cells are too short to repay the call of a vector search.
        let (head, tail) = rest.split_at(rest.len().min(SHORT_CELL_LEN));
        let tab = head.iter().position(|&byte| byte == b'\t').or_else(|| Some(head.len() + memchr(b'\t', tail)?));
        self.0 = tab.map(|at| &rest[at + 1..]);
        Some(&rest[..tab.unwrap_or(rest.len())])
    }
}

/// The number of up to 18 digits that starts `text`, and what follows it.
#[inline]
pub(super) fn leading_number(text: &[u8]) -> Option<(u64, &[u8])> {
    let (mut number, mut len) = (0, 0);
    while len < 18
        && let Some(digit @ b'0'..=b'9') = text.get(len)
    {
        (number, len) = (10 * number + u64::from(digit - b'0'), len + 1);
    }
    (len > 0).then(|| (number, &text[len..]))
}
