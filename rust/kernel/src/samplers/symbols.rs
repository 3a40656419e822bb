//! Equally likely symbols, by scaling 26 random bits.
//!
//! That is exact where K is a power of two. Elsewhere each probability is within a relative
//! K/2²⁶ < 10⁻⁶ of 1/K.

use crate::simd::{SPAN, each};
use crate::stream::{MAX_WORDS, Stream};

const BITS: u32 = 26;

/// The amplitudes of up to 64 levels.
#[derive(Clone, Debug)]
pub struct Constellation(pub Vec<f32>);

impl Constellation {
    /// Fills `symbols` and their `amplitudes`, which have the same whole number of spans.
    pub fn fill(&self, stream: &mut Stream, symbols: &mut [u32], amplitudes: &mut [f32]) {
        let path = stream.path;
        let batches = symbols.chunks_mut(MAX_WORDS).zip(amplitudes.chunks_mut(MAX_WORDS));
        for (symbols, amplitudes) in batches {
            let (words, _) = stream.words(symbols.len());
            path.run(
                #[inline(always)]
                || modulate(&self.0, words, symbols, amplitudes),
            );
        }
    }
}

#[inline(always)]
fn modulate(levels: &[f32], words: &[u32], symbols: &mut [u32], amplitudes: &mut [f32]) {
    let count = levels.len() as u32;
    let outputs = symbols.as_chunks_mut().0.iter_mut().zip(amplitudes.as_chunks_mut().0);
    for (words, (symbols, amplitudes)) in words.as_chunks::<SPAN>().0.iter().zip(outputs) {
        let drawn: [u32; SPAN] = each(|i| ((words[i] >> (32 - BITS)) * count) >> BITS);
        // A chain of selections, since a gather is slower for the usual few levels.
        let mut sent = [levels[0]; SPAN];
        for (index, &level) in (1..).zip(&levels[1..]) {
            sent = each(|i| if drawn[i] == index { level } else { sent[i] });
        }
        *symbols = drawn;
        *amplitudes = sent;
    }
}
