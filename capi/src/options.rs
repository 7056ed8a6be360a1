//! Options, each a number under a key, so that adding one changes no signature and no layout.

use std::ffi::{c_char, c_int, c_void};
use std::ops::RangeInclusive;

use crate::pointers::{Out, create, destroy, input, required, required_path};
use crate::status::{BWZ_ERROR_OPTION, Failure, guard};

pub const BWZ_OPTION_LEVEL: c_int = 1;
pub const BWZ_OPTION_BLOCK_SIZE: c_int = 2;
pub const BWZ_OPTION_THREADS: c_int = 3;
pub const BWZ_OPTION_MEMORY: c_int = 4;
pub const BWZ_OPTION_LONG: c_int = 5;
pub const BWZ_OPTION_PARITY: c_int = 6;
pub const BWZ_OPTION_SPLIT: c_int = 7;
pub const BWZ_OPTION_INDEX: c_int = 8;
pub const BWZ_OPTION_VERIFY: c_int = 9;
pub const BWZ_OPTION_RECOMPRESS: c_int = 10;
pub const BWZ_OPTION_TRANSCODE: c_int = 11;
pub const BWZ_OPTION_FRAMES: c_int = 12;

struct Row {
    key: c_int,
    name: &'static str,
    range: RangeInclusive<u64>,
    apply: Apply,
}

type Apply = fn(bwz::Options, u64) -> bwz::Options;

const fn row(key: c_int, name: &'static str, range: RangeInclusive<u64>, apply: Apply) -> Row {
    Row { key, name, range, apply }
}

const MAX_BLOCK_SIZE: u64 = bwz::Options::MAX_BLOCK_SIZE as u64;

static ROWS: [Row; 12] = [
    row(BWZ_OPTION_LEVEL, "the level", 1..=9, |it, level| it.level(level as u8)),
    row(BWZ_OPTION_BLOCK_SIZE, "the block size", 0..=MAX_BLOCK_SIZE, |it, bytes| match bytes {
        0 => it,
        _ => it.block_size(bytes as usize),
    }),
    row(BWZ_OPTION_THREADS, "threads", 0..=usize::MAX as u64, |it, count| it.threads(count as usize)),
    row(BWZ_OPTION_MEMORY, "memory", 0..=u64::MAX, |it, bytes| if bytes == 0 { it } else { it.memory(bytes) }),
    row(BWZ_OPTION_LONG, "long", 0..=bwz::Options::MAX_LONG, |it, bytes| if bytes == 0 { it } else { it.long(bytes) }),
    row(BWZ_OPTION_PARITY, "the parity", 0..=bwz::Options::MAX_PARITY as u64, |it, percent| it.parity(percent as u8)),
    row(BWZ_OPTION_SPLIT, "split", 0..=1, |it, flag| it.split(flag == 1)),
    row(BWZ_OPTION_INDEX, "index", 0..=1, |it, flag| it.index(flag == 1)),
    row(BWZ_OPTION_VERIFY, "verify", 0..=1, |it, flag| it.verify(flag == 1)),
    row(BWZ_OPTION_RECOMPRESS, "recompress", 0..=1, |it, flag| it.recompress(flag == 1)),
    row(BWZ_OPTION_TRANSCODE, "transcode", 0..=1, |it, flag| it.transcode(flag == 1)),
    row(BWZ_OPTION_FRAMES, "frames", 0..=1, |it, flag| it.frames(flag == 1)),
];

#[derive(Default)]
pub struct Options {
    /// The value that was set for each row, if any.
    values: [Option<u64>; ROWS.len()],
    pub(crate) bases: Vec<bwz::Base>,
}

impl Options {
    /// The value set for `key`, or else 0.
    pub(crate) fn get(&self, key: c_int) -> u64 {
        self.settings().find(|(row, _)| row.key == key).map_or(0, |(_, value)| value)
    }

    fn settings(&self) -> impl Iterator<Item = (&'static Row, u64)> {
        ROWS.iter().zip(self.values).filter_map(|(row, value)| Some((row, value?)))
    }
}

/// The library's form of `options`, or its defaults.
pub(crate) fn resolve(options: Option<&Options>) -> bwz::Options {
    let settings = options.into_iter().flat_map(Options::settings);
    let bases = options.into_iter().flat_map(|options| options.bases.iter().cloned());
    settings
        .fold(bases.fold(bwz::Options::new(), bwz::Options::base), |so_far, (row, value)| (row.apply)(so_far, value))
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_options_new(handle: Out<*mut Options>) -> c_int {
    guard(|| create(handle, || Ok(Options::default())))
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_options_set(options: Option<&mut Options>, key: c_int, value: u64) -> c_int {
    guard(|| {
        let mut places = ROWS.iter().zip(&mut required(options, "options")?.values);
        let Some((Row { name, range, .. }, place)) = places.find(|(row, _)| row.key == key) else {
            return Err(Failure::new(BWZ_ERROR_OPTION, format!("this version of bwz has no option {key}")));
        };
        if !range.contains(&value) {
            let message = format!("{name} must be from {} to {}, and not {value}", range.start(), range.end());
            return Err(Failure::new(BWZ_ERROR_OPTION, message));
        }
        *place = Some(value);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_options_add_base(options: Option<&mut Options>, path: *const c_char) -> c_int {
    guard(|| {
        // SAFETY: the header requires a C string.
        let (options, path) = (required(options, "options")?, unsafe { required_path(path)? });
        options.bases.push(bwz::Base::open(&path).map_err(|error| Failure::from(error).about(&path))?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_options_add_base_from_memory(
    options: Option<&mut Options>,
    source: *const c_void,
    source_length: usize,
) -> c_int {
    guard(|| {
        // SAFETY: the header requires a buffer of this length.
        let (options, source) = (required(options, "options")?, unsafe { input(source, source_length)? });
        options.bases.push(bwz::Base::from_bytes(source)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_options_free(options: Option<Box<Options>>) {
    destroy(options);
}
