//! The names that `docs/compatibility.md` promises. These lists only ever grow.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, Write};
use std::sync::Arc;

use bwz::textbook::{ari, bwt, bwts, huffman, mtf, rle};
use bwz::{BlockInfo, Decoder, Encoder, Error, Options, ReadAt, Reader, Totals};
use serde_json::Value;

use crate::common::{Printed, Sandbox, compress, log_text};

const RESOURCES: &str = "-T=1 --threads=1 --memory=1G -D=a --base=a --patch-from=a --reference=a \
    --http-header=a:b";
const LEVELS: &str = "-1 -2 -3 -4 -5 -6 -7 -8 -9";
const TUNING: &str = "--fast --best -b=1M --block-size=1M --no-split --index --verify --long --long=1G --recompress \
    --parity --parity=10";
const SCOPE: &str = "--since=2h --until=2024-03-18 --follow --merge --time-field=a --time-format=ms --header --verbose";
const COMMON: &str = "-h --help -f --force -q --quiet";

/// Each command's flags, with a value for those that take one. The main command has no name.
const FLAGS: [(&str, &[&str]); 9] = [
    (
        "",
        &[
            "-z --compress -d --decompress --uncompress -t --test -l --list --json -c --stdout --to-stdout",
            "-o=a --output=a -k --keep --rm -r --recursive --flush-every=0.5 -v --verbose -V --version",
            "--output-dir-flat=a --output-dir-mirror=a --filelist=a --null --exclude-compressed --transcode",
            "--pass-through --no-pass-through --sparse --no-sparse --bgzf",
            "--transcode=all --transcode=gzip --transcode=zstd --transcode=xz,bzip2",
            "--generate=man --generate=bash --generate=zsh --generate=fish",
            COMMON,
            LEVELS,
            TUNING,
            RESOURCES,
        ],
    ),
    (
        "cat",
        &[
            "-h --help --offset=1K --length=1K --lines=1-2 --lines=1- --lines=1 --tail=1 --region=a:1-2 --header",
            "--regions-file=a --region-format=bed --region-columns=1,2 --region-columns=1,2,3",
            "-v -H --with-filename -r --recursive -R --dereference-recursive --include=a --exclude=a --exclude-dir=a",
            SCOPE,
            RESOURCES,
        ],
    ),
    (
        "grep",
        &[
            "-e=a --regexp=a -f=a --file=a -G --basic-regexp -E --extended-regexp -F --fixed-strings -P --perl-regexp",
            "-i --ignore-case -v --invert-match -w --word-regexp -x --line-regexp -m=1 --max-count=1 -c --count",
            "-l --files-with-matches -L --files-without-match -o --only-matching -q --quiet --silent",
            "-s --no-messages -n --line-number -H --with-filename -h --no-filename -a --text --help",
            "-A=1 --after-context=1 -B=1 --before-context=1 -C=1 --context=1",
            "--color --color=auto --color=always --color=never --colour",
            "-r --recursive -R --dereference-recursive --include=a --exclude=a --exclude-dir=a -b --byte-offset -15",
            "--line-buffered --group-separator=a --no-group-separator",
            SCOPE,
            RESOURCES,
        ],
    ),
    ("recover", &["-o=a --output=a --archive", COMMON, RESOURCES]),
    (
        "pack",
        &[
            "-o=a --output=a -C=a --directory=a --exclude=*.o -v --verbose",
            "--filelist=a --files-from=a --null --no-recursion --allow-changes -X=a --exclude-from=a --xattrs",
            COMMON,
            LEVELS,
            TUNING,
            RESOURCES,
        ],
    ),
    (
        "unpack",
        &[
            "-C=a --directory=a -v --verbose --sparse --no-sparse -O --to-stdout --wildcards --strip-components=1",
            "--exclude=*.o -X=a --exclude-from=a --same-owner --no-same-owner --xattrs",
            COMMON,
            RESOURCES,
        ],
    ),
    ("ls", &["-h --help -l -v --long --json", RESOURCES]),
    (
        "bench",
        &[
            "-h --help -l=1-9 --levels=1,5 --level=1 -b=1M --block-sizes=1M,4M --block-size=1M -T=1 --threads=1,0",
            "-r=1 --runs=1 --stages --ceilings --peers --peers=default,all --json --csv --plot=a -f --force",
            LEVELS,
        ],
    ),
    ("stage", &["-h --help rle bwt bwts mtf ari huffman -d --decompress --decode -b=1M --block-size=1M --show"]),
];

/// In the order of the CSV columns.
const BENCH_FIELDS: &str = "file,tool,mode,stage,level,block_size,threads,bytes,compressed_bytes,ratio,bits_per_byte,\
    compress_seconds,compress_mb_s,compress_spread,compress_speed_up,\
    decompress_seconds,decompress_mb_s,decompress_spread,decompress_speed_up,command";

/// What `bwz COMMAND FLAG --help` prints. A flag or a value that is not known is refused before the help is reached.
fn help(command: &str, flag: &str) -> assert_cmd::assert::Assert {
    let words: Vec<&str> = [command, flag, "--help"].into_iter().filter(|word| !word.is_empty()).collect();
    Sandbox::new().bwz(&words).assert()
}

#[test]
fn every_promised_flag_is_accepted() {
    for (command, flags) in FLAGS {
        help(command, "--no-such-flag").code(2);
        for flag in flags.join(" ").split(' ') {
            help(command, flag).success();
        }
    }
}

#[test]
fn every_flag_in_the_help_is_promised() {
    for (command, flags) in FLAGS {
        let (text, flags) = (help(command, "").success().text(), flags.join(" "));
        let promised: Vec<&str> = flags.split([' ', '=']).collect();
        // Descriptions are indented further than this, or follow the names.
        let lines = text.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
        let names = lines.flat_map(|line| line.trim().split("  ").next().unwrap().split([' ', ',', '[']));
        let listed: Vec<&str> = names.filter(|name| name.starts_with('-')).collect();
        assert!(listed.contains(&"--help"), "{text}");
        for name in listed {
            assert!(promised.contains(&name), "{command} {name}");
        }
    }
}

#[test]
fn no_further_word_is_taken_for_a_command() {
    let text = help("", "").success().text();
    let lines = text.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> = lines.filter_map(|line| line.split(' ').nth(2)).filter(|word| !word.is_empty()).collect();
    assert_eq!(commands, FLAGS.map(|(command, _)| command)[1..]);
}

/// The fields of an object, each as `name:type`.
fn shape(object: &Value) -> String {
    let field = |(name, value): (&String, &Value)| match value {
        Value::Null => format!("{name}:null"),
        Value::Bool(_) => format!("{name}:boolean"),
        Value::Number(number) => format!("{name}:{}", if number.is_u64() { "integer" } else { "number" }),
        Value::String(_) => format!("{name}:string"),
        Value::Array(_) => format!("{name}:array"),
        Value::Object(_) => format!("{name}:object"),
    };
    object.as_object().unwrap().iter().map(field).collect::<Vec<_>>().join(" ")
}

fn json(args: &[&str], input: Vec<u8>) -> Value {
    serde_json::from_slice(&Sandbox::new().bwz(args).write_stdin(input).assert().success().bytes()).unwrap()
}

#[test]
fn a_listing_has_the_promised_fields() {
    let listing = json(&["-lv", "--json"], compress(b"one\n", &[]));
    assert_eq!(
        shape(&listing[0]),
        "file:string compressed_size:integer original_size:integer ratio:number lines:integer block_count:integer \
         complete:boolean parity_size:integer bases:array blocks:array"
    );
    assert_eq!(
        shape(&listing[0]["blocks"][0]),
        "original_offset:integer original_size:integer compressed_offset:integer compressed_size:integer \
         line_ends:integer coding:string"
    );
}

#[test]
fn a_list_of_members_has_the_promised_fields() {
    let dir = Sandbox::new();
    dir.write("a", "text");
    let packed = bwz::tar::Packer::new().directory(dir.path("")).pack(["a"], Vec::new(), &Options::new()).unwrap();
    let members = json(&["ls", "--json", "-"], packed);
    assert_eq!(shape(&members[0]), "name:string kind:string size:integer mode:integer mtime:integer link:null");
}

#[test]
fn a_benchmark_has_the_promised_fields_and_columns() {
    let report = json(&["bench", "-r1", "-T1", "--stages", "--json", "-"], log_text(1, 5000));
    assert_eq!(
        shape(&report),
        "version:string runs:integer missing_peers:array results:array stages:array ceilings:array"
    );
    for records in ["results", "stages"] {
        assert!(report[records][0].as_object().unwrap().keys().eq(BENCH_FIELDS.split(',')), "{records}");
    }
    let table = Sandbox::new().bwz(&["bench", "-r1", "-T1", "--csv", "-"]).write_stdin("text").assert().success();
    assert_eq!(table.text().lines().next(), Some(BENCH_FIELDS));
}

/// This fails by not compiling.
#[test]
fn the_library_has_the_promised_signatures_and_traits() {
    type Fallible<T> = Result<T, Error>;
    type Archive = Reader<File>;
    let _: fn(&[u8], &Options) -> Fallible<Vec<u8>> = bwz::compress;
    let _: fn(&[u8]) -> Fallible<Vec<u8>> = bwz::decompress;
    type Stream = fn(File, File, &Options) -> Fallible<Totals>;
    let _: [Stream; 2] = [bwz::compress_stream, bwz::decompress_stream];
    let _: fn(bwz::Source, File, &Options) -> Fallible<Totals> = bwz::decompress_to_bgzf;
    let _: fn(Totals) -> [u64; 3] = |totals| [totals.original, totals.compressed, totals.blocks];

    let _: fn(Options, u8) -> Options = Options::level;
    let _: [fn(Options, usize) -> Options; 2] = [Options::block_size, Options::threads];
    let _: fn(Options, u64) -> Options = Options::memory;
    let _: [fn(Options, bool) -> Options; 3] = [Options::verify, Options::split, Options::index];
    let _: [fn(Options, bool) -> Options; 2] = [Options::recompress, Options::transcode];
    let _: fn(&[u8]) -> Option<bwz::TranscodeWarning> = bwz::TranscodeWarning::for_input;
    let _: fn(Options, u64) -> Options = Options::long;
    let _: fn(&BlockInfo) -> bool = BlockInfo::is_independent;

    let _: fn(File, &Options) -> Fallible<Encoder<File>> = Encoder::new;
    let _: fn(&Encoder<File>) -> &File = Encoder::get_ref;
    let _: fn(Encoder<File>) -> Fallible<File> = Encoder::finish;
    let _: fn(File) -> Decoder<File> = Decoder::new;
    let _: fn(File, &Options) -> Decoder<File> = Decoder::with_options;

    let _: fn(String) -> Fallible<Archive> = Reader::open;
    let _: fn(File) -> Fallible<Archive> = Reader::new;
    let _: [fn(File, &Options) -> Fallible<Archive>; 2] = [Reader::with_options, Reader::tolerant];
    let _: fn(&Archive, &mut [u8], u64) -> io::Result<usize> = Reader::read_at;
    let _: fn(&Archive, u64) -> Fallible<u64> = Reader::line_offset;
    let _: fn(&mut Archive, u64) -> Fallible<u64> = Reader::seek_line;
    let _: [fn(&Archive) -> u64; 2] = [Reader::len, Reader::line_count];
    let _: fn(&Archive) -> bool = Reader::is_empty;
    let _: fn(&Archive) -> &[BlockInfo] = Reader::blocks;
    let _: fn(&Archive) -> Option<&Error> = Reader::fault;
    let _: fn(&Archive) -> &File = Reader::get_ref;
    let _: fn(Archive) -> File = Reader::into_inner;
    let _: fn(BlockInfo) -> [u64; 5] = |it| [it.number, it.offset, it.len, it.compressed_offset, it.compressed_len];
    let _: fn(BlockInfo) -> (u64, u64, bool) = |it| (it.newlines_before, it.newlines, it.ends_with_newline);
    let _: fn(&BlockInfo) -> &'static str = BlockInfo::kind;

    type Stage = fn(File, File) -> io::Result<()>;
    let _: [Stage; 6] = [rle::encode, bwt::encode, bwts::encode, mtf::encode, ari::encode, huffman::encode];
    let _: [Stage; 6] = [rle::decode, bwt::decode, bwts::decode, mtf::decode, ari::decode, huffman::decode];
    let _: fn(File, File, usize) -> io::Result<()> = bwt::encode_in_blocks;
    let _: (Vec<u8>, usize) = bwt::transform(b"").unwrap();
    let _: fn(&[u8], usize) -> io::Result<Vec<u8>> = bwt::invert;

    fn traits<W: Write, R: Read + BufRead, S: BufRead + Seek + ReadAt + Send + Sync, V: Copy + Eq + Send + Sync>() {}
    traits::<Encoder<File>, Decoder<File>, Reader<Arc<Box<&Vec<u8>>>>, (Totals, BlockInfo)>();

    assert_eq!([Options::MAX_BLOCK_SIZE, bwt::MAX_BLOCK_SIZE, bwt::DEFAULT_BLOCK_SIZE], [1 << 30, 1 << 30, 16 << 20]);
}

/// This too fails by not compiling.
#[test]
fn reading_searching_and_recovery_have_the_promised_signatures() {
    use bwz::search::{Extent, Lines, PatternError, Query, Role, Search, Searcher, Syntax};
    use bwz::{Copied, Excerpt, Listing, Loss, Recovery, Repair, Source};
    type Fallible<T> = Result<T, Error>;
    let _: fn(String) -> io::Result<Source> = Source::open;
    let _: [fn(File) -> Source; 3] = [Source::seekable, Source::stream, Source::from];
    type DecodeBlock = fn(&[u8], u64, u64, &Options) -> Fallible<Vec<u8>>;
    let _: DecodeBlock = bwz::decode_block;

    let _: [Excerpt; 4] = [Excerpt::All, Excerpt::Bytes(0..1u64), Excerpt::Lines(0..1u64), Excerpt::LastLines(1u64)];
    let _: fn(&Excerpt, Source, File, &Options) -> Fallible<Copied> = Excerpt::copy;
    let _: fn(Copied) -> Vec<Error> = |it| it.warnings;

    let _: fn(Source, &Options) -> Fallible<Listing> = Listing::read;
    let _: [fn(&Listing) -> u64; 3] = [Listing::compressed_len, Listing::original_len, Listing::line_count];
    let _: fn(&Listing) -> &[BlockInfo] = Listing::blocks;
    let _: fn(&Listing) -> Option<&Error> = Listing::fault;
    let _: fn(Listing) -> Option<Error> = Listing::into_fault;

    let _: fn(Source, File, &Options) -> Fallible<Recovery> = bwz::recover;
    let _: fn(Recovery) -> (bool, u64, u64, Vec<Loss>) = |it| (it.is_complete(), it.bytes, it.blocks, it.losses);
    let _: (fn(Options, u8) -> Options, u8) = (Options::parity, Options::MAX_PARITY);
    let _: fn(&Listing) -> u64 = Listing::parity_len;
    let _: fn(Source, File, &Options) -> Fallible<Repair> = bwz::repair;
    let _: fn(Repair) -> [bool; 3] = |it| [it.is_complete(), it.has_parity, it.repaired];
    let _: fn(Repair) -> (u64, Option<Error>) = |it| (it.unexplained[0].end, it.fault);
    let _: fn(Recovery) -> bool = |it| it.repaired;
    let _: fn(Recovery, Repair) -> [Vec<u64>; 2] = |recovery, repair| [recovery.retries, repair.retries];
    let _: fn(Recovery) -> (u64, Option<Error>) = |it| (it.unexplained[0].end, it.newer);
    let _: fn(Loss) -> (usize, u64, Option<u64>, u64) = |it| (it.origin, it.start, it.len, it.output_offset);

    let query = Query::new(["a"]).limit(1u64).context(1u64, 1u64);
    let _ = [Syntax::Basic, Syntax::Extended, Syntax::Fixed, Syntax::Perl].map(|it| query.clone().syntax(it));
    let _ = [Extent::Anywhere, Extent::Word, Extent::Line].map(|it| query.clone().extent(it));
    let _: [fn(Query, bool) -> Query; 5] =
        [Query::ignore_case, Query::invert, Query::utf8, Query::line_numbers, Query::count_only];
    let _: fn(&Query, &Options) -> Result<Searcher, PatternError> = Searcher::new;
    let _: fn(&Searcher, Source) -> Fallible<Search> = Searcher::search;
    let _: fn(&Searcher) -> Option<std::ops::Range<usize>> = |it| it.matches(b"").next();
    type Found = fn(Lines) -> io::Result<()>;
    let _: fn(Search, Found) -> Fallible<u64> = Search::run;
    let _: fn(&mut Search, Found) -> Fallible<bool> = Search::step;
    let _: fn(&Search) -> u64 = Search::selected;
    let _: fn(Lines) -> (u64, Role, bool) = |it| (it.number, it.role, it.starts_group);
    let _: fn(Lines) -> &[u8] = |it| it.each().find(|line| line.0 == 1u64).map_or(it.text, |line| line.1);

    fn traits<Moved: Send, Shared: Send + Sync>() {}
    traits::<Source, (Query, Searcher, Search, Listing, Recovery, Repair, Excerpt)>();
}

/// This too fails by not compiling.
#[test]
fn bases_urls_and_transcoding_have_the_promised_signatures() {
    use bwz::{Base, BaseName, Listing, Source, TranscodeFormat, TranscodeWarning, Url};
    type Fallible<T> = Result<T, Error>;
    let _: fn(String) -> Fallible<Base> = Base::open;
    let _: fn(Source) -> Fallible<Base> = Base::new;
    let _: fn(Vec<u8>) -> Fallible<Base> = Base::from_bytes;
    let _: fn(&Url) -> Fallible<Base> = Base::fetch;
    let _: fn(Options, Base) -> Options = Options::base;
    let _: fn(Options, bool) -> Options = Options::frames;
    let _: fn(&Listing) -> &[BaseName] = Listing::bases;
    let _: fn(&BaseName) -> &'static str = BaseName::role;
    let _: fn(&BaseName) -> u64 = BaseName::size;
    let _: fn(&BaseName) -> String = BaseName::digest;
    let _: fn(&BaseName) -> Option<&str> = BaseName::file_name;
    let _: fn(Error) -> Option<String> = |it| if let Error::Base { needed, .. } = it { Some(needed) } else { None };

    let _: fn(String) -> Url = Url::new;
    let _: fn(Url, String, String) -> Url = Url::header;
    let _: fn(&str) -> io::Result<Source> = Source::url;
    let _: fn(&Url) -> io::Result<Source> = Source::fetch;
    let _: fn(&Source) -> Option<&(dyn ReadAt + Send + Sync)> = Source::as_seekable;
    let _: fn(Source) -> Box<dyn Read + Send> = Source::into_stream;

    let _ = [TranscodeFormat::Gzip, TranscodeFormat::Zstd, TranscodeFormat::Xz, TranscodeFormat::Bzip2];
    let _: (&[TranscodeFormat], usize) = (TranscodeFormat::ALL, TranscodeWarning::HEAD_LEN);
    let _: fn(&str) -> Fallible<Vec<TranscodeFormat>> = TranscodeFormat::parse_list;
    let _: fn(&str) -> Fallible<TranscodeFormat> = str::parse;
    let _: fn(Options, &[TranscodeFormat]) -> Options = Options::transcode_formats;
    let _: fn(&[u8], &[TranscodeFormat]) -> Option<TranscodeWarning> = TranscodeWarning::for_formats;

    fn traits<Shared: Clone + Send + Sync, Value: Copy + Eq + std::hash::Hash + std::fmt::Display>() {}
    traits::<(Base, BaseName, Url, TranscodeWarning), TranscodeFormat>();
}

/// This too fails by not compiling.
#[test]
fn times_merging_and_regions_have_the_promised_signatures() {
    use bwz::Source;
    use bwz::search::{Lines, Merge, Notice, Query, Search, Searcher, TimeFormat, TimeFormatError};
    use bwz::search::{Region, RegionColumns, RegionError, RegionFormat, Regions};
    type Fallible<T> = Result<T, Error>;
    let _: fn(Query, String) -> Query = Query::time_field;
    let _: fn(Query, TimeFormat) -> Query = Query::time_format;
    let _: [fn(Query, bool) -> Query; 2] = [Query::describe_clock, Query::header];
    let _: fn(&str) -> Result<TimeFormat, TimeFormatError> = str::parse;
    let _: fn(&Search) -> Option<&str> = Search::clock;
    let _: fn(&Search) -> &[Error] = Search::warnings;
    type TableHeader = fn(Source, &Options) -> Fallible<(Vec<u8>, Source)>;
    let _: TableHeader = bwz::search::table_header;

    let _: fn(&Searcher) -> Merge = Merge::new;
    let _: fn(Merge, bool) -> Merge = Merge::follow;
    let _: [fn(&mut Merge, Source); 2] = [Merge::add, Merge::add_any];
    type Found = fn(usize, Lines) -> io::Result<()>;
    let _: fn(&mut Merge, Found) -> Fallible<bool> = Merge::step;
    let _: fn(&Merge) -> u64 = Merge::selected;
    let _: fn(&mut Merge) -> Vec<(usize, Notice)> = Merge::take_notices;
    let _: [fn(Error) -> Notice; 2] = [Notice::Fault, Notice::Warning];
    let _: fn(String) -> Notice = Notice::Clock;

    let _: fn(File, &Options) -> Fallible<Vec<Region>> = Region::read_bed;
    let _: fn(Regions, bool) -> Regions = Regions::merge;
    let _: fn(Regions, RegionFormat) -> Regions = Regions::format;
    let _: fn(Regions, RegionColumns) -> Regions = Regions::columns;
    let _: fn(Regions, String) -> Regions = Regions::file_name;
    let _: fn(usize, usize, Option<usize>) -> Result<RegionColumns, RegionError> = RegionColumns::new;
    let _: fn(&str) -> Result<RegionColumns, RegionError> = str::parse;
    let _: fn(&str) -> Result<RegionFormat, RegionError> = str::parse;
    let _ = [RegionFormat::Vcf, RegionFormat::Bed, RegionFormat::Gff];
    let _ = [RegionFormat::Sam, RegionFormat::Fasta, RegionFormat::Bam];
}

#[test]
fn the_tar_module_has_the_promised_signatures() {
    use std::io;
    use std::path::{Path, PathBuf};

    use bwz::tar::{Error, Kind, Member, Observer, Packer, Pattern, Unpacker};
    use bwz::{Options, Source};

    type Unpacking = Unpacker<'static>;
    let _: fn(Packer<'static>, bool) -> Packer<'static> = Packer::xattrs;
    let _: [fn(Unpacking, bool) -> Unpacking; 2] = [Unpacker::same_owner, Unpacker::xattrs];
    let _: [fn(Unpacking, Pattern) -> Unpacking; 2] = [Unpacker::matching, Unpacker::exclude];
    let _: fn(Unpacking, usize) -> Unpacking = Unpacker::strip_components;
    let _: fn(Unpacking, Source, File, &Options) -> Result<(), Error> = Unpacker::write_contents;
    let _: fn(&str) -> Result<Vec<Pattern>, Error> = Pattern::parse_lines;
    let _: fn(Kind) -> &'static str = Kind::name;

    struct Quiet;
    impl Observer for Quiet {}

    let (dir, options, mut observer) = (Sandbox::new(), Options::new(), Quiet);
    let file = dir.write("a", "text");
    let packer = Packer::new().directory(dir.path("")).exclude("*.o".parse::<Pattern>().unwrap()).recursive(true);
    let packer = packer.leave_out(dir.path("")).source_date_epoch(5i64).allow_changes(false);
    let packed: Vec<u8> = packer.observer(&mut observer).pack(["a"], Vec::new(), &options).unwrap();
    let check = |member: &Member| -> io::Result<()> {
        let numbers: (u32, u64, i64) = (member.mode(), member.size(), member.modified());
        assert_eq!((member.name(), member.link(), member.kind()), (Path::new("a"), None::<&Path>, Kind::File));
        assert_eq!(numbers, (dir.mode(&file), 4, 5));
        Ok(())
    };
    bwz::tar::list(Source::seekable(packed.clone()), &options, check).unwrap();
    let unpacker = Unpacker::new().members(["a"]).overwrite(false).sparse(true).observer(&mut observer);
    let error: Error = unpacker.unpack(Source::seekable(packed), dir.path(""), &options).unwrap_err();
    let Error::File { name, cause, .. } = error else { panic!("{error}") };
    assert_eq!((name, cause.kind()), (PathBuf::from("a"), io::ErrorKind::AlreadyExists));
}
