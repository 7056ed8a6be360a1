//! Compressing and decompressing through the public interface, on one thread.

mod common;

use bwz::Options;
use criterion::Throughput;

fn main() {
    let mut criterion = common::criterion();
    for (name, data) in common::inputs() {
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Bytes(data.len() as u64));
        for level in common::LEVELS {
            let options = Options::new().level(level).threads(1);
            group.bench_function(format!("level {level}/compress"), |bencher| {
                bencher.iter(|| bwz::compress(&data, &options).unwrap());
            });
            let mut archive = None;
            group.bench_function(format!("level {level}/decompress"), |bencher| {
                let archive = archive.get_or_insert_with(|| bwz::compress(&data, &options).unwrap());
                bencher.iter(|| bwz::decompress_stream(&archive[..], std::io::sink(), &options).unwrap());
            });
        }
    }
}
