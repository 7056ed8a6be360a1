//! `bwz stage`: one textbook stage as a filter.

use std::fmt::Write as _;
use std::io::Read;
use std::path::Path;
use std::process::ExitCode;

use crate::cli::files::input::Input;
use crate::cli::files::stdio::{self, Stdout};
use crate::cli::terminal::message::{self, About, Failure};
use crate::cli::tuning;
use crate::textbook::{ari, bwt, bwts, huffman, mtf, rle};

const LONGEST_SHOWN: usize = 256;

const EXAMPLES: &str = "\
Examples:
  printf DRDOBBS | bwz stage bwt --show
  bwz stage bwt < book | bwz stage mtf | bwz stage huffman > book.coded
  bwz stage huffman -d < book.coded | bwz stage mtf -d | bwz stage bwt -d";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The stage to run, from standard input to standard output
    name: Stage,
    /// Undo the stage
    #[arg(short, long, alias = "decode")]
    decompress: bool,
    /// The block size of bwt [default: 16M]
    #[arg(short, long, value_name = "SIZE", value_parser = tuning::block_size)]
    block_size: Option<usize>,
    /// Print the sorted rotations of a short input and their last column (bwt only)
    #[arg(long, conflicts_with_all = ["decompress", "block_size"])]
    show: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Stage {
    /// Run-length coding
    Rle,
    /// The Burrows-Wheeler transform, in blocks, each with its length and primary index
    Bwt,
    /// The bijective Burrows-Wheeler transform, which needs no index
    Bwts,
    /// Move-to-front coding
    Mtf,
    /// Adaptive order-0 arithmetic coding
    Ari,
    /// Huffman coding
    Huffman,
}

pub(super) fn run(args: Args) -> ExitCode {
    if args.name != Stage::Bwt && (args.show || args.block_size.is_some()) {
        return message::usage("--show and -b are for the bwt stage only");
    }
    let input = Input::open(Path::new("-"));
    message::finish(input.and_then(|input| if args.show { show(input) } else { filter(&args, input) }))
}

fn filter(args: &Args, input: Input) -> Result<(), Failure> {
    let output = Stdout::open()?;
    match (args.name, args.decompress) {
        (Stage::Rle, false) => rle::encode(input, output),
        (Stage::Rle, true) => rle::decode(input, output),
        (Stage::Bwt, false) => bwt::encode_in_blocks(input, output, args.block_size.unwrap_or(bwt::DEFAULT_BLOCK_SIZE)),
        (Stage::Bwt, true) => bwt::decode(input, output),
        (Stage::Bwts, false) => bwts::encode(input, output),
        (Stage::Bwts, true) => bwts::decode(input, output),
        (Stage::Mtf, false) => mtf::encode(input, output),
        (Stage::Mtf, true) => mtf::decode(input, output),
        (Stage::Ari, false) => ari::encode(input, output),
        (Stage::Ari, true) => ari::decode(input, output),
        (Stage::Huffman, false) => huffman::encode(input, output),
        (Stage::Huffman, true) => huffman::decode(input, output),
    }
    .about("-")
}

fn show(input: Input) -> Result<(), Failure> {
    let mut block = Vec::new();
    input.take(LONGEST_SHOWN as u64 + 1).read_to_end(&mut block).about("-")?;
    if block.len() > LONGEST_SHOWN {
        return Err(Failure::at("-", format_args!("too long for --show, which takes up to {LONGEST_SHOWN} bytes")));
    }
    let (column, primary) = bwt::transform(&block).about("-")?;
    let mut text = format!("row  {:width$}  last\n", "rotation", width = visible(&block).len());
    for (row, &start) in bwt::sorted_rotations(&block).about("-")?.iter().enumerate() {
        let (head, tail) = block.split_at(start as usize);
        let (rotation, last) = (visible(tail) + &visible(head), visible(&column[row..=row]));
        let _ = writeln!(text, "{row:3}  {rotation:8}  {last}{}", if row == primary { "  <- original" } else { "" });
    }
    let _ = writeln!(text, "\nlast column:   {}\nprimary index: {primary}", visible(&column));
    stdio::print(text)
}

/// Byte by byte, since a rotation may cut a character in two.
fn visible(bytes: &[u8]) -> String {
    bytes.chunks(1).map(message::printable).collect()
}
