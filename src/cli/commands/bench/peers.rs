//! The other compressors, and how each is run.

use super::process::Invocation;
use crate::os::file::is_program;

/// How a program is run. In its arguments `{T}` is the thread count; without `{IN}` and `{OUT}` it is a filter.
#[derive(PartialEq)]
struct Program {
    name: &'static str,
    compress: &'static str,
    decompress: &'static str,
}

const PROGRAMS: [Program; 10] = [
    Program { name: "gzip", compress: "-c", decompress: "-d -c" },
    Program { name: "pigz", compress: "-c -p {T}", decompress: "-d -c -p {T}" },
    Program { name: "bgzip", compress: "-c -@ {T}", decompress: "-d -c -@ {T}" },
    Program { name: "bzip2", compress: "-c", decompress: "-d -c" },
    Program { name: "lbzip2", compress: "-c -n {T}", decompress: "-d -c -n {T}" },
    Program { name: "xz", compress: "-c -T{T}", decompress: "-d -c -T{T}" },
    Program { name: "zstd", compress: "-c -q -T{T}", decompress: "-d -c -q --long=31" },
    Program { name: "bzip3", compress: "-e -c -j {T}", decompress: "-d -c -j {T}" },
    Program { name: "bsc", compress: "e {IN} {OUT}", decompress: "d {IN} {OUT}" },
    Program {
        name: "kanzi",
        compress: "-c -f -j {T} -x32 -i {IN} -o {OUT}",
        decompress: "-d -f -j {T} -i {IN} -o {OUT}",
    },
];

/// A name is its program's, with a suffix for all but the usual setting.
const PRESETS: [(&str, &str); 17] = [
    ("gzip", "-6"),
    ("pigz", "-6"),
    ("bgzip", "-l 6"),
    ("bzip2", "-9"),
    ("lbzip2", "-9"),
    ("xz", "-6"),
    ("zstd", "-3"),
    ("zstd-12", "-12 --long=27"),
    ("zstd-19", "-19 --long=27"),
    ("bzip3-fast", "-b 4"),
    ("bzip3", "-b 16"),
    ("bzip3-max", "-b 64"),
    ("bsc-fast", "-b4 -e0"),
    ("bsc", "-b16"),
    ("bsc-max", "-b64 -e2"),
    ("kanzi", "-l 5"),
    ("kanzi-7", "-l 7"),
];

/// A program at one setting.
#[derive(Clone, PartialEq)]
pub(super) struct Peer {
    pub name: String,
    program: &'static Program,
    setting: String,
}

impl Peer {
    fn new(name: &str, setting: &str) -> Option<Self> {
        let program = PROGRAMS.iter().find(|program| name.split(['-', ' ']).next() == Some(program.name))?;
        Some(Self { name: name.into(), program, setting: setting.into() })
    }

    fn preset(name: &str) -> Option<Self> {
        Self::new(name, PRESETS.iter().find(|preset| preset.0 == name)?.1)
    }

    pub(super) fn program(&self) -> &'static str {
        self.program.name
    }

    pub(super) fn is_installed(&self) -> bool {
        is_on_path(self.program())
    }

    /// How many threads it uses when offered `threads`.
    pub(super) fn threads(&self, threads: usize) -> usize {
        if matches!(self.program(), "gzip" | "bzip2") { 1 } else { threads }
    }

    /// The commands that compress and decompress.
    pub(super) fn invocations(&self, threads: usize) -> [Invocation; 2] {
        [&format!("{} {}", self.program.compress, self.setting), self.program.decompress].map(|arguments| Invocation {
            program: self.program().into(),
            arguments: arguments.replace("{T}", &threads.to_string()),
            threads,
        })
    }
}

/// The peers that one item of `--peers` stands for.
#[derive(Clone)]
pub(super) struct Choice(pub Vec<Peer>);

impl Choice {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let gzip = if is_on_path("pigz") { "pigz" } else { "gzip" };
        let peers: Option<Vec<Peer>> = match text.split_once(':') {
            Some((program, flags)) if PROGRAMS.iter().any(|known| known.name == program) => {
                Peer::new(&format!("{program} {flags}"), flags).map(|peer| vec![peer])
            }
            _ if text == "none" => Some(Vec::new()),
            _ if text == "all" => PRESETS.iter().map(|preset| Peer::preset(preset.0)).collect(),
            _ if text == "default" => {
                [gzip, "lbzip2", "xz", "zstd", "bzip3", "bsc", "kanzi"].into_iter().map(Peer::preset).collect()
            }
            _ => Peer::preset(text).map(|peer| vec![peer]),
        };
        peers.map(Self).ok_or_else(|| format!("expected {}", choices()))
    }
}

pub(super) fn help() -> String {
    format!("Also time bwz and the compressors on PATH as whole processes. LIST takes {}", choices())
}

fn choices() -> String {
    format!("default, all, none, {}, or PROGRAM:FLAGS", PRESETS.map(|preset| preset.0).join(", "))
}

fn is_on_path(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|folder| is_program(&folder.join(program)))
}
