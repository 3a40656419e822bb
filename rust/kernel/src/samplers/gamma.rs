//! Gamma variates by the method of Marsaglia and Tsang, for a shape of 1/2 or from 1 up.
//!
//! With d = shape − 1/3 and t = x/√(9d) for a normal x, the candidate d·(1 + t)³ is accepted with
//! probability exp(3d·(ln(1 + t) − t + t²/2 − t³/3)). In float32 that sum cancels badly at a large
//! shape. So the vector code uses only a bound from its series: for t > −1/2, a rejection has a
//! probability below 1.5·d·t⁴. The few candidates that this leaves in doubt are judged in doubles.

use rand_xoshiro::rand_core::Rng;

use super::scalar;
use crate::simd::{SPAN, Simd, padded, set_lanes, spans, spans_mut, vectorised};
use crate::stream::{MAX_WORDS, Stream};

/// The bits of the uniform that the vector code sees. A candidate in doubt draws more.
const BITS: u32 = 16;
const RANGE: f64 = (1 << BITS) as f64;
const NEAR_ZERO: f32 = 1.0 / 256.0;

/// `scale` times a gamma variate.
#[derive(Clone, Copy, Debug)]
pub struct Gamma {
    d: f64,
    /// t over x.
    step: f64,
    scale: f64,
    /// ∛(d·scale): a candidate is the cube of this times 1 + t.
    root: f64,
}

impl Gamma {
    /// `scale` times a chi-square variate with `freedom` degrees of freedom, which is 1 or more.
    pub fn chi_square(freedom: usize, scale: f64) -> Self {
        Self::fractional_chi_square(freedom as f64, scale)
    }

    /// The same for any `freedom` from 2 up.
    pub fn fractional_chi_square(freedom: f64, scale: f64) -> Self {
        let d = freedom / 2.0 - 1.0 / 3.0;
        let scale = 2.0 * scale;
        Self { d, step: 1.0 / (9.0 * d).sqrt(), scale, root: libm::cbrt(d * scale) }
    }

    /// Turns standard normals, a whole number of spans of them, into variates.
    pub fn transform(self, stream: &mut Stream, values: &mut [f32]) {
        let path = stream.path;
        if self.d < 0.5 {
            // One degree of freedom, which is outside the method's range.
            let scale = (self.scale / 2.0) as f32;
            for x in values {
                // A normal's angle is too coarse near zero, where its law is flat.
                if x.abs() < NEAR_ZERO {
                    *x = NEAR_ZERO * scalar::uniform(stream.words(0).1) as f32;
                }
                *x = scale * (*x * *x);
            }
            return;
        }
        for batch in values.chunks_mut(MAX_WORDS) {
            let (words, spare) = stream.words(padded(batch.len() / 2));
            let (first, second) = batch.split_at_mut(words.len());
            vectorised!(path, |simd| {
                self.accept_or_judge::<true>(simd, words, first, spare);
                self.accept_or_judge::<false>(simd, words, second, spare);
            });
        }
    }

    /// The uniforms are the high or the low halves of `words`.
    #[inline(always)]
    fn accept_or_judge<const HIGH: bool>(
        self,
        simd: impl Simd,
        words: &[u32],
        values: &mut [f32],
        spare: &mut impl Rng,
    ) {
        let centre = simd.float(self.root as f32);
        let slope = simd.float((self.root * self.step) as f32);
        // −1.5·d·t⁴ over x⁴, on the scale of the uniform.
        let rejection_bound = simd.float((-1.5 / (81.0 * self.d) * RANGE) as f32);
        // At a large shape that bound passes 1 before t falls to −1/2.
        let lowest = (1.5 * self.d < 16.0).then_some((-0.5 / self.step) as f32);
        for (values, &words) in spans_mut(values).iter_mut().zip(spans(words)) {
            let words = simd.span(words);
            let uniforms =
                if HIGH { words.shr_u32(BITS) } else { words & simd.word((1 << BITS) - 1) };
            let x = simd.span(*values);
            let square = x * x;
            // Negative where the candidate is in doubt.
            let mut margin = (rejection_bound * square).mul_add(square, uniforms.i32_to_f32());
            if let Some(lowest) = lowest {
                margin = margin | x.less(simd.float(lowest));
            }
            let root = x.mul_add(slope, centre);
            let candidates = root * root * root;
            if margin.any() {
                let (mut judged, uniforms): ([f32; SPAN], [u32; SPAN]) =
                    (candidates.array(), uniforms.array());
                for lane in set_lanes(margin.mask()) {
                    judged[lane] = self.judge(values[lane], uniforms[lane], spare);
                }
                *values = judged;
            } else {
                *values = candidates.array();
            }
        }
    }

    /// The method in full, from a first candidate and the leading bits of its uniform.
    #[cold]
    fn judge(self, normal: f32, leading: u32, spare: &mut impl Rng) -> f32 {
        let mut t = f64::from(normal) * self.step;
        let mut uniform = (f64::from(leading) + scalar::uniform(spare)) / RANGE;
        loop {
            // The remainder of the series is above −t⁴/(4·min(1, 1 + t)), which mostly settles it.
            let settled = uniform * (1.0 + t).min(1.0) > 0.75 * self.d * (t * t) * (t * t);
            let remainder = || libm::log1p(t) - t + t * t / 2.0 - t * t * t / 3.0;
            if settled || t > -1.0 && libm::log1p(-uniform) < 3.0 * self.d * remainder() {
                return (self.d * self.scale * (1.0 + t) * (1.0 + t) * (1.0 + t)) as f32;
            }
            t = scalar::normal(spare) * self.step;
            uniform = scalar::uniform(spare);
        }
    }
}
