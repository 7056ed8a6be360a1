//! Lists of names that are kept in a file.

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::input::Input;
use crate::cli::terminal::message::{About, Failure};
use crate::os::name::{in_line, to_path};

/// Far more than any system takes. It keeps a file that is no list from being read whole.
const MAX_NAME_LEN: usize = 64 << 10;

/// The names in `list`, one on each line or, if `null`, each ended by a NUL. Empty ones are left out.
pub(crate) fn read(list: &Path, null: bool) -> Result<Vec<PathBuf>, Failure> {
    let end = if null { 0 } else { b'\n' };
    let (mut input, mut names) = (BufReader::new(Input::open(list)?), Vec::new());
    loop {
        let mut name = Vec::new();
        if (&mut input).take(MAX_NAME_LEN as u64 + 1).read_until(end, &mut name).about(list)? == 0 {
            return Ok(names);
        }
        name.pop_if(|last| *last == end);
        let name = if null { &name } else { in_line(&name) };
        match name {
            [] => {}
            _ if name.contains(&0) => return Err(Failure::at(list, "holds a NUL; if NULs end its names, use --null")),
            _ if name.len() > MAX_NAME_LEN => return Err(Failure::at(list, "holds a name of over 64 KiB")),
            // In a list this is a file, and not standard input.
            b"-" => names.push("./-".into()),
            _ => names.push(to_path(name).into()),
        }
    }
}
