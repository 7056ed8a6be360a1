//! grep's `-NUM`, which clap has no way to define.

use std::ffi::OsString;

use clap::{Arg, Command};

/// Rewrites `-5` as `-C5`, and `-n5i` as `-n -C5 -i`. The values of options are left as they are.
pub(in crate::cli) fn spell_out_context(words: Vec<OsString>, grep: &Command) -> Vec<OsString> {
    let takes_value = |is_it: &dyn Fn(&Arg) -> bool| {
        grep.get_arguments().any(|arg| is_it(arg) && arg.get_action().takes_values() && !arg.is_require_equals_set())
    };
    let (mut words, mut spelled) = (words.into_iter(), Vec::new());
    while let Some(word) = words.next() {
        let text = word.to_str().unwrap_or_default().to_owned();
        let mut value_follows = false;
        if let Some(name) = text.strip_prefix("--") {
            spelled.push(word);
            spelled.extend(words.by_ref().take(if name.is_empty() { usize::MAX } else { 0 }));
            value_follows = takes_value(&|arg| arg.get_long() == Some(name));
        } else if let Some(mut flags) = text.strip_prefix('-').filter(|flags| !flags.is_empty()) {
            while let Some(flag) = flags.chars().next() {
                let digits = flags.bytes().take_while(u8::is_ascii_digit).count();
                let has_value = takes_value(&|arg| arg.get_short() == Some(flag));
                let len = if has_value { flags.len() } else { digits.max(flag.len_utf8()) };
                spelled.push(format!("-{}{}", if digits > 0 { "C" } else { "" }, &flags[..len]).into());
                (flags, value_follows) = (&flags[len..], has_value && len == 1);
            }
        } else {
            spelled.push(word);
        }
        spelled.extend(words.by_ref().take(value_follows.into()));
    }
    spelled
}
