//! `bwz ls`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use serde_json::{Value, json};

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
    /// Print JSON, with an object for each member
    #[arg(long)]
    json: bool,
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
    let put_name = |out: &mut BufWriter<Stdout>, name: &[u8]| -> io::Result<()> {
        if on_terminal || name.iter().any(u8::is_ascii_control) {
            return out.write_all(message::printable(name).as_bytes());
        }
        out.write_all(name)
    };
    let mut is_first = true;
    let listed = tar::list(source, &args.resources.options(), |member| {
        if args.json {
            return write!(out, "{}\n  {}", if std::mem::take(&mut is_first) { "[" } else { "," }, describe(member));
        }
        if args.long {
            write!(out, "{} {:>12} {} ", mode_text(member), member.size(), time_text(member.modified()))?;
        }
        put_name(&mut out, &member.name)?;
        if args.long && member.link().is_some() {
            out.write_all(if member.kind() == Kind::HardLink { b" link to " } else { b" -> " })?;
            put_name(&mut out, &member.link)?;
        }
        out.write_all(b"\n")
    });
    if args.json {
        out.write_all(if is_first { b"[]\n" } else { b"\n]\n" }).about(Stdout::NAME)?;
    }
    out.flush().about(Stdout::NAME)?;
    listed.map_err(|error| explain(error, &args.file))
}

fn describe(member: &Member) -> Value {
    let mut object = json!({
        "name": String::from_utf8_lossy(&member.name),
        "kind": member.kind().name(),
        "size": member.size(),
        "mode": member.mode(),
        "mtime": member.modified(),
        "link": member.link().map(|_| String::from_utf8_lossy(&member.link)),
    });
    // JSON's strings can't hold other bytes, and a script must be able to tell such names apart.
    for (field, bytes) in [("name_bytes", &member.name), ("link_bytes", &member.link)] {
        if str::from_utf8(bytes).is_err() {
            object[field] = json!(bytes);
        }
    }
    object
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
    // The calendar repeats every 400 years, and jiff's own ends at 9999.
    const CYCLE: i64 = 146_097 * 86_400;
    let date = jiff::Timestamp::from_second(seconds.rem_euclid(CYCLE)).ok().and_then(|time| {
        let time = jiff::tz::Offset::UTC.to_datetime(time);
        let year = i32::try_from(i64::from(time.year()) + 400 * seconds.div_euclid(CYCLE)).ok()?;
        Some(format!("{year}-{:02}-{:02} {:02}:{:02}", time.month(), time.day(), time.hour(), time.minute()))
    });
    date.unwrap_or(seconds.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_dates_before_1970_and_after_9999() {
        let times = [-1, 951_782_400, 253_402_300_800, i64::MIN].map(time_text);
        assert_eq!(times, ["1969-12-31 23:59", "2000-02-29 00:00", "10000-01-01 00:00", "-9223372036854775808"]);
    }
}
