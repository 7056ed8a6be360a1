//! The crate's own source, for the tests of its layers and of its frozen numbers.

use std::fs;
use std::path::Path;

/// The path under `src/` and the text of each file, without what only tests and fuzzing use.
pub fn sources() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut paths, mut sources) = (vec![root.clone()], Vec::new());
    while let Some(path) = paths.pop() {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        if stem.ends_with("tests") || matches!(stem, "testing" | "fuzzing") {
            continue;
        }
        if path.is_dir() {
            paths.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let product = text.split("\nmod tests {").next().unwrap();
            sources.push((path.strip_prefix(&root).unwrap().to_str().unwrap().into(), product.into()));
        }
    }
    sources.sort();
    sources
}

/// The words, literals and marks of Rust source, without its comments.
pub fn tokens(text: &str) -> Vec<&str> {
    let token =
        regex_automata::meta::Regex::new(r#"//.*|b?"(?s:[^"\\]|\\.)*"|b?'(?:[^'\\]|\\.[^']*)'|\w+|::|\S"#).unwrap();
    token.find_iter(text).map(|found| &text[found.range()]).filter(|token| !token.starts_with("//")).collect()
}
