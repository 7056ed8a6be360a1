//! FROZEN: how an archive names its base, which `docs/format/base.md` specifies.

use std::fmt;

use crate::error::Error;
use crate::wire::bytes::{Cursor, put_sized, put_varint};
use crate::wire::{Fault, ensure};

const DIGEST_LEN: usize = 32;
/// The shortest prefix of a digest that a name may have.
const MIN_DIGEST_LEN: usize = 4;
const MAX_HINT_LEN: usize = 100;

/// What the decoder uses of a base.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// Blocks copy from its contents.
    Bytes = 0,
    /// It is a genome, and reads are placed on its sequences.
    Sequences = 1,
    /// It is an archive, and blocks go on from the state of the decoder at its end.
    Archive = 2,
}

impl Role {
    pub(super) const ALL: [Self; 3] = [Self::Bytes, Self::Sequences, Self::Archive];
}

/// The length and the BLAKE3 digest of what a role uses of a base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Identity {
    pub len: u64,
    pub digest: [u8; DIGEST_LEN],
}

/// What an archive says of the [`Base`](crate::Base) that it was made with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BaseName {
    pub(crate) role: Role,
    /// Whether the block that bears this name can't be decoded without the base.
    pub(crate) is_needed: bool,
    len: u64,
    digest: Vec<u8>,
    hint: String,
}

impl BaseName {
    pub(crate) fn new(role: Role, identity: Identity, hint: &str) -> Self {
        let hint = if hint.len() <= MAX_HINT_LEN { hint } else { "" }.into();
        Self { role, is_needed: true, len: identity.len, digest: identity.digest.into(), hint }
    }

    /// The same name with `digest_len` bytes of the digest, and no hint.
    pub(crate) fn shortened(&self, digest_len: usize) -> Self {
        let digest = self.digest[..digest_len.clamp(MIN_DIGEST_LEN, self.digest.len())].into();
        Self { digest, hint: String::new(), ..*self }
    }

    /// A word for what is used of the base: `bytes`, `sequences` or `archive`. Later versions may add words.
    pub fn role(&self) -> &'static str {
        match self.role {
            Role::Bytes => "bytes",
            Role::Sequences => "sequences",
            Role::Archive => "archive",
        }
    }

    /// The length of what is used of the base.
    pub fn size(&self) -> u64 {
        self.len
    }

    /// The BLAKE3 digest of what is used of the base, or the start of that digest, in hexadecimal.
    pub fn digest(&self) -> String {
        self.digest.iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// The name that the base's file had, if the archive has kept it. It is only a hint, and may hold any characters.
    pub fn file_name(&self) -> Option<&str> {
        (!self.hint.is_empty()).then_some(&self.hint)
    }

    pub(crate) fn matches(&self, identity: &Identity) -> bool {
        self.len == identity.len && identity.digest.starts_with(&self.digest)
    }

    /// Whether `other` is this name, or a shortened form of it.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        (self.role, self.len) == (other.role, other.len) && self.digest.starts_with(&other.digest)
    }

    /// The error for an archive that lacks this base.
    pub(crate) fn error(&self, reason: &'static str) -> Error {
        Error::Base { needed: self.to_string(), reason }
    }

    pub(crate) fn put(&self, bytes: &mut Vec<u8>) {
        bytes.push((self.role as u8) << 1 | u8::from(self.is_needed));
        put_varint(bytes, self.len);
        put_sized(bytes, &self.digest);
        put_sized(bytes, self.hint.as_bytes());
    }

    pub(crate) fn parse(fields: &mut Cursor) -> Result<Self, Fault> {
        let first = fields.byte()?;
        let role = *Role::ALL.get(usize::from(first >> 1)).ok_or(Fault::Newer("use of a base"))?;
        let (len, digest, hint) = (fields.varint()?, fields.sized()?, fields.sized()?);
        ensure((MIN_DIGEST_LEN..=DIGEST_LEN).contains(&digest.len()), "the digest of a base has an impossible length")?;
        Ok(Self {
            role,
            is_needed: first & 1 == 1,
            len,
            digest: digest.into(),
            hint: String::from_utf8_lossy(hint).into(),
        })
    }
}

impl fmt::Display for BaseName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = self.file_name() {
            write!(f, "{name:?}, ")?;
        }
        let len = self.len;
        match self.role {
            Role::Bytes => write!(f, "{len} bytes"),
            Role::Sequences => write!(f, "a genome of {len} letters"),
            Role::Archive => write!(f, "an archive of {len} bytes"),
        }?;
        write!(f, " with BLAKE3 {}", self.digest())
    }
}
