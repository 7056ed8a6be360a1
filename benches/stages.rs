//! One benchmark each way for every stage that the codec reports on an input.

mod common;

use std::time::Duration;

use bwz::__private::{Stage, stages};
use criterion::{SamplingMode, Throughput};

fn main() {
    let mut criterion = common::criterion();
    for (name, data) in common::inputs() {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        for level in common::LEVELS {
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
