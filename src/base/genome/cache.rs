//! Files in the user's cache folder, which jobs share by mapping them.
//!
//! A file is its contents, a CRC-32 for each page of those, and their length. It appears by a rename and is never
//! changed afterwards. Any failure to read or write one is the same as not having it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use etcetera::BaseStrategy;
use memmap2::Mmap;

const PAGE: usize = 1 << 16;
const PARTIAL: &str = "partial-";
/// A partial file of this age was left by a job that was killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

pub(super) struct Cache {
    folder: PathBuf,
}

impl Cache {
    pub(super) fn locate() -> Option<Self> {
        let named = std::env::var_os("BWZ_CACHE_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let usual = || Some(etcetera::choose_base_strategy().ok()?.cache_dir().join("bwz"));
        named.or_else(usual).map(|folder| Self { folder })
    }

    pub(super) fn open(&self, name: &str) -> Option<Cached> {
        let file = crate::os::file::open_at_once(&self.folder.join(name)).ok()?;
        // SAFETY: bwz replaces these files only by renaming, so a mapped one neither changes nor shrinks.
        let map = unsafe { Mmap::map(&file) }.ok()?;
        let len = usize::try_from(u64::from_le_bytes(*map.last_chunk()?)).ok().filter(|&len| len < map.len())?;
        let pages = len.div_ceil(PAGE);
        let is_checked = (0..pages).map(|_| AtomicBool::new(false)).collect();
        (map.len() == len + 4 * pages + 8).then(|| Cached { map, len, salt: salt(name), is_checked })
    }

    /// The file `name`, if all of it is intact.
    pub(super) fn open_whole(&self, name: &str) -> Option<Cached> {
        self.open(name).filter(|file| file.whole().is_some())
    }

    pub(super) fn store(&self, name: &str, contents: &[u8]) {
        let write = || -> io::Result<()> {
            fs::create_dir_all(&self.folder)?;
            remove_abandoned(&self.folder);
            // Unlike the default, this leaves the mode to the umask, so that a group can share a folder.
            let mut file =
                tempfile::Builder::new().prefix(PARTIAL).make_in(&self.folder, |path| File::create_new(path))?;
            let checks = contents.chunks(PAGE).flat_map(|page| checksum(salt(name), page));
            file.write_all(contents)?;
            file.write_all(&Vec::from_iter(checks.chain((contents.len() as u64).to_le_bytes())))?;
            file.persist(self.folder.join(name)).map(drop).map_err(io::Error::from)
        };
        let _ = write();
    }

    /// Waits for any other job that is making `name`, and holds up later ones until the result is dropped.
    pub(super) fn take_turn(&self, name: &str) -> Option<File> {
        fs::create_dir_all(&self.folder).ok()?;
        let file = File::options().create(true).append(true).read(true).open(self.folder.join(format!("{name}.lock")));
        file.ok().filter(|file| file.lock().is_ok())
    }
}

fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        if entry.file_name().to_string_lossy().starts_with(PARTIAL) && age() > Some(ABANDONED_AFTER) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// The checksums start from this, so that a file is of no use under another's name.
fn salt(name: &str) -> u32 {
    crc32fast::hash(name.as_bytes())
}

fn checksum(salt: u32, page: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(salt);
    hasher.update(page);
    hasher.finalize().to_le_bytes()
}

/// A mapped file. Each page is checked when it is first asked for.
pub(super) struct Cached {
    map: Mmap,
    len: usize,
    salt: u32,
    is_checked: Vec<AtomicBool>,
}

impl Cached {
    /// Part of the contents, unless it is damaged.
    #[inline]
    pub(super) fn get(&self, range: Range<usize>) -> Option<&[u8]> {
        let bytes = self.unchecked().get(range.clone())?;
        let mut pages = range.start / PAGE..range.end.div_ceil(PAGE);
        pages.all(|page| self.is_checked[page].load(Ordering::Relaxed) || self.check(page)).then_some(bytes)
    }

    pub(super) fn whole(&self) -> Option<&[u8]> {
        self.get(0..self.len)
    }

    /// The contents, for a caller that has checked them or only prefetches them.
    #[inline]
    pub(super) fn unchecked(&self) -> &[u8] {
        &self.map[..self.len]
    }

    #[cold]
    fn check(&self, page: usize) -> bool {
        let bytes = &self.map[page * PAGE..self.len.min((page + 1) * PAGE)];
        let is_intact = checksum(self.salt, bytes) == self.map[self.len + 4 * page..][..4];
        self.is_checked[page].store(is_intact, Ordering::Relaxed);
        is_intact
    }
}
