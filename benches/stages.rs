//! One benchmark each way for every stage that the codec reports on an input.
//!
//! Whole files are for `bwz bench`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use bwz::__private::{Stage, stages};
use criterion::{Criterion, SamplingMode, Throughput};

/// The fastest, the default and the strongest.
const LEVELS: [u8; 3] = [1, 5, 9];

/// Few samples, since one of a real file can take a second.
fn criterion() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args()
}

/// The name and contents of each file in `BWZ_BENCH_FILES`, a list like `PATH`, or else of three samples.
fn inputs() -> impl Iterator<Item = (String, Vec<u8>)> {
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

fn main() {
    let mut criterion = criterion();
    for (name, data) in inputs() {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        for level in LEVELS {
            let profile = || stages(&data, level, None).unwrap();
            for (nth, stage) in profile().iter().enumerate().filter(|(_, stage)| stage.bytes_in > 0) {
                group.throughput(Throughput::Bytes(stage.bytes_in));
                let encode: fn(&Stage) -> Duration = |stage| stage.encode;
                for (way, time) in [("encode", encode), ("decode", |stage| stage.decode)] {
                    // Criterion refuses a time of nothing, which is what a stage with no work one way has.
                    if !time(stage).is_zero() {
                        group.bench_function(format!("level {level}/{}/{way}", stage.name), |bencher| {
                            bencher.iter_custom(|runs| (0..runs).map(|_| time(&profile()[nth])).sum());
                        });
                    }
                }
            }
        }
    }
}
