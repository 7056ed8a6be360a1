//! POSIX access control lists, as Linux keeps them in an extended attribute and as tar spells them.
//!
//! Linux has a version of four bytes, and then eight for each entry: its tag, its permissions and its id. The text has a
//! line or a comma for each entry, such as `user:1000:rw-`.

use crate::os::xattr::{group_id, user_id};

const VERSION: [u8; 4] = 2u32.to_le_bytes();
const NO_ID: u32 = u32::MAX;
const LETTERS: [(char, u16); 3] = [('r', 4), ('w', 2), ('x', 1)];

/// Each tag, its word, and whether it has an id.
const TAGS: [(u16, &str, bool); 6] = [
    (0x01, "user", false),
    (0x02, "user", true),
    (0x04, "group", false),
    (0x08, "group", true),
    (0x10, "mask", false),
    (0x20, "other", false),
];

/// The text of an attribute's `value`, with numbers for users and groups.
pub(super) fn to_text(value: &[u8]) -> Option<String> {
    let line = |&[tag_low, tag_high, permissions, _, id @ ..]: &[u8; 8]| {
        let &(_, word, has_id) = TAGS.iter().find(|row| row.0 == u16::from_le_bytes([tag_low, tag_high]))?;
        let id = if has_id { u32::from_le_bytes(id).to_string() } else { String::new() };
        let letters = LETTERS.map(|(letter, bit)| if u16::from(permissions) & bit == 0 { '-' } else { letter });
        Some(format!("{word}:{id}:{}\n", String::from_iter(letters)))
    };
    value.strip_prefix(&VERSION)?.as_chunks().0.iter().map(line).collect()
}

/// The attribute's value for `text`, unless that is no ACL or names somebody whom this system does not know.
pub(super) fn from_text(text: &[u8]) -> Option<Vec<u8>> {
    let lines =
        str::from_utf8(text).ok()?.lines().flat_map(|line| line.split('#').next().unwrap_or_default().split(','));
    let mut entries: Vec<_> =
        lines.map(str::trim).filter(|entry| !entry.is_empty()).map(parse).collect::<Option<_>>()?;
    // Linux wants them in this order.
    entries.sort_unstable();
    let bytes = |(tag, id, permissions): (u16, u32, u16)| {
        [&tag.to_le_bytes()[..], &permissions.to_le_bytes(), &id.to_le_bytes()].concat()
    };
    Some(VERSION.into_iter().chain(entries.into_iter().flat_map(bytes)).collect())
}

/// Gives an entry's tag, id and permissions. star and bsdtar put the id of a name in a fourth field.
fn parse(entry: &str) -> Option<(u16, u32, u16)> {
    let mut fields = entry.split(':');
    let (word, name, letters) = (fields.next()?, fields.next()?, fields.next()?);
    let &(tag, ..) = TAGS.iter().find(|&&(_, known, has_id)| known == word && has_id != name.is_empty())?;
    let id = match fields.next().unwrap_or(name).parse() {
        _ if name.is_empty() => NO_ID,
        Ok(id) => id,
        Err(_) if word == "user" => user_id(name)?,
        Err(_) => group_id(name)?,
    };
    Some((tag, id, LETTERS.iter().filter(|(letter, _)| letters.contains(*letter)).map(|(_, bit)| bit).sum()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_tars_spelling_gives_the_same_attribute() {
        let ours = "user::rw-\nuser:7:r-x\ngroup::r--\nmask::r-x\nother::---\n";
        let value = from_text(ours.as_bytes()).unwrap();
        assert_eq!(value[..20], [2, 0, 0, 0, 1, 0, 6, 0, 255, 255, 255, 255, 2, 0, 5, 0, 7, 0, 0, 0]);
        assert_eq!(to_text(&value).unwrap(), ours);
        assert_eq!(from_text(b"user::rw-,group::r--,other::---,user:ann:r-x:7,mask::r-x").unwrap(), value);
        assert_eq!(from_text(ours.replace("r-x\ng", "r-x\t#effective:r--\ng").as_bytes()).unwrap(), value);
        assert_eq!(from_text(b"user:no such user:rwx"), None);
    }
}
