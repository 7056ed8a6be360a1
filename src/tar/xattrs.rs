//! A member's extended attributes, among which Linux keeps ACLs and capabilities, and their pax records.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Read, Take};

use super::acl;
use super::allowance::{Allowance, ENTRY};
use super::error::{cut_short, invalid};
use crate::memory::Reservation;
use crate::os::xattr::Holder;

/// The key of an attribute's record is this and its name, with `%` and `=` escaped.
const KEY_PREFIX: &[u8] = b"SCHILY.xattr.";
const ESCAPES: [(u8, &[u8]); 2] = [(b'%', b"%25"), (b'=', b"%3D")];

/// Each attribute that is an ACL, and the key of its text. `tar --xattrs` reads the one form, and `tar --acls` the other.
const ACLS: [(&[u8], &[u8]); 2] =
    [(b"system.posix_acl_access", b"SCHILY.acl.access"), (b"system.posix_acl_default", b"SCHILY.acl.default")];
const CAPABILITY: &[u8] = b"security.capability";

/// Linux allows 64 KiB, but macOS keeps whole resource forks so.
const MAX_VALUE_LEN: u64 = 16 << 20;
const TOO_LONG: &str = "has an extended attribute of over 16 MiB";
const NAME_TOO_LONG: &str = "the tar inside has an extended attribute whose name is too long";

pub(super) struct Xattrs {
    /// By name. An ACL whose text could not be used has no value.
    values: BTreeMap<Vec<u8>, Option<Vec<u8>>>,
    memory: Reservation,
}

impl Xattrs {
    pub(super) fn new(allowance: &Allowance) -> Self {
        Self { values: BTreeMap::new(), memory: allowance.ledger.reservation() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Reads those of a file.
    pub(super) fn of(file: Holder, allowance: &Allowance) -> io::Result<Self> {
        let mut xattrs = Self::new(allowance);
        for name in file.names()? {
            let Some(value) = file.get(&name)? else { continue };
            if value.len() as u64 > MAX_VALUE_LEN {
                return Err(io::Error::other(TOO_LONG));
            }
            xattrs.reserve(&name, value.len() as u64)?;
            xattrs.values.insert(name, Some(value));
        }
        Ok(xattrs)
    }

    /// Says whether `file` has "an ACL" or "a capability", whose loss would change what may be done with it.
    pub(super) fn rights_of(file: Holder) -> Option<&'static str> {
        file.names().ok()?.iter().find_map(|name| match &name[..] {
            CAPABILITY => Some("a capability"),
            name => ACLS.iter().any(|acl| acl.0 == name).then_some("an ACL"),
        })
    }

    /// The key and the value of each pax record.
    pub(super) fn records(&self) -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
        let attributes = self.values.iter().filter_map(|(name, value)| Some((key_of(name), value.clone()?)));
        let text =
            |(name, key): (&[u8], &[u8])| Some((key.into(), acl::to_text(self.values.get(name)?.as_ref()?)?.into()));
        ACLS.into_iter().filter_map(text).chain(attributes)
    }

    /// Takes in a pax record, if it is one of an attribute. `key` ends with its `=`, unless it was too long to read.
    pub(super) fn read_record(&mut self, key: &[u8], value: &mut Take<impl BufRead>) -> io::Result<()> {
        let key = match key.strip_suffix(b"=") {
            Some(key) => key,
            None if key.starts_with(KEY_PREFIX) => return Err(invalid(NAME_TOO_LONG)),
            None => return Ok(()),
        };
        let acl_name = ACLS.iter().find(|acl| acl.1 == key && value.limit() > 0).map(|acl| acl.0.to_vec());
        let is_text = acl_name.is_some();
        let Some(name) = acl_name.or_else(|| key.strip_prefix(KEY_PREFIX).map(unescape)) else { return Ok(()) };
        if value.limit() > MAX_VALUE_LEN {
            return Err(invalid(&format!("the tar inside {TOO_LONG}")));
        }
        self.reserve(&name, value.limit())?;
        let mut bytes = vec![0; value.limit() as usize];
        value.read_exact(&mut bytes).map_err(|error| if error.get_ref().is_some() { error } else { cut_short() })?;
        if is_text {
            self.values.entry(name).or_insert_with(|| acl::from_text(&bytes));
        } else {
            self.values.insert(name, Some(bytes));
        }
        Ok(())
    }

    /// Gives `file` all the attributes that it will take, and tells of the first that it will not.
    pub(super) fn apply(&self, file: Holder) -> io::Result<()> {
        let set = |(name, value): (&Vec<u8>, &Option<Vec<u8>>)| {
            let unusable =
                || io::Error::other("it is not well formed, or names a user or a group that is unknown here");
            let outcome = value.as_ref().ok_or_else(unusable).and_then(|value| file.set(name, value));
            outcome
                .map_err(|cause| io::Error::other(format!("is unpacked without its {}: {cause}", name.escape_ascii())))
        };
        // `user.` names go first, since an ACL may take away the right to write them.
        self.values.iter().rev().map(set).fold(Ok(()), Result::and)
    }

    fn reserve(&mut self, name: &[u8], value_len: u64) -> io::Result<()> {
        Ok(self.memory.take((ENTRY + name.len()) as u64 + value_len, "the list of extended attributes")?)
    }
}

fn key_of(name: &[u8]) -> Vec<u8> {
    let mut key = KEY_PREFIX.to_vec();
    for &byte in name {
        key.extend(ESCAPES.iter().find(|escape| escape.0 == byte).map_or(&[byte][..], |escape| escape.1));
    }
    key
}

fn unescape(mut escaped: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    while let [first, rest @ ..] = escaped {
        let known = ESCAPES.iter().find_map(|&(byte, escape)| Some((byte, escaped.strip_prefix(escape)?)));
        let (byte, rest) = known.unwrap_or((*first, rest));
        name.push(byte);
        escaped = rest;
    }
    name
}
