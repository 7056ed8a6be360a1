//! The vector kernels and their portable twins, through the real binary.

use std::io::Write;

use crate::common::Sandbox;

fn has_vectors() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2");
    #[cfg(not(target_arch = "x86_64"))]
    cfg!(target_arch = "aarch64")
}

#[test]
fn every_sample_gives_the_same_bytes_with_and_without_vector_instructions() {
    if !has_vectors() {
        // The test harness would hide what `eprintln!` writes.
        writeln!(
            std::io::stderr(),
            "warning: this processor has neither AVX2 nor NEON, so the twins have not been compared"
        )
        .unwrap();
    }
    let sandbox = Sandbox::new();
    let samples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/samples")).unwrap();
    let mut inputs: Vec<Vec<u8>> = samples.map(|entry| std::fs::read(entry.unwrap().path()).unwrap()).collect();
    inputs.push(std::fs::read("/bin/sh").unwrap());
    for (input, level) in inputs.iter().flat_map(|input| ["-1", "-2", "-5", "-9"].map(|level| (input, level))) {
        let run = |flag: &str, portable: &str, input: &[u8]| {
            let result = sandbox.bwz(&[flag]).env("BWZ_PORTABLE", portable).write_stdin(input).assert().success();
            result.get_output().stdout.clone()
        };
        let archive = run(level, "0", input);
        assert!(run(level, "1", input) == archive);
        assert!(run("-d", "1", &archive) == *input);
    }
}
