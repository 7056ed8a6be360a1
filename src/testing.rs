//! Seeded inputs for unit tests and fuzz targets.

#[cfg(test)]
pub(crate) mod sequences;

#[cfg(test)]
use proptest::test_runner::{Config, RngSeed};

/// Property-test settings that give the same cases on every run.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0xB3_2026), failure_persistence: None, ..Config::default() }
}

/// The first Fibonacci word of `len` bytes or more.
#[cfg(test)]
pub(crate) fn fibonacci_word(len: usize) -> Vec<u8> {
    let (mut shorter, mut word) = (b"a".to_vec(), b"ab".to_vec());
    while word.len() < len {
        (shorter, word) = (word.clone(), [word, shorter].concat());
    }
    word
}

/// SplitMix64.
pub(crate) struct Rng(pub u64);

impl Rng {
    pub(crate) fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ (z >> 31)
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    #[cfg(test)]
    pub(crate) fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.next() as u8).collect()
    }

    /// Changes, inserts or cuts off a few bytes.
    pub(crate) fn damage(&mut self, bytes: &mut Vec<u8>) {
        let end = self.pick(&[bytes.len(), bytes.len().min(12)]);
        let at = self.below(end + 1);
        match (self.below(4), bytes.get_mut(at)) {
            (0, _) => bytes.truncate(at),
            (1, _) | (_, None) => drop(bytes.splice(at..at, vec![self.pick(&[0, 0x80, 0xFF]); 1 + self.below(9)])),
            (_, Some(byte)) => *byte ^= 1 << self.below(8),
        }
    }

    /// Lines of words from a small vocabulary, the early ones the most frequent.
    #[cfg(test)]
    pub(crate) fn prose(&mut self, len: usize) -> Vec<u8> {
        let words: Vec<Vec<u8>> =
            (0..500).map(|_| (0..2 + self.below(8)).map(|_| self.pick(b"eeettaaoinshrdlucmfwyp")).collect()).collect();
        let mut text = Vec::new();
        while text.len() < len {
            let common = 1 + self.below(words.len());
            text.extend_from_slice(&words[self.below(common)]);
            text.push(if self.below(10) == 0 { b'\n' } else { b' ' });
        }
        text.truncate(len);
        text
    }
}
