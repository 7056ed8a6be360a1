//! Finding the base that an archive names: among those that were given, and then in the folders of `BWZ_BASE_PATH`.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::{env, fs};

use super::handle::{Base, View};
use super::in_use;
use super::name::BaseName;
use super::{Bases, FileOpener};
use crate::error::Error;
use crate::os::file::status_at;
use crate::os::sync::lock;

/// How sure a search has to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Check {
    /// The base's digest is compared, which reads all of it.
    Digest,
    /// If only one base may have the name, it is taken on trust. The caller must check what it decodes with it.
    Deferred,
}

/// What the searches of one job have learnt.
#[derive(Default)]
pub(super) struct Searches {
    /// The files in `BWZ_BASE_PATH` that have been candidates. They stay open, so that their views are made once.
    opened: Vec<(PathBuf, Base)>,
    found: Vec<(BaseName, Check, Base)>,
    /// Archives whose own base was not found. Without this list, a folder of deltas would be searched in every order.
    unopenable: Vec<(Base, Error)>,
}

/// A job remembers this many answers, however many bases its archives name.
const MAX_FOUND: usize = 64;

impl Bases {
    /// `open_file` opens a file in `BWZ_BASE_PATH`, which is not searched without it.
    pub(crate) fn new(given: Vec<Base>, threads: usize, memory: Option<u64>, open_file: Option<FileOpener>) -> Self {
        given.iter().for_each(in_use::note);
        Self {
            given,
            is_for_long_input: false,
            is_for_reads: false,
            opening: Vec::new(),
            threads,
            memory,
            open_file,
            searches: Arc::<Mutex<Searches>>::default(),
        }
    }

    /// The base that has `name`, with its view.
    pub(crate) fn find<V: View>(&self, name: &BaseName, check: Check) -> Result<(Base, Arc<V>), Error> {
        let is_answer =
            |(known, how, _): &&(BaseName, Check, Base)| known.covers(name) && [check, Check::Digest].contains(how);
        let known = lock(&self.searches).found.iter().find(is_answer).map(|(.., base)| base.clone());
        if let Some(base) = known
            && let Some(view) = base.view(self)?
        {
            return Ok((base, view));
        }
        let (base, view) = self.search::<V>(name, check)?;
        in_use::note(&base);
        let found = &mut lock(&self.searches).found;
        found.truncate(MAX_FOUND - 1);
        found.insert(0, (name.clone(), check, base.clone()));
        Ok((base, view))
    }

    fn search<V: View>(&self, name: &BaseName, check: Check) -> Result<(Base, Arc<V>), Error> {
        let is_candidate = |base: &Base| !self.opening.contains(base) && V::may_have_name(base, name);
        let given = self.given.iter().filter(|base| is_candidate(base)).cloned();
        let files = self.open_file.into_iter().flat_map(|_| files_in_path(name));
        let in_folders = files.filter_map(|path| self.open_candidate(path, is_candidate));
        let mut candidates = given.chain(in_folders).peekable();
        // Of the archives that are being opened, any but the one that asks may be the base that it wants.
        let has_rival = self.opening.iter().rev().skip(1).any(|base| V::may_have_name(base, name));
        let (mut may_trust, mut failure) = (check == Check::Deferred && !has_rival, None);
        while let Some(base) = candidates.next() {
            let is_trusted = std::mem::take(&mut may_trust) && candidates.peek().is_none();
            let try_base = || match base.view::<V>(self)? {
                Some(view) if is_trusted || name.matches(&view.identity()?) => Ok(Some(view)),
                _ => Ok(None),
            };
            match try_base() {
                Ok(Some(view)) => return Ok((base, view)),
                Ok(None) => {}
                // The candidate that can't be read may be the right one, so its error says more than "not found".
                Err(error) => _ = failure.get_or_insert(error),
            }
        }
        Err(failure.unwrap_or_else(|| match self.given.iter().find(|base| !self.opening.contains(base)) {
            Some(_) => name.error(BaseName::DIFFERENT),
            None => name.error("it was not given"),
        }))
    }

    fn open_candidate(&self, path: PathBuf, is_candidate: impl Fn(&Base) -> bool) -> Option<Base> {
        if let Some((_, base)) = lock(&self.searches).opened.iter().find(|(known, _)| *known == path) {
            return Some(base.clone()).filter(is_candidate);
        }
        let status = status_at(&path).ok().filter(|status| !self.given.iter().any(|given| given.is_file(status)))?;
        let prepared = in_use::base_in_use(&status).filter(|base| !base.has_changed());
        let base = prepared.or_else(|| self.open_file?(&path).ok()).filter(is_candidate)?;
        lock(&self.searches).opened.push((path, base.clone()));
        Some(base)
    }

    /// Runs `open`, which opens the contents of `base`, with bases among which it can't find itself.
    pub(super) fn while_opening<T>(
        &self,
        base: &Base,
        open: impl FnOnce(&Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if let Some((_, error)) = lock(&self.searches).unopenable.iter().find(|(known, _)| known == base) {
            return Err(error.duplicate());
        }
        let mut others = self.clone();
        others.opening.push(base.clone());
        let outcome = open(&others);
        let unopenable = &mut lock(&self.searches).unopenable;
        match &outcome {
            Err(error) if !self.opening.is_empty() => unopenable.push((base.clone(), error.duplicate())),
            // What failed may have needed this very base.
            _ => unopenable.clear(),
        }
        outcome
    }
}

/// The regular files in the folders of `BWZ_BASE_PATH`. In each folder, those that are called as `name` hints come first.
fn files_in_path(name: &BaseName) -> impl Iterator<Item = PathBuf> {
    let folders = env::var_os("BWZ_BASE_PATH").map_or(Vec::new(), |list| env::split_paths(&list).collect());
    let hint = name.file_name().unwrap_or_default().as_bytes();
    folders.into_iter().flat_map(move |folder| {
        let mut files: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().collect();
        files.sort_by_cached_key(|file| (!file.file_name().as_encoded_bytes().starts_with(hint), file.file_name()));
        files.into_iter().map(|file| file.path()).filter(|path| path.is_file())
    })
}
