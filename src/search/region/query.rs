//! Asking an archive for regions.

use std::io::Write;
use std::path::Path;

use super::extract::{Extractor, Settings};
use super::format::RegionColumns;
use super::spool::Spool;
use super::target::Region;
use super::targets::Targets;
use super::walk::Walk;
use crate::pipeline::Blocks;
use crate::search::catalog::Catalog;
use crate::source::Access;
use crate::summary::genome::{Format as RegionFormat, Layout};
use crate::{Copied, Error, Options, Source};

/// Regions to print from an archive of VCF, BED, GFF, SAM, BAM, FASTA or another table, sorted or not.
///
/// ```
/// use bwz::search::Regions;
///
/// let options = bwz::Options::new();
/// let archive = bwz::compress(b"chr1\t10\t20\nchr2\t10\t20\nchr1\t30\t40\n", &options)?;
/// let mut text = Vec::new();
/// Regions::new(["chr1:25-35".parse()?]).copy(bwz::Source::seekable(archive), &mut text, &options)?;
/// assert_eq!(text, b"chr1\t30\t40\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Regions {
    regions: Vec<Region>,
    is_merged: bool,
    settings: Settings,
}

impl Regions {
    /// Each of `regions` in turn. A record that is in two is given twice.
    pub fn new(regions: impl IntoIterator<Item = Region>) -> Self {
        Self { regions: regions.into_iter().collect(), is_merged: false, settings: Settings::default() }
    }

    /// Sets whether the file's header comes first. Off by default.
    pub fn header(self, header: bool) -> Self {
        Self { settings: Settings { wants_header: header, ..self.settings }, ..self }
    }

    /// Sets whether each record is given once, in the file's order, as by `samtools view -M`. Off by default.
    ///
    /// From FASTA, each distinct region is given once, in the order of their starts in the file.
    ///
    /// ```
    /// use bwz::search::{Region, Regions};
    ///
    /// let options = bwz::Options::new();
    /// let archive = bwz::compress(b"chr1\t10\t20\nchr2\t10\t20\n", &options)?;
    /// let list = Region::read_bed(&b"chr2\t0\t15\nchr1\t0\t15\nchr1\t12\t99\n"[..], &options)?;
    /// let mut text = Vec::new();
    /// Regions::new(list).merge(true).copy(bwz::Source::seekable(archive), &mut text, &options)?;
    /// assert_eq!(text, b"chr1\t10\t20\nchr2\t10\t20\n");
    /// # Ok::<(), bwz::Error>(())
    /// ```
    pub fn merge(self, merge: bool) -> Self {
        Self { is_merged: merge, ..self }
    }

    /// Names the file's format, which is otherwise settled by its header, its name and its first records.
    pub fn format(self, format: RegionFormat) -> Self {
        Self { settings: Settings { layout: Some(Layout::Format(format)), ..self.settings }, ..self }
    }

    /// Reads the file as a table with its records' places in `columns`, in place of any [`format`](Self::format).
    pub fn columns(self, columns: RegionColumns) -> Self {
        Self { settings: Settings { layout: Some(Layout::Columns(columns.0)), ..self.settings }, ..self }
    }

    /// Gives the archive's name or URL, whose extension helps to settle the format of a file that has no header.
    pub fn file_name(self, name: impl AsRef<Path>) -> Self {
        Self { settings: Settings { by_name: RegionFormat::by_file_name(name.as_ref()), ..self.settings }, ..self }
    }

    /// Writes the records or residues to `output`, and flushes it. Of `options`, only the threads, the memory and the bases apply.
    ///
    /// From a seekable source only the blocks that may hold them are read, each once. Much output that has to wait for
    /// an earlier region's is kept in a temporary file. A file in none of the formats gives [`Error::Unanswerable`]. So
    /// does a name that FASTA lacks; in the other formats that is a warning, as is a line that breaks the format's rules.
    pub fn copy(&self, source: Source, output: impl Write, options: &Options) -> Result<Copied, Error> {
        let mut reservation = options.ledger().reservation();
        let targets = Targets::new(&self.regions, self.is_merged, &mut reservation)?;
        let ledger = reservation.ledger().clone();
        let mut extractor = Extractor::new(&targets, self.settings, Spool::new(output, reservation));
        let (mut walk, mut copied) = (Walk::new(&mut extractor), Copied::default());
        let ending = match source.0 {
            Access::Sequential(stream) => walk.read(Blocks::from_pipe(stream, options, &ledger, ())?, None).map(drop),
            Access::Random(archive) => {
                let mut catalog = Catalog::read(archive, options, ledger.reservation())?;
                let ending = walk.seek(&mut catalog);
                copied.warnings = catalog.warnings;
                ending.and(catalog.fault.filter(|_| !extractor.is_done()).map_or(Ok(()), Err))
            }
        };
        copied.warnings.extend(extractor.finish(ending)?);
        Ok(copied)
    }
}
