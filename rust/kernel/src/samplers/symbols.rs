//! Equally likely symbols, by scaling 26 random bits.
//!
//! That is exact where K is a power of two. Elsewhere each probability is within a relative
//! K/2²⁶ < 10⁻⁶ of 1/K. A power of two uses only the top six bits or fewer, so each byte of a word
//! then gives a symbol.

use crate::simd::{Simd, padded, spans, spans_mut, vectorised};
use crate::stream::{MAX_WORDS, Stream};

const BITS: u32 = 26;

/// The amplitudes of up to 64 levels.
#[derive(Clone, Debug)]
pub struct Constellation {
    levels: u32,
    /// Eight at a time, which is what one lookup takes.
    amplitudes: Vec<[f32; 8]>,
}

impl Constellation {
    pub fn new(amplitudes: &[f32]) -> Self {
        let mut octets = vec![[0.0; 8]; amplitudes.len().div_ceil(8)];
        octets.as_flattened_mut()[..amplitudes.len()].copy_from_slice(amplitudes);
        Self { levels: amplitudes.len() as u32, amplitudes: octets }
    }

    pub fn amplitude(&self, level: u32) -> f32 {
        self.amplitudes.as_flattened()[level as usize]
    }

    /// Fills `symbols` and their `amplitudes`, which have the same whole number of spans.
    pub fn fill(&self, stream: &mut Stream, symbols: &mut [u32], amplitudes: &mut [f32]) {
        let path = stream.path;
        let batches = symbols.chunks_mut(MAX_WORDS).zip(amplitudes.chunks_mut(MAX_WORDS));
        for (symbols, amplitudes) in batches {
            let count = padded(symbols.len() / if self.levels.is_power_of_two() { 4 } else { 1 });
            let (words, _) = stream.words(count);
            let parts = symbols.chunks_mut(count).zip(amplitudes.chunks_mut(count));
            vectorised!(path, |simd| for (byte, (symbols, amplitudes)) in (0..).zip(parts) {
                self.modulate(simd, words, 8 * byte, symbols, amplitudes);
            });
        }
    }

    #[inline(always)]
    fn modulate(
        &self,
        simd: impl Simd,
        words: &[u32],
        skipped_bits: u32,
        symbols: &mut [u32],
        amplitudes: &mut [f32],
    ) {
        let (levels, lowest) = (simd.word(self.levels), simd.span([self.amplitudes[0]; 4]));
        let outputs = spans_mut(symbols).iter_mut().zip(spans_mut(amplitudes));
        for (&words, (symbols, amplitudes)) in spans(words).iter().zip(outputs) {
            let drawn = if self.levels.is_power_of_two() {
                let below = 32 - skipped_bits - self.levels.ilog2();
                simd.span(words).shr_u32(below) & simd.word(self.levels - 1)
            } else {
                simd.span(words).shr_u32(32 - BITS).mul_u32(levels).shr_u32(BITS)
            };
            let mut sent = lowest.lookup(drawn);
            for (index, &octet) in (1..).zip(&self.amplitudes[1..]) {
                let within = drawn.shr_u32(3).equal_u32(simd.word(index));
                sent = sent ^ ((sent ^ simd.span([octet; 4]).lookup(drawn)) & within);
            }
            *symbols = drawn.array();
            *amplitudes = sent.array();
        }
    }
}
