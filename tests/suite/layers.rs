//! Imports go one way: down the layers, and never in a circle.

use std::collections::{BTreeMap, BTreeSet};

use crate::source_text::{sources, tokens};

/// The modules of a folder, from the top down. Each may use only those on later lines.
const LAYERS: &[(&str, &[&str])] = &[
    (
        "",
        &[
            "main",
            "cli",
            "search tar recover profile",
            "reader",
            "pipeline",
            "prefilter",
            "container",
            "options",
            "base",
            "textbook",
            "codec summary",
            "source memory",
            "error",
            "simd os wire",
        ],
    ),
    ("cli", &["commands", "tuning", "files", "terminal"]),
    (
        "codec",
        &[
            "select",
            "streams",
            "registry",
            "retired",
            "kinds",
            "methods",
            "transform",
            "context",
            "adaptive",
            "entropy",
            "level meter reference",
        ],
    ),
];

/// A path from the root of the crate.
type Path = Vec<String>;

/// For each module, the paths that it names, each with the name that it has there.
struct Imports(BTreeMap<Path, Vec<(Path, String)>>);

impl Imports {
    /// `files` are named by their paths under `src/`.
    fn of(files: &[(String, String)]) -> Self {
        let module_of = |file: &str| -> Path {
            file.trim_end_matches(".rs")
                .split('/')
                .filter(|&part| part != "mod" && part != "lib")
                .map(Into::into)
                .collect()
        };
        let mut imports = BTreeMap::<Path, Vec<_>>::new();
        for (file, text) in files {
            let (module, tokens) = (module_of(file), tokens(text));
            let mut found = Vec::new();
            for (at, pair) in tokens.windows(2).enumerate() {
                let before = at.checked_sub(1).map_or("", |before| tokens[before]);
                let is_rooted = matches!(pair[0], "crate" | "super") && !matches!(before, "::" | "in");
                if pair[1] == "::" && (before == "use" || is_rooted) {
                    read_tree(&mut &tokens[at..], module.clone(), &mut found);
                }
            }
            imports.insert(module, found);
        }
        Self(imports)
    }

    /// The module that defines what `path` names, found through any re-exports.
    fn home(&self, path: &[String]) -> Path {
        let depth = (0..=path.len()).rfind(|&depth| self.0.contains_key(&path[..depth])).unwrap();
        let (module, rest) = path.split_at(depth);
        match self.0[module]
            .iter()
            .find(|(target, name)| rest.first() == Some(name) && !target.starts_with(&path[..=depth]))
        {
            Some((target, _)) => self.home(&[target, &rest[1..]].concat()),
            None => module.to_vec(),
        }
    }

    fn faults(&self) -> BTreeSet<String> {
        let (mut faults, mut edges) = (BTreeSet::new(), BTreeSet::new());
        for (module, imports) in &self.0 {
            for target in imports.iter().map(|(path, _)| self.home(path)) {
                let shared = module.iter().zip(&target).take_while(|(a, b)| a == b).count();
                let Some(user) = module.get(shared) else { continue };
                let (folder, used) = (module[..shared].join("::"), target.get(shared));
                if let Some((_, layers)) = LAYERS.iter().find(|(name, _)| *name == folder) {
                    let layer = |name: &str| layers.iter().position(|line| line.split(' ').any(|word| word == name));
                    // The folder's own items are above all its layers.
                    match (layer(user), used.and_then(|used| layer(used))) {
                        (None, _) => faults.insert(format!("`{user}` is in no layer")),
                        (Some(from), Some(to)) if from < to => false,
                        _ => faults.insert(format!("{} reaches up to {}", module.join("::"), target.join("::"))),
                    };
                } else if used.is_some() {
                    edges.insert((module[..=shared].join("::"), target[..=shared].join("::")));
                }
            }
        }
        // What is left once no module can be peeled from either end lies on a circle.
        while let Some(loose) = edges
            .iter()
            .find(|(from, to)| !edges.iter().any(|edge| edge.1 == *from) || !edges.iter().any(|edge| edge.0 == *to))
        {
            edges.remove(&loose.clone());
        }
        faults.extend(edges.iter().map(|(from, to)| format!("in a circle, {from} uses {to}")));
        faults
    }
}

/// Reads one tree of paths such as `super::{a::B, c as d}`, which goes on from `path`.
fn read_tree(tokens: &mut &[&str], mut path: Path, found: &mut Vec<(Path, String)>) {
    loop {
        match *tokens.split_off_first().unwrap() {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            "{" => {
                while tokens[0] != "}" {
                    read_tree(tokens, path.clone(), found);
                    *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
                }
                return *tokens = &tokens[1..];
            }
            name => path.push(name.into()),
        }
        let name = match **tokens {
            ["::", ..] => {
                *tokens = &tokens[1..];
                continue;
            }
            ["as", name, ..] => {
                *tokens = &tokens[2..];
                name.into()
            }
            _ => path.last().cloned().unwrap_or_default(),
        };
        return found.push((path, name));
    }
}

#[test]
fn no_layer_reaches_upward_and_no_modules_form_a_circle() {
    let faults = Imports::of(&sources()).faults();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn faults_are_found_through_groups_and_re_exports() {
    let files = [
        ("lib.rs", "pub use reader::Reader;"),
        ("reader/mod.rs", "use crate::codec::decode; pub use a::A;"),
        ("reader/a.rs", "use super::{b::{self, B}};"),
        ("reader/b.rs", "fn f() { super::c::g() }"),
        ("reader/c.rs", "use super::A as Z;"),
        ("reader/d.rs", "use super::A;"),
        ("codec/mod.rs", "use crate::{Reader}; // crate::novel"),
        ("codec/methods.rs", "use super::kinds::Kind;"),
        ("codec/kinds.rs", ""),
        ("novel.rs", "use crate::codec;"),
    ];
    let expected = [
        "`novel` is in no layer",
        "codec reaches up to reader",
        "codec::methods reaches up to codec::kinds",
        "in a circle, reader::a uses reader::b",
        "in a circle, reader::b uses reader::c",
        "in a circle, reader::c uses reader::a",
    ];
    let faults = Imports::of(&files.map(|(file, text)| (file.into(), text.into()))).faults();
    assert_eq!(Vec::from_iter(faults), expected);
}
