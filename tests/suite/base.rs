//! `--base`: copies from an older version.

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bwz::{Base, Error, Listing, Options, ReadAt, Reader, Source};

use crate::common::{Printed, Sandbox, log_text, noise, wait_until};

const BLOCK: usize = 64 << 10;

/// Something like x86 code: functions of random bytes, with calls of each other, and then a table of their addresses. A
/// later `version` has grown a few of them, which changes most of the addresses.
fn program(functions: usize, version: u64) -> Vec<u8> {
    const CALLS: usize = 8;
    let growth = |number: usize| if number % 50 == 7 { 16 * version as usize } else { 0 };
    let stretch = |number: usize, call: usize| 9 + (number * 7 + call * 13) % 30;
    let len = |number: usize| growth(number) + (0..CALLS).map(|call| stretch(number, call) + 5).sum::<usize>();
    let starts: Vec<usize> =
        (0..functions).scan(0, |end, number| Some(std::mem::replace(end, *end + len(number)))).collect();
    let mut code = Vec::new();
    for number in 0..functions {
        code.extend(noise(version + number as u64 * 977, growth(number)));
        for call in 0..CALLS {
            let mut bytes = noise((number * CALLS + call) as u64, stretch(number, call) + 2);
            let callee = usize::from(u16::from_le_bytes([bytes.remove(0), bytes.remove(0)])) % functions;
            code.extend(bytes);
            code.push(0xE8);
            code.extend((starts[callee] as i32 - code.len() as i32 - 4).to_le_bytes());
        }
    }
    code.extend(starts.iter().flat_map(|&start| [start as u64 + 0x40_0000, 8, 0].map(u64::to_le_bytes)).flatten());
    code
}

fn with_base(base: &[u8]) -> Options {
    Options::new().block_size(BLOCK).base(Base::from_bytes(base).unwrap())
}

fn decompress(archive: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut original = Vec::new();
    bwz::decompress_stream(archive, &mut original, options).map(|_| original)
}

/// A folder with `old`, `new`, and `new.bwz`, which is made with `old` as its base.
fn versions() -> Sandbox {
    let dir = Sandbox::new();
    let old = log_text(1, 400_000);
    dir.write("new", [&old[..100_000], b"a change\n", &old[100_000..]].concat());
    dir.write("old", old);
    dir.sh("bwz -b64K --base old new").success();
    dir
}

#[test]
fn a_rebuilt_program_costs_less_than_a_byte_for_each_changed_address() {
    let (old, new) = (program(1000, 0), program(1000, 1));
    for level in [1, 5, 9] {
        let options = with_base(&old).block_size(1 << 20).level(level).verify(true);
        let delta = bwz::compress(&new, &options).unwrap();
        assert!(delta.len() < 8000, "{}", delta.len());
        assert!(decompress(&delta, &options).unwrap() == new);
    }
    let options = Options::new().block_size(old.len()).long(1 << 20).verify(true);
    let [one, both] = [old.clone(), [old, new].concat()].map(|data| bwz::compress(&data, &options).unwrap().len());
    assert!(both < one + 20_000, "{one} {both}");
}

#[test]
fn any_edits_of_any_base_come_back() {
    let kinds = [noise(1, 30_000), log_text(2, 30_000), program(100, 0), vec![0; 30_000], noise(3, 37).repeat(800)];
    for seed in 0..60 {
        let mut numbers = noise(seed, 4000).into_iter().map(usize::from);
        let mut below = |limit: usize| numbers.by_ref().take(3).fold(0, |number, byte| number << 8 | byte) % limit;
        let old = [&kinds[below(5)][..below(20_000)], &kinds[below(5)][below(20_000)..]].concat();
        let old = &old[..if seed % 10 == 0 { seed as usize / 3 } else { old.len() }];
        let mut new = [old, &kinds[below(5)][..below(3000)], b"!"].concat();
        for _ in 0..below(100) {
            let at = below(new.len());
            match below(8) {
                0 => new.insert(at, at as u8),
                1 => new.extend_from_within(at..new.len().min(at + below(3000))),
                2 => new.rotate_left(at),
                _ => new[at] = new[at].wrapping_add(below(3) as u8),
            }
        }
        let options = with_base(old).block_size([700, 9000, BLOCK][below(3)]).level([1, 5][below(2)]);
        let options = if seed % 2 == 0 { options } else { options.long(1 << 20) };
        let delta = bwz::compress(&new, &options).unwrap();
        assert!(decompress(&delta, &options).unwrap() == new, "{seed}");
        let mut read = Vec::new();
        Reader::with_options(&delta[..], &with_base(old)).unwrap().read_to_end(&mut read).unwrap();
        assert!(read == new, "{seed}");
    }
}

#[test]
fn a_base_that_does_not_help_costs_little_and_is_not_needed() {
    let new = log_text(1, 1 << 20);
    let alone = bwz::compress(&new, &Options::new()).unwrap().len();
    for old in [noise(1, 300_000), log_text(2, 1 << 20), vec![0; 300_000], Vec::new()] {
        let delta = bwz::compress(&new, &with_base(&old).block_size(16 << 20)).unwrap();
        assert!(delta.len() < alone + 100, "{} against {alone}", delta.len());
        assert!(bwz::decompress(&delta).unwrap() == new);
    }
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_pipes_nor_the_form_of_the_base() {
    let dir = Sandbox::new();
    dir.write("old", program(1500, 0));
    dir.write("new", program(1500, 2));
    dir.sh("mkdir packed; bwz -b50K -o packed/old old
        for long in '' --long; do
            bwz -b64K $long -T1 --base old -c new >one
            cat new | bwz -b64K $long -T5 --patch-from old | cmp - one
            bwz -b64K $long --memory=100M -D packed/old -c new | cmp - one
            bwz -dc --reference=packed/old one | cmp - new
            BWZ_PORTABLE=1 bwz -dc --base <(cat old) one | cmp - new
        done")
        .success();
}

#[test]
fn the_name_has_the_blake3_digest_of_the_contents() {
    for len in [0, 1, 256 << 10, (256 << 10) + 1, 768 << 10, (5 << 20) + 77] {
        let old = noise(1, len);
        // A shorter input would get lean framing, which keeps only the start of the digest.
        let delta = bwz::compress(&[0; 200 << 10], &with_base(&old).threads(3)).unwrap();
        for source in [Source::seekable(delta.clone()), Source::stream(io::Cursor::new(delta))] {
            let listing = Listing::read(source, &Options::new()).unwrap();
            let [name] = listing.bases() else { panic!("{listing:?}") };
            assert_eq!((name.role(), name.size(), name.file_name()), ("bytes", len as u64, None));
            assert_eq!(name.digest(), blake3::hash(&old).to_hex().as_str());
        }
    }
}

#[test]
fn every_command_takes_a_base_and_says_which_is_needed() {
    let dir = versions();
    dir.sh("mkdir tree bases; cp new tree; tar cf old.tar old; bwz pack --base old.tar -b64K -o t.bwz tree
        (( $(stat -c %s new.bwz) < 1000 && $(stat -c %s t.bwz) < 2000 ))
        bwz -t -D old new.bwz; bwz cat -D old --tail 3 new.bwz | cmp - <(tail -3 new)
        bwz grep -D old -n change new.bwz | cmp - <(grep -n change new)
        bwz recover -D old new.bwz -o saved; cmp saved new
        bwz ls t.bwz | grep tree/new; bwz unpack -D old -D old.tar -C out t.bwz tree/new; cmp out/tree/new new
        cat new.bwz t.bwz | bwz -t -D old.tar -D old
        bwz -c old >bases/renamed; cp new old.tar bases
        BWZ_BASE_PATH=none:bases bwz -dc new.bwz | cmp - new")
        .success();

    let mut wrong = dir.read("old");
    wrong[399_000] ^= 1;
    dir.write("wrong", wrong);
    let digest = blake3::hash(&dir.read("old")).to_hex();
    for command in ["-dc", "-t", "cat --tail 3", "grep -c INFO", "recover -o lost"] {
        for (flags, phrase) in [("", "not given"), ("-D wrong", "different"), ("-D old.tar", "different")] {
            let failed = dir.sh(&format!("bwz {command} {flags} new.bwz")).failure();
            failed.says(&["\"old\"", "400000 bytes", &digest, phrase]);
            assert!(failed.bytes().is_empty() && !String::from_utf8_lossy(&failed.output().stderr).contains("damage"));
        }
    }
    assert!(dir.bwz(&["-l", "new.bwz"]).assert().success().text().contains(digest.as_str()));
    let listed = dir.bwz(&["-l", "--json", "new.bwz"]).assert().success().bytes();
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&listed).unwrap()[0]["bases"],
        serde_json::json!([{ "role": "bytes", "size": 400_000, "blake3": digest.as_str(), "file": "old" }])
    );
    dir.bwz(&["--base", "absent", "new", "-c"]).assert().code(1).says(&["absent"]);
}

#[test]
fn a_seek_refuses_a_wrong_base_that_leaves_the_checksum_as_it_was() {
    let old = noise(1, 3 * BLOCK);
    let delta = bwz::compress(&old, &with_base(&old)).unwrap();
    let mut wrong = old.clone();
    // Adding the polynomial of the CRC changes no CRC.
    wrong[1000..].iter_mut().zip([0x41, 0x06, 0x71, 0xDB, 0x01]).for_each(|(byte, term)| *byte ^= term);
    assert_eq!(crc32fast::hash(&wrong), crc32fast::hash(&old));
    let failure = Reader::with_options(&delta[..], &with_base(&wrong)).unwrap().read_at(&mut [0], 1000).unwrap_err();
    assert!(matches!(Error::from(failure), Error::Base { .. }));
}

/// A script is read only once its checksums have passed, so these are mended after each change.
#[test]
fn a_forged_script_is_damage() {
    let (old, new) = (program(60, 0), program(60, 1));
    let options = with_base(&old).threads(1);
    let delta = bwz::compress(&new, &options).unwrap();
    let block = Reader::new(&delta[..]).unwrap().blocks()[0];
    let frame = &delta[block.compressed_offset as usize..][..block.compressed_len as usize];
    let head_len = usize::from(frame[4]) + 10;
    let crc_at = 8 + frame[6..].iter().take_while(|&&byte| byte >= 0x80).count();
    let mut refused = 0;
    for at in head_len + 1..frame.len() {
        let mut forged = frame.to_vec();
        forged[at] ^= 1 << (at % 8);
        let body_crc = crc32fast::hash(&forged[head_len..]);
        forged[crc_at..][..4].copy_from_slice(&body_crc.to_le_bytes());
        let head_crc = crc32fast::hash(&forged[..head_len - 4]);
        forged[head_len - 4..head_len].copy_from_slice(&head_crc.to_le_bytes());
        match bwz::decode_block(&forged, 0, 0, &options) {
            Ok(decoded) => assert!(decoded == new),
            Err(Error::Damaged { reason, .. }) if !reason.contains("compressed bytes") => refused += 1,
            Err(error) => assert!(matches!(error, Error::Newer { .. }), "{error}"),
        }
    }
    assert!(refused > (frame.len() - head_len) / 2);
}

struct Counted(Vec<u8>, Arc<AtomicU64>);

impl ReadAt for Counted {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, offset).inspect(|&len| _ = self.1.fetch_add(len as u64, Ordering::Relaxed))
    }

    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }
}

#[test]
fn a_seek_reads_only_the_part_of_the_base_that_it_needs() {
    let old = noise(1, 40 * BLOCK);
    let new = [b"first", &old[..]].concat();
    let delta = bwz::compress(&new, &with_base(&old)).unwrap();
    for stored in [bwz::compress(&old, &Options::new().block_size(BLOCK)).unwrap(), old] {
        let count = Arc::new(AtomicU64::new(0));
        let base = Base::new(Source::seekable(Counted(stored, count.clone()))).unwrap();
        let mut piece = [0; 100];
        Reader::with_options(&delta[..], &Options::new().base(base)).unwrap().read_at(&mut piece, 1_000_000).unwrap();
        assert_eq!(piece, new[1_000_000..][..100]);
        assert!(count.load(Ordering::Relaxed) < 4 * BLOCK as u64);
    }
}

/// The versions have one length, as tars often do, so only digests tell them apart.
#[test]
fn a_chain_of_bases_is_followed_in_any_order() {
    let (dir, mut data) = (Sandbox::new(), noise(1, 200_000));
    for version in 1..=4 {
        data[version * 40_000] ^= 1;
        dir.write(format!("v{version}"), &data);
    }
    dir.sh("mkdir store; bwz -o store/1 v1; bwz -D store/1 -o store/2 v2; bwz -D store/2 -D v1 -o store/3 v3
        BWZ_BASE_PATH=store bwz -D store/3 -o store/4 v4; (( $(stat -c %s store/4) < 300 )); cd store
        for order in '1 2 3' '2 3 1' '3 2 1' '3 1 2' '2 1 3'; do
            bwz -dc $(printf -- '-D %s ' $order) 4 | cmp - ../v4; bwz cat $(printf -- '-D %s ' $order) 4 | cmp - ../v4
        done
        BWZ_BASE_PATH=. bwz cat 4 | cmp - ../v4; rm 1")
        .success();
    let root = blake3::hash(&dir.read("v1")).to_hex();
    dir.sh("bwz -dc -D store/2 store/3").code(1).says(&[&root]);
    dir.sh("BWZ_BASE_PATH=store bwz cat store/4").code(1).says(&["needs a base"]);
}

#[test]
fn damage_to_a_base_is_not_blamed_on_the_archive() {
    let dir = versions();
    let mut packed = dir.bwz(&["-c", "old"]).assert().success().bytes();
    packed[500] ^= 1;
    dir.write("old.bwz", packed);
    dir.sh("bwz -t -D old.bwz new.bwz").code(1).says(&["\"old.bwz\"", "fails its checks"]);
}

#[test]
fn a_base_is_never_removed_or_overwritten() {
    let dir = versions();
    let old = dir.read("old");
    dir.sh("mkdir tree; cp new tree/old; bwz pack -D old -C tree -o t.bwz old; ln old alias").success();
    for command in [
        "bwz -f -D old -o old new",
        "bwz -df -D old -o alias new.bwz",
        "bwz -c -D old new >>old",
        "BWZ_BASE_PATH=. bwz -df -o old new.bwz",
        "bwz pack -f -D old -o old tree",
        "bwz unpack -f -D old t.bwz",
        "bwz recover -f -D old -o old new.bwz",
    ] {
        dir.sh(command).code(1).says(&["base"]);
        assert!(dir.read("old") == old, "{command}");
    }
    dir.sh("bwz -f --rm -D old old new; [[ ! -e new ]]").success().says(&["kept"]);
    assert!(dir.read("old") == old);
}

#[test]
fn a_base_that_changes_is_noticed() {
    let dir = versions();
    let new = dir.read("new");
    for change in ["printf x | dd of=base seek=300000 bs=1 conv=notrunc", "truncate -s 10 base"] {
        dir.sh("cp old base; touch -d 2020-01-01 base").success();
        let mut child = dir.start(&["-b64K", "--base", "base"]);
        let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        input.write_all(&new[..100_000]).unwrap();
        output.read_exact(&mut [0; 20]).unwrap();
        dir.sh(change).success();
        let _ = input.write_all(&new[100_000..]);
        drop(input);
        wait_until("it ends", || child.try_wait().unwrap().is_some());
        let result = child.wait_with_output().unwrap();
        assert_eq!(result.says(&["changed while it was in use"]).status.code(), Some(1));
    }
}

#[test]
#[cfg(feature = "recompress")]
fn with_recompress_a_changed_member_costs_little_more_than_its_change() {
    let dir = Sandbox::new();
    for number in 0..30 {
        dir.write(format!("member{number}"), log_text(number, 20_000));
    }
    dir.sh("for member in member*; do gzip -nc $member; done >old; cat member* | gzip -n >old.gz
        sed -i '2s/^/a change /' member17
        for member in member*; do gzip -nc $member; done >new; cat member* | gzip -n >new.gz
        for suffix in '' .gz; do for long in '' --long; do
            bwz --recompress --verify $long -D old$suffix -c new$suffix >delta; (( $(stat -c %s delta) < 1200 ))
            bwz -lv delta | grep recompressed
            bwz -dc -D old$suffix delta | cmp - new$suffix; bwz cat -D old$suffix delta | cmp - new$suffix
        done; done")
        .success();
}

/// Each archive in `tests/golden/deltas` has a base among the other golden archives, which it names as its hint.
#[test]
fn the_golden_deltas_decode_in_one_pass_and_through_their_indexes() {
    let dir = Sandbox::new();
    let golden = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden");
    dir.sh(&format!(
        "export BWZ_BASE_PATH='{golden}:{golden}/deltas'
        for read in 'bwz -dc' 'bwz cat' 'env BWZ_PORTABLE=1 bwz -dc'; do
            for delta in '{golden}'/deltas/*.bwz; do $read \"$delta\" >$(basename \"$delta\" .bwz); done
            sha256sum -c '{golden}/deltas/SHA256SUMS'
        done"
    ))
    .success();
    assert_eq!(dir.names("").len(), 3);
}

/// Runs the recipe in the docs for four builds, each of which has only what the one before left in the store.
#[test]
fn the_recipe_for_deltas_restores_each_build() {
    let page = include_str!("../../docs/artifacts.md");
    let recipe = page.split("```bash\n").nth(1).unwrap().split("```").next().unwrap();
    let (restore, save) = recipe.split_once("cargo build --release\n").unwrap();
    let dir = Sandbox::new();
    let builds = [program(1000, 0), program(1000, 1), noise(1, 200_000), noise(1, 200_001)];
    for (number, build) in builds.iter().enumerate() {
        dir.sh(&format!("rm -rf target\n{restore}")).success();
        assert!(number == 0 || dir.read("target/app") == builds[number - 1]);
        dir.write("target/app", build);
        dir.sh(save).success();
        let expected = if number % 2 == 0 { &["full.tar.bwz"][..] } else { &["delta.tar.bwz", "full.tar.bwz"] };
        assert_eq!(dir.names("cache"), expected);
    }
}

#[test]
fn a_base_whose_contents_are_hidden_is_spoken_of() {
    let dir = Sandbox::new();
    dir.write("genome.fa.xz", b"\xFD7zXZ\0 and the rest");
    dir.sh("echo reads | bwz --reference genome.fa.xz >/dev/null").success().says(&[
        "genome.fa.xz",
        "xz data",
        "decompress it",
    ]);
}

#[test]
fn a_live_log_stops_when_its_base_changes() {
    let dir = Sandbox::new();
    dir.write("base.bwz", crate::common::compress(&crate::common::log_text(1, 20_000), &[]));
    let first_frame =
        "until bwz cat -D base.bwz a.bwz 2>/dev/null | cat >seen || true; grep -q one seen; do sleep .05; done";
    let source = format!("echo one; {first_frame}; echo >>base.bwz; echo two");
    dir.sh(&format!("({source}) | bwz --flush-every .01 -D base.bwz >a.bwz")).code(1).says(&["changed"]);
}
