//! Standard normals by the Box–Muller transform, in float32, with tails right out to 9.7 sigma.
//!
//! A pair takes one word for its radius √(−2 ln u) and one for its angle. Where u falls within 2⁻¹⁶
//! of 0 or of 1, a word is too coarse, so u is drawn again inside that sliver, with 52 more bits.

use std::f32::consts::FRAC_1_SQRT_2;
use std::f64::consts::LN_2;

use rand_xoshiro::rand_core::Rng;

use super::scalar;
use crate::simd::{SPAN, Simd, Span, set_lanes, spans, spans_mut, vectorised};
use crate::stream::{MAX_WORDS, Stream};

/// The words at each end of the range whose u is drawn again.
pub const SLIVER: u32 = 1 << 16;
const SIGN: u32 = 1 << 31;
const MANTISSA: u32 = (1 << 23) - 1;
/// Squared radii are kept this many times too large, so that an exponent's bits add on as they are.
const SQUARE_UNIT: f64 = (1 << 23) as f64 / (2.0 * LN_2);

/// Minimax fit of −2·ln(1 + x) for 1 + x in [√½, √2], to a relative 1.7e-7. The odd and the even
/// powers are apart, which halves the chain of operations.
const LOG_ODD: [f64; 4] = [-1.999_999_9, -0.666_712_16, -0.397_684_4, -0.326_765_75];
const LOG_EVEN: [f64; 4] = [1.000_006_9, 0.499_431_13, 0.344_249_13, 0.207_575_7];
/// Minimax fits of sin(πx/2)/x and cos(πx/2) in x², for |x| ≤ 1, to 5e-8.
#[allow(clippy::approx_constant)]
const SINE: [f64; 5] =
    [1.570_796_3, -0.645_963_4, 0.079_688_48, -0.004_672_227_4, 0.000_150_820_31];
const COSINE: [f64; 5] =
    [0.999_999_94, -1.233_698_2, 0.253_650_75, -0.020_810_625, 0.000_858_188_84];

/// The normals that one span of pairs gives. [`fill_normal`] draws a multiple of this many.
pub const NORMALS_AT_ONCE: usize = 2 * SPAN;

/// # Panics
/// Unless the length of `normals` is a multiple of [`NORMALS_AT_ONCE`].
pub fn fill_normal(stream: &mut Stream, normals: &mut [f32]) {
    assert!(normals.len().is_multiple_of(NORMALS_AT_ONCE));
    let path = stream.path;
    for batch in normals.chunks_mut(MAX_WORDS) {
        let (words, spare) = stream.words(batch.len());
        vectorised!(path, |simd| transform(simd, words, batch, spare));
    }
}

/// Each two spans of `words`, for the radii and the angles, give two spans of `normals`.
#[inline(always)]
pub fn transform(simd: impl Simd, words: &[u32], normals: &mut [f32], spare: &mut impl Rng) {
    let words = spans(words).as_chunks::<2>().0;
    let normals = spans_mut(normals).as_chunks_mut::<2>().0;
    // Several short loops, since one long one would fill the CPU's scheduler and its registers.
    for (&[radii, _], [squares, _]) in words.iter().zip(normals.iter_mut()) {
        *squares = squared_radius(simd, simd.span(radii)).array();
    }
    // With the top sliver moved round to the bottom, one minimum finds both.
    let mut least = simd.word(u32::MAX);
    for &[radii, _] in words {
        least = least.min_u32(simd.span(radii).add_u32(simd.word(SLIVER)));
    }
    if in_slivers(simd, least) != 0 {
        for ([radii, _], [squares, _]) in words.iter().zip(normals.iter_mut()) {
            for lane in set_lanes(in_slivers(simd, simd.span(*radii).add_u32(simd.word(SLIVER)))) {
                squares[lane] = sliver_squared_radius(radii[lane], spare);
            }
        }
    }
    for (&[_, angles], pairs) in words.iter().zip(normals) {
        *pairs = rotate(simd, simd.span(pairs[0]), simd.span(angles));
    }
}

#[inline(always)]
fn scaled<const N: usize>(coefficients: [f64; N], factor: f64) -> [f32; N] {
    coefficients.map(|coefficient| (coefficient * factor) as f32)
}

#[inline(always)]
fn in_slivers<S: Simd>(simd: S, moved_words: Span<S>) -> u32 {
    (moved_words & simd.word(!(2 * SLIVER - 1))).equal_u32(simd.word(0)).mask()
}

/// −2 ln u for u = word/2³², times [`SQUARE_UNIT`].
#[inline(always)]
fn squared_radius<S: Simd>(simd: S, words: Span<S>) -> Span<S> {
    // Splits u into a power of two and 1 + x in [√½, √2). `halvings` is in the exponent's bits.
    let range = (1u32 << 31) as f32;
    let whole = words.shr_u32(1).i32_to_f32();
    let top = (FRAC_1_SQRT_2 * range).to_bits() + MANTISSA;
    let halvings = simd.word(top).sub_u32(whole) & simd.word(!MANTISSA);
    let x = whole.add_u32(halvings).mul_add(simd.float(range.recip()), simd.float(-1.0));
    let square = x * x;
    let odd_terms =
        x.mul_add(square.polynomial(scaled(LOG_ODD, SQUARE_UNIT)), halvings.i32_to_f32());
    square.mul_add(square.polynomial(scaled(LOG_EVEN, SQUARE_UNIT)), odd_terms)
}

#[cold]
fn sliver_squared_radius(word: u32, spare: &mut impl Rng) -> f32 {
    let depth = scalar::uniform(spare) * f64::from(SLIVER) / (1u64 << 32) as f64;
    let log_u = if word < SLIVER { libm::log(depth) } else { libm::log1p(-depth) };
    (-2.0 * log_u * SQUARE_UNIT) as f32
}

/// The two coordinates of each point.
#[inline(always)]
fn rotate<S: Simd>(simd: S, squared_radii: Span<S>, words: Span<S>) -> [[f32; SPAN]; 2] {
    // The top bit picks the half circle. The lowest 23 are the mantissa of a float in [2, 4), which
    // gives the angle within it.
    let radius = squared_radii.sqrt() ^ (words & simd.word(SIGN));
    let x = ((words & simd.word(MANTISSA)) | simd.float(2.0)) - simd.float(3.0);
    let square = x * x;
    let unit = SQUARE_UNIT.sqrt().recip();
    let (cosine, sine) = (scaled(COSINE, unit), scaled(SINE, unit));
    [(radius * square.polynomial(cosine)).array(), (radius * x * square.polynomial(sine)).array()]
}
