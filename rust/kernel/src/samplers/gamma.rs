//! Gamma variates by the method of Marsaglia and Tsang, for a shape of 1/2 or from 1 up.
//!
//! With d = shape − 1/3 and t = x/√(9d) for a normal x, the candidate d·(1 + t)³ is accepted with
//! probability exp(3d·(ln(1 + t) − t + t²/2 − t³/3)). In float32 that sum cancels badly at a large
//! shape. So the vector code uses only a bound from its series: for t > −1/2, a rejection has a
//! probability below 1.5·d·t⁴. The few candidates that this leaves in doubt are judged in doubles.

use rand_xoshiro::rand_core::Rng;

use super::scalar;
use crate::simd::{SPAN, each};
use crate::stream::{MAX_WORDS, Stream};

const WORD_RANGE: f64 = (1u64 << 32) as f64;

/// `scale` times a gamma variate.
#[derive(Clone, Copy, Debug)]
pub struct Gamma {
    d: f64,
    scale: f64,
}

impl Gamma {
    /// `scale` times a chi-square variate with `freedom` degrees of freedom, which is 1 or more.
    #[must_use]
    pub fn chi_square(freedom: usize, scale: f64) -> Self {
        Self { d: freedom as f64 / 2.0 - 1.0 / 3.0, scale: 2.0 * scale }
    }

    /// Turns standard normals, a whole number of spans of them, into variates.
    pub fn transform(self, stream: &mut Stream, values: &mut [f32]) {
        let path = stream.path;
        if self.d < 0.5 {
            // One degree of freedom, which is outside the method's range.
            let scale = (self.scale / 2.0) as f32;
            values.iter_mut().for_each(|x| *x *= *x * scale);
            return;
        }
        for batch in values.chunks_mut(MAX_WORDS) {
            let (words, spare) = stream.words(batch.len());
            path.run(
                #[inline(always)]
                || self.accept_or_judge(words, batch, spare),
            );
        }
    }

    #[inline(always)]
    fn accept_or_judge(self, words: &[u32], values: &mut [f32], spare: &mut impl Rng) {
        let step = self.step() as f32;
        let centre = (self.d * self.scale) as f32;
        let doubt = (1.5 * self.d * WORD_RANGE / 2.0) as f32;
        let spans = values.as_chunks_mut::<SPAN>().0.iter_mut();
        for (values, words) in spans.zip(words.as_chunks::<SPAN>().0) {
            let (normals, words) = (*values, *words);
            let t: [f32; SPAN] = each(|i| normals[i] * step);
            let doubtful = |i: usize| {
                let square = t[i] * t[i];
                ((words[i] >> 1).cast_signed() as f32 <= doubt * square * square) | (t[i] <= -0.5)
            };
            *values = each(|i| centre * (1.0 + t[i]) * ((1.0 + t[i]) * (1.0 + t[i])));
            if (0..SPAN).fold(false, |any, i| any | doubtful(i)) {
                for i in (0..SPAN).filter(|&i| doubtful(i)) {
                    values[i] = self.judge(normals[i], words[i], spare);
                }
            }
        }
    }

    /// The method in full, from a first candidate and its uniform word.
    #[cold]
    fn judge(self, normal: f32, word: u32, spare: &mut impl Rng) -> f32 {
        let mut t = f64::from(normal) * self.step();
        let mut uniform = (f64::from(word) + 0.5) / WORD_RANGE;
        loop {
            if t > -1.0 {
                let remainder = libm::log1p(t) - t + t * t / 2.0 - t * t * t / 3.0;
                if libm::log1p(-uniform) < 3.0 * self.d * remainder {
                    return (self.d * self.scale * (1.0 + t) * (1.0 + t) * (1.0 + t)) as f32;
                }
            }
            t = scalar::normal(spare) * self.step();
            uniform = scalar::uniform(spare);
        }
    }

    #[inline(always)]
    fn step(self) -> f64 {
        1.0 / (9.0 * self.d).sqrt()
    }
}
