//! A frame's channel, and the variance of z on it.

use super::prior::{COMMON, Prior};

/// The share of the gain that is added to the signal in the variance's excess term. It keeps a
/// quiet time, whose symbols may have been decided wrongly, from outweighing all the others. 0: ×2.3.
const PEDESTAL: f64 = 0.3;
/// Keeps every variance positive without noise. It is about the precision of z in float32.
const LEAST_EXCESS: f64 = 1e-7;
/// Keeps every variance positive in silence. A frame that is 30 dB down is lost in any case.
pub const LEAST_GAIN: f64 = 1e-3;
/// 4 dB, twice the error that is promised to do no harm. Without a bound, a false lock could
/// explain its residuals by any noise. ∞: ×1.3.
const NOISE_RANGE: f64 = 2.5;

/// A frame's channel, as far as it is known.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub parameters: Vec<f64>,
    pub gram: Vec<f64>,
    /// The mean of z without a signal.
    pub offset: f64,
    /// The Gram matrix's trace over the prior's.
    pub gain: f64,
    pub variance: Variance,
}

impl Estimate {
    /// The channel whose gain is `1 + parameters[0]`, with the noise and the pairs moved likewise.
    #[inline(always)]
    pub fn new(prior: &Prior, parameters: Vec<f64>, excess: f64) -> Self {
        let taps = prior.taps();
        let mut gram: Vec<_> = prior.model.gram.iter().map(|x| x * (1.0 + parameters[0])).collect();
        // Σ θ·u_j for each u_i, so that a direction costs one outer product, whatever its pairs.
        let mut partners = vec![0.0; prior.learning.basis.len()];
        for (&(i, j), weight) in prior.learning.pairs.iter().zip(&parameters[COMMON..]) {
            for (from, to) in [(i, j), (j, i)] {
                add_scaled(&mut partners[to * taps..], weight / 2.0, prior.direction(from));
            }
        }
        for (direction, partner) in prior.learning.basis.chunks(taps).zip(partners.chunks(taps)) {
            for (row, &entry) in gram.chunks_mut(taps).zip(direction) {
                if entry != 0.0 {
                    add_scaled(row, entry, partner);
                }
            }
        }
        let trace = |matrix: &[f64]| matrix.iter().step_by(taps + 1).sum::<f64>();
        let gain = (trace(&gram) / trace(&prior.model.gram)).max(LEAST_GAIN);
        let assumed = prior.model.noise_power;
        let offset = assumed + parameters[1];
        let noise = offset.max(assumed / NOISE_RANGE).min(assumed * NOISE_RANGE);
        let variance = Variance {
            noise: noise as f32,
            per_antenna: (noise / prior.model.antennas) as f32,
            fading: prior.model.model_variance as f32,
            excess: excess.max(LEAST_EXCESS) as f32,
            pedestal: (PEDESTAL * gain) as f32,
        };
        Self { parameters, gram, offset, gain, variance }
    }

    /// Further on from the `last` parameters, by this share of the step (over-relaxation).
    pub fn stretched(&self, prior: &Prior, last: &[f64], stretch: f64) -> Self {
        let steps = self.parameters.iter().zip(last);
        let moved = steps.map(|(new, old)| new + stretch * (new - old)).collect();
        Self::new(prior, moved, self.variance.excess.into())
    }
}

/// The variance of z about its mean, as a function of the signal's energy q = sᵀΓs.
#[derive(Clone, Copy, Debug)]
pub struct Variance {
    pub noise: f32,
    per_antenna: f32,
    fading: f32,
    /// What the estimate leaves unexplained, relative to the signal.
    pub excess: f32,
    pedestal: f32,
}

impl Variance {
    #[inline(always)]
    pub fn at(&self, q: f32) -> f32 {
        self.expected(q) + self.excess * self.excess_shape(q)
    }

    /// (2σ²q + σ⁴)/M, and the fading that no estimate can follow.
    #[inline(always)]
    pub fn expected(&self, q: f32) -> f32 {
        self.per_antenna * (2.0 * q + self.noise) + self.fading * q * q
    }

    #[inline(always)]
    pub fn excess_shape(&self, q: f32) -> f32 {
        (q + self.pedestal) * (q + self.pedestal)
    }

    #[inline(always)]
    pub fn slope(&self, q: f32) -> f32 {
        2.0 * (self.per_antenna + self.fading * q + self.excess * (q + self.pedestal))
    }
}

#[inline(always)]
pub fn add_scaled(sums: &mut [f64], scale: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += scale * value;
    }
}

/// Σ a·b, in eight running sums, which vectorise and add in the same order on every path.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f64>() + rest
}
