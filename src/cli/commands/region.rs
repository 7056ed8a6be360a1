//! The options of `bwz cat` that ask for genomic regions.

use std::path::PathBuf;

use crate::Options;
use crate::cli::files::input::{Input, is_standard};
use crate::cli::terminal::message::{About, Failure};
use crate::search::{Region, RegionColumns, RegionFormat, Regions};

const OTHER_SELECTIONS: [&str; 7] = ["offset", "length", "lines", "tail", "since", "until", "merge"];

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
#[group(skip)]
#[command(group = clap::ArgGroup::new("regions").args(["region", "regions_file"]).conflicts_with_all(OTHER_SELECTIONS))]
pub(super) struct Args {
    /// Print what tabix or samtools would of VCF, BED, GFF, SAM, BAM or FASTA; may be given several times
    #[arg(long, value_name = "CHR:FROM-TO")]
    region: Vec<Region>,
    /// Print each record that overlaps a region of this BED file, once and in the archive's order
    #[arg(long, value_name = "BED")]
    regions_file: Option<PathBuf>,
    /// Read the records as vcf, bed, gff, gtf, sam, bam or fasta, whatever they look like
    #[arg(long, value_name = "FORMAT", requires = "regions", conflicts_with_all = OTHER_SELECTIONS)]
    region_format: Option<RegionFormat>,
    /// Read any tab-separated table by these columns; columns and positions count from 1, as for tabix -s, -b and -e
    #[arg(long, value_name = "SEQ,START[,END]", requires = "regions", conflicts_with = "region_format")]
    #[arg(conflicts_with_all = OTHER_SELECTIONS)]
    region_columns: Option<RegionColumns>,
}

impl Args {
    /// The query for `archives`, if regions are asked for.
    pub(super) fn query(&self, archives: &[PathBuf], options: &Options) -> Result<Option<Regions>, Failure> {
        let regions = match &self.regions_file {
            Some(path)
                if is_standard(path)
                    && (archives.is_empty() || archives.iter().any(|archive| is_standard(archive))) =>
            {
                return Err(Failure::new("standard input can't be both the list of regions and the archive"));
            }
            Some(path) => Regions::new(Region::read_bed(Input::open(path)?, options).about(path)?).merge(true),
            None if self.region.is_empty() => return Ok(None),
            None => Regions::new(self.region.clone()),
        };
        let regions = self.region_format.into_iter().fold(regions, Regions::format);
        Ok(Some(self.region_columns.into_iter().fold(regions, Regions::columns)))
    }
}
