//! Asking an archive for regions.

use std::io::{BufWriter, Write};
use std::sync::Arc;

use super::extract::Extractor;
use super::plan::Plan;
use super::target::Region;
use crate::pipeline::Blocks;
use crate::search::catalog::Catalog;
use crate::source::Access;
use crate::{Copied, Error, Options, Source};

/// Regions to print from an archive of VCF, BED, GFF, SAM, BAM or FASTA, sorted or not.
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
    header: bool,
}

impl Regions {
    /// Each of `regions` in turn. A record that is in two is given twice.
    pub fn new(regions: impl IntoIterator<Item = Region>) -> Self {
        Self { regions: regions.into_iter().collect(), header: false }
    }

    /// Sets whether the file's header comes first. Off by default.
    pub fn header(self, header: bool) -> Self {
        Self { header, ..self }
    }

    /// Writes the records or residues to `output`, and flushes it. Of `options`, only the threads and the memory apply.
    ///
    /// From a seekable source only the blocks that may hold them are read. For several regions, a stream is first copied
    /// to a temporary file. A file in none of the formats gives [`Error::Unanswerable`]. So does a name that FASTA lacks;
    /// in the other formats that is a warning.
    pub fn copy(&self, source: Source, output: impl Write, options: &Options) -> Result<Copied, Error> {
        let (mut output, mut copied) = (BufWriter::with_capacity(64 << 10, output), Copied::default());
        let ledger = options.ledger();
        if let ([region], Access::Sequential(_)) = (&self.regions[..], &source.0) {
            let blocks = Blocks::from_pipe(source.into_stream(), options, &ledger, ())?;
            let extractor = Extractor::new(region, self.header, ledger.reservation(), &mut output);
            copied.warnings.extend(extractor.run(blocks, &Plan::default(), None)?);
            return Ok(copied);
        }
        let archive = source.into_seekable()?;
        for (at, region) in self.regions.iter().enumerate() {
            let (mut catalog, header) =
                (Catalog::read(Arc::clone(&archive), options, &ledger)?, self.header && at == 0);
            let plan = Plan::new(&mut catalog, region, header)?;
            let blocks = catalog.decode(&plan.needed, ())?;
            let extractor = Extractor::new(region, header, ledger.reservation(), &mut output);
            copied.warnings.extend(catalog.warnings.drain(..).filter(|_| at == 0));
            copied.warnings.extend(extractor.run(blocks, &plan, catalog.fault.take())?);
        }
        Ok(copied)
    }
}
