//! What each output is called.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use super::formats::holds_any;
use crate::Error;
use crate::cli::commands::args::{Cli, Mode};
use crate::cli::files::compressed::Extension;
use crate::cli::files::input::{Input, is_standard};
use crate::cli::files::output::Output;
use crate::cli::terminal::message::{About, Failure};
use crate::container::Index;
use crate::os::file;
use crate::os::name::names_a_descriptor;
use crate::os::status::{FileType, Identity, Status, UNNUMBERED};

pub(super) const SUFFIX: &str = ".bwz";

/// Opens the outputs of one run.
pub(super) struct Destinations<'a> {
    cli: &'a Cli,
    /// The files made in an output folder, by identity: names that differ may be one on a disk that ignores case.
    made: HashSet<Identity>,
}

impl<'a> Destinations<'a> {
    pub(super) fn new(cli: &'a Cli) -> Self {
        Self { cli, made: HashSet::new() }
    }

    pub(super) fn open(&self, input: &Input) -> Result<Output, Failure> {
        let path = match &self.cli.output {
            Some(path) => path.clone(),
            None if self.cli.stdout || is_standard(&input.path) => "-".into(),
            None => self.prepare(input)?,
        };
        Output::create(&path, self.cli.force, &[input])
    }

    /// The output for a URL whose path ends in `name`.
    pub(super) fn open_for_url(&self, url: &Path, name: &Path) -> Result<Output, Failure> {
        let path = match &self.cli.output {
            Some(path) => path.clone(),
            None if self.cli.stdout => "-".into(),
            None => self.claim(url, derive(self.cli, name).map_err(|problem| Failure::at(url, problem))?)?,
        };
        Output::create(&path, self.cli.force, &[])
    }

    /// Takes note of a committed output, so that not even -f lets another source of the same name replace it.
    pub(super) fn protect(&mut self, output: &Output) {
        if self.cli.transcodes() || self.cli.output_dir_flat.is_some() || self.cli.output_dir_mirror.is_some() {
            let made = file::link_status_at(&output.path).ok().filter(Status::is_file).map(|made| made.identity);
            self.made.extend(made.filter(|&identity| identity != UNNUMBERED));
        }
    }

    /// Names the output after `input`, and makes the folders that lead to it.
    fn prepare(&self, input: &Input) -> Result<PathBuf, Failure> {
        let (cli, source) = (self.cli, &input.path);
        if !matches!(input.status.kind, FileType::Regular | FileType::Fifo) || names_a_descriptor(source) {
            return Err(Failure::at(source, "is not a regular file; name the output with -o, or use -c"));
        }
        match (cli.mode(), original_name(source)) {
            (Mode::Compress, Some(_)) => {
                cli.warn(source, "already ends in .bwz, and is compressed again; use -d to decompress it");
            }
            // What the file is, if it is no archive, helps more than what it is called.
            (Mode::Decompress, None) if input.is_seekable() && !cli.pass_through => {
                let mut reservation = cli.tuning.options().ledger().reservation();
                if let Err(error @ Error::NotBwz { format: Some(_) }) = Index::read(&input.file, &mut reservation) {
                    return Err(error).about(source);
                }
            }
            _ => {}
        }
        let path = self.claim(source, derive(cli, source).map_err(|problem| Failure::at(source, problem))?)?;
        if let Some(root) = &cli.output_dir_mirror {
            mirror_folders(root, source)?;
        }
        Ok(path)
    }

    /// Makes the output folder, if there is one, and sees that no earlier output has the name `path`.
    fn claim(&self, source: &Path, path: PathBuf) -> Result<PathBuf, Failure> {
        if file::link_status_at(&path).is_ok_and(|existing| self.made.contains(&existing.identity)) {
            return Err(Failure::at(source, "skipped: an earlier file's output has the same name"));
        }
        if let Some(folder) = self.cli.output_dir_flat.as_ref().or(self.cli.output_dir_mirror.as_ref()) {
            fs::create_dir_all(folder).about(folder)?;
        }
        Ok(path)
    }
}

/// The name of the output for `source`, where there is no -c or -o.
pub(super) fn derive(cli: &Cli, source: &Path) -> Result<PathBuf, &'static str> {
    let beside = match cli.mode() {
        Mode::Compress if holds_any(source, cli.transcoded()) => archive_name(&contents_name(source)),
        Mode::Compress => archive_name(source),
        _ => original_name(source).ok_or("unknown suffix, expected .bwz; name the output with -o, or use -c")?,
    };
    let beside = if cli.writes_bgzf() { bgzf_name(beside) } else { beside };
    match (&cli.output_dir_flat, &cli.output_dir_mirror) {
        (Some(folder), _) => Ok(folder.join(beside.file_name().unwrap_or_default())),
        (_, Some(_)) if source.components().any(|part| part == Component::ParentDir) => {
            Err("has .. in its path, which could lead out of the mirror")
        }
        (_, Some(root)) => Ok(mirrored(root, &beside)),
        (None, None) => Ok(beside),
    }
}

/// `path` under `root`, less any leading `/` or `./`.
fn mirrored(root: &Path, path: &Path) -> PathBuf {
    root.join(path.components().filter(|part| matches!(part, Component::Normal(_))).collect::<PathBuf>())
}

/// Makes the folders of `source` under `root`, each no more open to others than its original.
fn mirror_folders(root: &Path, source: &Path) -> Result<(), Failure> {
    let originals: Vec<&Path> = source.ancestors().skip(1).filter(|folder| folder.file_name().is_some()).collect();
    for original in originals.into_iter().rev() {
        let (mode, copy) = (file::status_at(original).about(original)?.mode, mirrored(root, original));
        match file::create_folder(&copy, mode & 0o777 | 0o700) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            made => made.about(&copy)?,
        }
    }
    Ok(())
}

/// `FILE.bwz` for `FILE`.
fn archive_name(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(SUFFIX);
    name.into()
}

/// What the contents of a compressed file are called. A BAM is still one, so it keeps its name.
fn contents_name(path: &Path) -> PathBuf {
    match Extension::of(path) {
        Some(extension) if extension.is_tar => path.with_extension("tar"),
        Some(_) if original_name(&archive_name(&path.with_extension(""))).is_some() => path.with_extension(""),
        _ => path.to_owned(),
    }
}

/// `FILE.gz` for `FILE`, unless its extension stands for BGZF already.
fn bgzf_name(path: PathBuf) -> PathBuf {
    match path.extension().map(|extension| extension.as_encoded_bytes().to_ascii_lowercase()).as_deref() {
        Some(b"bam" | b"bcf" | b"gz" | b"bgz" | b"bgzf") => path,
        _ => OsString::from_iter([path.as_os_str(), ".gz".as_ref()]).into(),
    }
}

/// `FILE` for `FILE.bwz`.
pub(super) fn original_name(path: &Path) -> Option<PathBuf> {
    let stem = path.file_stem().filter(|_| path.extension().is_some_and(|extension| extension == &SUFFIX[1..]))?;
    match stem.as_encoded_bytes() {
        b"." | b".." => None,
        // Alone, this name would stand for standard output.
        b"-" => Some(Path::new(".").join(path.with_file_name("-"))),
        _ => Some(path.with_file_name(stem)),
    }
}
