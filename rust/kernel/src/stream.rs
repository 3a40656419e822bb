//! Random bits: eight xoshiro256++ generators (Blackman and Vigna) side by side.
//!
//! `ChaCha8`, keyed by the job, gives every generator of every chunk its starting state. The step is
//! written out here because `rand_xoshiro` runs one generator at a time; a test holds the two equal.

use rand_chacha::ChaCha8Rng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::simd::{Buffer, LANES, Path, buffer, each};

/// Each gives two 32-bit lanes of a row.
pub const GENERATORS: usize = LANES / 2;
/// The most words that one call of [`Stream::words`] gives: few enough to stay in the L1 cache.
pub const MAX_WORDS: usize = 1024;

/// Where a stream stands.
#[derive(Clone, Debug)]
pub struct Position {
    state: [[u64; GENERATORS]; 4],
    spare: Xoshiro256PlusPlus,
}

impl Position {
    /// The start of stream `number` under `key`.
    #[must_use]
    pub fn from_key(key: &[u8; 32], number: u64) -> Self {
        let mut seeds = ChaCha8Rng::from_seed(*key);
        seeds.set_stream(number);
        let mut state = [[0; GENERATORS]; 4];
        for generator in 0..GENERATORS {
            for word in &mut state {
                word[generator] = seeds.next_u64();
            }
        }
        let spare = Xoshiro256PlusPlus::from_rng(&mut seeds);
        Self { state, spare }
    }
}

/// A source of uniform 32-bit words.
pub struct Stream {
    pub path: Path,
    pub position: Position,
    words: Buffer<u32>,
}

impl Stream {
    #[must_use]
    pub fn new(path: Path, position: Position) -> Self {
        let words = buffer(MAX_WORDS);
        Self { path, position, words }
    }

    /// The start of a new stream, independent of this one.
    pub fn branch(&mut self) -> Position {
        let mut key = [0; 32];
        self.position.spare.fill_bytes(&mut key);
        Position::from_key(&key, 0)
    }

    /// The next `count` words, in whole rows, and the scalar generator for a sampler's rare cases.
    pub fn words(&mut self, count: usize) -> (&[u32], &mut Xoshiro256PlusPlus) {
        let (rows, _) = self.words[..count].as_chunks_mut();
        let state = &mut self.position.state;
        self.path.run(
            #[inline(always)]
            || fill(state, rows),
        );
        (&self.words[..count], &mut self.position.spare)
    }
}

#[inline(always)]
fn fill(state: &mut [[u64; GENERATORS]; 4], rows: &mut [[u32; LANES]]) {
    let [mut s0, mut s1, mut s2, mut s3] = *state;
    for row in rows {
        let output: [u64; GENERATORS] =
            each(|i| s0[i].wrapping_add(s3[i]).rotate_left(23).wrapping_add(s0[i]));
        *row = bytemuck::cast(output);
        for i in 0..GENERATORS {
            let shifted = s1[i] << 17;
            s2[i] ^= s0[i];
            s3[i] ^= s1[i];
            s1[i] ^= s2[i];
            s0[i] ^= s3[i];
            s2[i] ^= shifted;
            s3[i] = s3[i].rotate_left(45);
        }
    }
    *state = [s0, s1, s2, s3];
}
