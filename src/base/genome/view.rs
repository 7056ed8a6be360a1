//! The view of a base as a genome, which takes its bases from the quickest place that has them.

use std::io;
use std::ops::Range;
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use super::cache::{Cache, Cached};
use super::catalog::{Catalog, Loader};
use super::faidx::Faidx;
use super::fasta::{self, Visitor};
use super::header::{self, MD5_LEN, Md5s};
use super::packed;
use super::progress::Step;
use super::room::Room;
use crate::base::{Base, BaseName, Bases, Identity, Role, SharedBytes, View};
use crate::codec::reference::Reference;
use crate::codec::reference::seeds::{self, Bucket};
use crate::error::Error;
use crate::os::status::Status;
use crate::simd::prefetch;
use crate::wire::bytes::Cursor;

/// A smaller genome that is no file is prepared again each time, so that programs which make many do not fill the cache.
const MIN_CACHED_LEN: u64 = 1 << 24;

pub(crate) struct GenomeView {
    file: SharedBytes,
    file_name: String,
    cache: Option<Cache>,
    stamp: Option<Stamp>,
    /// The catalog and the packed bases, if the cache has them for this version of the file.
    cached: Option<(Catalog, Cached)>,
    faidx: Option<Faidx>,
    /// The same from the file itself, once neither of those has served.
    loaded: OnceLock<Result<(Catalog, Vec<u8>), Error>>,
    seeds: OnceLock<Seeds>,
    /// This is judged once, since an index that is being built takes the room that another block would ask for.
    room_for_seeds: OnceLock<Result<(), Error>>,
    md5s: OnceLock<Result<Vec<u8>, Error>>,
}

enum Seeds {
    Mapped(Cached),
    Built(Vec<Bucket>),
}

/// One version of a file, as its status shows.
struct Stamp {
    /// The name of its catalog in the cache, which a later version takes over.
    name: String,
    /// What that catalog starts with.
    version: Vec<u8>,
    /// Whether a further change to the file would have changed its times, which advance only in ticks.
    is_settled: bool,
}

impl Stamp {
    fn of(status: &Status) -> Option<Self> {
        let Status { identity: (device, number), size, modified, changed, .. } = *status;
        let (seconds, nanoseconds) = changed;
        let tick = if nanoseconds == 0 { Duration::from_secs(2) } else { Duration::from_millis(20) };
        let settles =
            SystemTime::UNIX_EPOCH.checked_add(Duration::new(seconds.try_into().ok()?, nanoseconds) + tick)?;
        status.is_same_file(status).then(|| Self {
            name: format!("{device:x}-{number:x}.catalog1"),
            version: format!("{size} {modified:?} {changed:?}\n").into(),
            is_settled: SystemTime::now() > settles,
        })
    }
}

/// The name in the cache of something that was made from a genome.
fn cache_name(digest: [u8; 32], what: &str) -> String {
    format!("{}.{what}", &blake3::Hash::from(digest).to_hex()[..32])
}

fn seeds_name(catalog: &Catalog) -> String {
    cache_name(catalog.identity.digest, &format!("seeds{}", seeds::VERSION))
}

impl View for GenomeView {
    const ROLE: Role = Role::Sequences;

    fn open(base: &Base, bases: &Bases) -> Result<Option<Self>, Error> {
        let (file, origin) = (base.contents(bases)?, base.origin());
        let (cache, stamp) = (Cache::locate(), origin.file.as_ref().and_then(|(_, status)| Stamp::of(status)));
        let cached = cache.as_ref().zip(stamp.as_ref()).and_then(|(cache, stamp)| {
            let listed = cache.open(&stamp.name)?;
            let catalog = Catalog::parse(Cursor(listed.whole()?.strip_prefix(&stamp.version[..])?))?;
            cache.open(&cache_name(catalog.identity.digest, "bases1")).map(|packed| (catalog, packed))
        });
        if cached.is_none() && !fasta::is_genome(&file)? {
            return Ok(None);
        }
        let faidx = origin.path.as_ref().filter(|_| cached.is_none()).and_then(|path| Faidx::open(path, &file));
        let (file_name, (loaded, seeds, room_for_seeds, md5s)) = (origin.file_name.clone(), Default::default());
        Ok(Some(Self { file, file_name, cache, stamp, cached, faidx, loaded, seeds, room_for_seeds, md5s }))
    }

    fn identity(&self) -> Result<Identity, Error> {
        self.catalog().map(|catalog| catalog.identity)
    }
}

impl GenomeView {
    /// Whether this may be the genome that `name` names, as far as can be told without reading all of it.
    pub(crate) fn may_be(&self, name: &BaseName) -> Result<bool, Error> {
        match self.index_alone() {
            Some(faidx) if faidx.total_len == name.size() => Ok(true),
            _ => Ok(name.matches(&self.identity()?)),
        }
    }

    /// Readies the genome for coding `block`, and refuses a header that was written for another.
    ///
    /// After this no base can fail to be read. That would only fail a decoder's checksum, but would lose an encoder's data.
    pub(crate) fn prepare_to_encode(&self, block: &[u8]) -> Result<(), Error> {
        if self.cached.as_ref().is_none_or(|(_, packed)| packed.whole().is_none()) {
            self.load()?;
        }
        header::check(block, self.catalog()?, || self.md5s())
    }

    /// Fails if the index of seeds is not in the cache, and would not fit in memory.
    pub(crate) fn check_room_for_seeds(&self) -> Result<(), Error> {
        let check = || {
            let catalog = self.catalog()?;
            let is_cached = self.cache_for(catalog).is_some_and(|cache| cache.open(&seeds_name(catalog)).is_some());
            if is_cached {
                Ok(())
            } else {
                Room::default().take((seeds::bucket_count(self) * size_of::<Bucket>()) as u64)
            }
        };
        self.room_for_seeds.get_or_init(check).as_ref().copied().map_err(Error::duplicate)
    }

    /// The `.fai` index, for as long as nothing better is at hand.
    fn index_alone(&self) -> Option<&Faidx> {
        self.faidx.as_ref().filter(|_| self.loaded.get().is_none())
    }

    fn catalog(&self) -> Result<&Catalog, Error> {
        match &self.cached {
            Some((catalog, _)) if !matches!(self.loaded.get(), Some(Ok(_))) => Ok(catalog),
            _ => self.load().map(|(catalog, _)| catalog),
        }
    }

    fn load(&self) -> Result<&(Catalog, Vec<u8>), Error> {
        let load = || {
            let (catalog, packed) = self.scan::<Loader>("reading the reference")?.finish();
            if let Some(cache) = self.cache_for(&catalog) {
                let name = cache_name(catalog.identity.digest, "bases1");
                if cache.open_whole(&name).is_none() {
                    cache.store(&name, &packed);
                }
                if let Some(stamp) = self.stamp.as_ref().filter(|stamp| stamp.is_settled) {
                    let mut listed = stamp.version.clone();
                    catalog.put(&mut listed);
                    cache.store(&stamp.name, &listed);
                }
            }
            Ok((catalog, packed))
        };
        self.loaded.get_or_init(load).as_ref().map_err(Error::duplicate)
    }

    fn md5s(&self) -> Result<&[u8], Error> {
        let compute = || {
            let catalog = self.catalog()?;
            // The digests are in the file's order, which the genome's identity does not tell.
            let order = blake3::hash(Vec::from_iter(catalog.entries.iter().map(|entry| entry.digest)).as_flattened());
            let (cache, name) = (self.cache_for(catalog), cache_name(order.into(), "md5"));
            let digests = match cache.and_then(|cache| cache.open_whole(&name)) {
                Some(cached) => cached.unchecked().to_vec(),
                None => {
                    let digests = self.scan::<Md5s>("checking the reference")?.digests;
                    cache.inspect(|cache| cache.store(&name, &digests));
                    digests
                }
            };
            let changed =
                || Error::Base { needed: format!("{:?}", self.file_name), reason: "it changed while it was in use" };
            if digests.len() == MD5_LEN * catalog.entries.len() { Ok(digests) } else { Err(changed()) }
        };
        self.md5s.get_or_init(compute).as_deref().map_err(Error::duplicate)
    }

    fn scan<V: Visitor + Default>(&self, step: &'static str) -> Result<V, Error> {
        let mut visitor = V::default();
        let named = |error| match error {
            Error::Io(error) => {
                io::Error::new(error.kind(), format!("can't read the reference {:?}: {error}", self.file_name)).into()
            }
            other => other,
        };
        fasta::scan(&self.file, Step(step), &mut visitor).map_err(named)?;
        Ok(visitor)
    }

    fn cache_for(&self, catalog: &Catalog) -> Option<&Cache> {
        self.cache.as_ref().filter(|_| self.stamp.is_some() || catalog.identity.len >= MIN_CACHED_LEN)
    }

    fn find_or_build_seeds(&self) -> Seeds {
        let Ok(catalog) = self.catalog() else { return Seeds::Built(Vec::new()) };
        let (name, cache) = (seeds_name(catalog), self.cache_for(catalog));
        let open = || cache?.open_whole(&name).filter(|file| file.unchecked().len() % size_of::<Bucket>() == 0);
        if let Some(file) = open() {
            return Seeds::Mapped(file);
        }
        let step = Step("indexing the reference");
        step.reach(0, self.end());
        // A job that waits for another's index is done as soon as if it built its own, and takes no memory meanwhile.
        let _turn = cache.and_then(|cache| cache.take_turn(&name));
        open().map(Seeds::Mapped).unwrap_or_else(|| {
            let index = seeds::build(self, |done, total| step.reach(done, total));
            cache.inspect(|cache| cache.store(&name, bytemuck::cast_slice(&index)));
            Seeds::Built(index)
        })
    }
}

impl Reference for GenomeView {
    fn sequences(&self) -> &[Range<u64>] {
        match self.index_alone() {
            Some(faidx) => &faidx.places,
            None => self.catalog().map_or(&[], |catalog| &catalog.places),
        }
    }

    fn spell(&self, place: u64, letters: &mut [u8]) {
        let range = packed::byte_range(place, letters.len());
        if self.loaded.get().is_none() {
            if let Some(bytes) = self.cached.as_ref().and_then(|(_, packed)| packed.get(range.clone())) {
                return packed::unpack(bytes, place, letters);
            }
            if self.faidx.as_ref().and_then(|faidx| faidx.spell(&self.file, place, letters)).is_some() {
                return;
            }
        }
        match self.load().ok().and_then(|(_, packed)| packed.get(range)) {
            Some(bytes) => packed::unpack(bytes, place, letters),
            // The block then fails its checksum.
            None => letters.fill(b'A'),
        }
    }

    fn prefetch(&self, place: u64) {
        match (self.loaded.get(), &self.cached) {
            (Some(Ok((_, packed))), _) => prefetch(packed, (place / 4) as usize),
            (_, Some((_, packed))) => prefetch(packed.unchecked(), (place / 4) as usize),
            _ => {}
        }
    }

    fn number_named(&self, name: &[u8]) -> Option<usize> {
        self.number_at(self.catalog().ok()?.rank_of(name)?)
    }

    fn number_at(&self, rank: usize) -> Option<usize> {
        self.catalog().ok()?.numbers.get(rank).copied()
    }

    fn seeds(&self) -> &[Bucket] {
        match self.seeds.get_or_init(|| self.find_or_build_seeds()) {
            Seeds::Mapped(file) => bytemuck::cast_slice(file.unchecked()),
            Seeds::Built(index) => index,
        }
    }
}
