//! What the benchmarks run on.

use std::path::{Path, PathBuf};
use std::time::Duration;

use criterion::Criterion;

/// The fastest, the default and the strongest.
pub const LEVELS: [u8; 3] = [1, 5, 9];

/// Few samples, since one of a real file can take a second.
pub fn criterion() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args()
}

/// The name and contents of each file in `BWZ_BENCH_FILES`, a list like `PATH`, or else of three samples.
pub fn inputs() -> impl Iterator<Item = (String, Vec<u8>)> {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/samples");
    let paths: Vec<PathBuf> = match std::env::var_os("BWZ_BENCH_FILES") {
        Some(list) => std::env::split_paths(&list).collect(),
        None => ["prose.txt", "service.log", "reads.fq"].map(|name| samples.join(name)).into(),
    };
    paths.into_iter().map(|path| {
        let data = std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        (path.file_name().unwrap_or_default().to_string_lossy().into(), data)
    })
}
