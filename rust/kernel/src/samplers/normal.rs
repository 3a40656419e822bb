//! Standard normals by the Box–Muller transform, in float32, with tails right out to 9.7 sigma.
//!
//! A pair takes one word for its radius √(−2 ln u) and one for its angle. Where u falls within 2⁻¹⁶
//! of 0 or of 1, a word is too coarse, so u is drawn again inside that sliver, with 52 more bits.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

use rand_xoshiro::rand_core::Rng;

use super::scalar;
use crate::simd::{LANES, polynomial};
use crate::stream::{MAX_WORDS, Stream};

/// The words at each end of the range whose u is drawn again.
const SLIVER: u32 = 1 << 16;
const SIGN: u32 = 1 << 31;

/// Minimax fit of −2·ln(1 + x)/x for 1 + x in [√½, √2], to a relative 1.7e-7.
const LOG: [f32; 8] = [
    -1.999_999_9,
    1.000_006_9,
    -0.666_712_16,
    0.499_431_13,
    -0.397_684_4,
    0.344_249_13,
    -0.326_765_75,
    0.207_575_7,
];
/// Minimax fits of sin(πx/2)/x and cos(πx/2) in x², for |x| ≤ 1, to 5e-8.
#[allow(clippy::approx_constant)]
const SINE: [f32; 5] =
    [1.570_796_3, -0.645_963_4, 0.079_688_48, -0.004_672_227_4, 0.000_150_820_31];
const COSINE: [f32; 5] =
    [0.999_999_94, -1.233_698_2, 0.253_650_75, -0.020_810_625, 0.000_858_188_84];

/// Fills `normals`, whose length is a whole number of spans.
pub fn fill_normal(stream: &mut Stream, normals: &mut [f32]) {
    let path = stream.path;
    for batch in normals.chunks_mut(MAX_WORDS) {
        let (words, spare) = stream.words(batch.len());
        let (radius_words, angle_words) = words.split_at(batch.len() / 2);
        let (first, second) = batch.split_at_mut(batch.len() / 2);
        path.run(
            #[inline(always)]
            || {
                if squared_radii(radius_words, first) {
                    refine(radius_words, first, spare);
                }
                rotate(angle_words, first, second);
            },
        );
    }
}

/// Returns whether any word lies in a sliver.
#[inline(always)]
fn squared_radii(words: &[u32], squares: &mut [f32]) -> bool {
    let mut least = u32::MAX;
    for (&word, square) in words.iter().zip(squares) {
        least = least.min(word.wrapping_add(SLIVER));
        *square = squared_radius(word);
    }
    least < 2 * SLIVER
}

/// −2 ln u for u = word/2³².
#[inline(always)]
fn squared_radius(word: u32) -> f32 {
    let bits = ((word >> 1).cast_signed() as f32).to_bits();
    // Splits u into 2^exponent times a mantissa in [√½, √2).
    let split = bits.wrapping_sub(FRAC_1_SQRT_2.to_bits() + (31 << 23));
    let exponent = (split.cast_signed() >> 23) as f32;
    let x = f32::from_bits((split & 0x007f_ffff) + FRAC_1_SQRT_2.to_bits()) - 1.0;
    x.mul_add(polynomial(x, LOG), exponent * (-2.0 * LN_2))
}

#[inline(always)]
fn refine(words: &[u32], squares: &mut [f32], spare: &mut impl Rng) {
    let in_sliver = |word: u32| word.wrapping_add(SLIVER) < 2 * SLIVER;
    for (words, squares) in words.chunks_exact(LANES).zip(squares.chunks_exact_mut(LANES)) {
        if words.iter().fold(false, |any, &word| any | in_sliver(word)) {
            for (&word, square) in words.iter().zip(squares) {
                if in_sliver(word) {
                    *square = sliver_squared_radius(word, spare);
                }
            }
        }
    }
}

#[cold]
fn sliver_squared_radius(word: u32, spare: &mut impl Rng) -> f32 {
    let depth = scalar::uniform(spare) * f64::from(SLIVER) / (1u64 << 32) as f64;
    let log_u = if word < SLIVER { libm::log(depth) } else { libm::log1p(-depth) };
    (-2.0 * log_u) as f32
}

/// Turns the squared radii in `first` into pairs.
#[inline(always)]
fn rotate(words: &[u32], first: &mut [f32], second: &mut [f32]) {
    for ((&word, first), second) in words.iter().zip(first).zip(second) {
        // The top bit picks the half circle, and the rest an angle within it.
        let radius = f32::from_bits(first.sqrt().to_bits() ^ (word & SIGN));
        let x = (word << 1).cast_signed() as f32 / SIGN as f32;
        *first = radius * polynomial(x * x, COSINE);
        *second = radius * x * polynomial(x * x, SINE);
    }
}
