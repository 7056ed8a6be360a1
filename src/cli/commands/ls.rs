//! `bwz ls`.

use std::io::{self, BufWriter, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::pack::explain;
use super::unpack;
use crate::cli::files::stdio::Stdout;
use crate::cli::terminal::message;
use crate::cli::terminal::message::{About, Failure};
use crate::cli::tuning::Resources;
use crate::tar::{self, Kind, Member};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A compressed tar, or its URL; - is standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// Show each member's mode, size, time (UTC) and link
    #[arg(short, long, short_alias = 'v')]
    long: bool,
    #[command(flatten)]
    resources: Resources,
}

pub(super) fn run(args: Args) -> ExitCode {
    message::finish(list(&args))
}

fn list(args: &Args) -> Result<(), Failure> {
    let source = unpack::open(&args.file)?;
    let stdout = Stdout::open()?;
    let on_terminal = stdout.is_terminal();
    let mut out = BufWriter::with_capacity(64 << 10, stdout);
    // Scripts get names that they can pass back, unless that would break the rule of one to a line.
    let put_name = |out: &mut BufWriter<Stdout>, name: &Path| -> io::Result<()> {
        let name = name.as_os_str().as_bytes();
        if on_terminal || name.iter().any(u8::is_ascii_control) {
            return out.write_all(message::printable(name).as_bytes());
        }
        out.write_all(name)
    };
    let listed = tar::list(source, &args.resources.options(), |member| {
        if args.long {
            write!(out, "{} {:>12} {} ", mode_text(member), member.size(), time_text(member.modified()))?;
        }
        put_name(&mut out, member.name())?;
        if args.long
            && let Some(link) = member.link()
        {
            out.write_all(if member.kind() == Kind::HardLink { b" link to " } else { b" -> " })?;
            put_name(&mut out, link)?;
        }
        out.write_all(b"\n")
    });
    out.flush().about(Stdout::NAME)?;
    listed.map_err(|error| explain(error, &args.file))
}

fn mode_text(member: &Member) -> String {
    let mut text = String::from(match member.kind() {
        Kind::File => '-',
        Kind::HardLink => 'h',
        Kind::Symlink => 'l',
        Kind::CharDevice => 'c',
        Kind::BlockDevice => 'b',
        Kind::Folder => 'd',
        Kind::Fifo => 'p',
        Kind::Unsupported => '?',
    });
    for (shift, special_bit, letters) in [(6, 0o4000, b"-xSs"), (3, 0o2000, b"-xSs"), (0, 0o1000, b"-xTt")] {
        let bits = member.mode() >> shift;
        text.push(if bits & 4 != 0 { 'r' } else { '-' });
        text.push(if bits & 2 != 0 { 'w' } else { '-' });
        text.push(letters[(bits & 1) as usize + 2 * usize::from(member.mode() & special_bit != 0)].into());
    }
    text
}

/// Gives `2026-12-21 06:30`, or the bare number if no calendar reaches that far.
fn time_text(seconds: i64) -> String {
    // SAFETY: all zeros is a valid `tm`, and both pointers are to live values.
    let time = unsafe {
        let mut time: libc::tm = std::mem::zeroed();
        libc::gmtime_r(&(seconds as _), &mut time).as_ref().copied()
    };
    time.map_or(seconds.to_string(), |libc::tm { tm_year, tm_mon, tm_mday, tm_hour, tm_min, .. }| {
        format!("{}-{:02}-{tm_mday:02} {tm_hour:02}:{tm_min:02}", i64::from(tm_year) + 1900, tm_mon + 1)
    })
}
