//! The branch metric: z as a shifted gamma variate.
//!
//! With x = (z + shift)/(mean + shift), the cost is shape·(x − 1 − ln x). The shape and the shift
//! match the variance of z, and its slope in the mean, at the z that was seen. Under symbol fading
//! they are M and 0, and the cost is the exact negative log-likelihood.

use super::estimate::Estimate;
use super::filters::{span_at, update};
use super::frame::Frame;

/// No z counts for more than this against a branch, so an impulse costs only the symbols under it.
/// It is 6.6 deviations, which Gaussian noise reaches once in 10¹⁰ times.
pub const OUTLIER_NATS: f32 = 22.0;

pub type Lanes = [f32; 8];

#[inline(always)]
pub fn lanes(lane: impl Fn(usize) -> f32) -> Lanes {
    [lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)]
}

#[inline(always)]
pub fn sum(x: Lanes) -> f32 {
    ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
}

/// Unlike `f32::max` it is one instruction.
#[inline(always)]
pub fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
pub fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The law of each z of a frame.
#[derive(Default)]
pub struct Observations {
    shape: Vec<f32>,
    /// z less the offset, plus the floor.
    seen: Vec<f32>,
    /// The noise + shift.
    floor: Vec<f32>,
    variance: Vec<f32>,
}

impl Observations {
    /// The frame's guessed symbols add to the variance if `with_guesses`.
    #[inline(always)]
    pub fn load(&mut self, estimate: &Estimate, frame: &Frame, with_guesses: bool) {
        let (law, offset) = (estimate.variance, estimate.offset as f32);
        let scale = if with_guesses { (estimate.gain * estimate.gain) as f32 } else { 0.0 };
        let Self { shape, seen, floor, variance } = self;
        for row in [&mut *shape, seen, floor, variance] {
            row.resize(frame.z.len(), 0.0);
        }
        let signal = |z: f32| greater(z - offset, 0.0);
        update(floor, [&frame.z], |_, [z]| {
            let q = signal(z);
            greater(2.0 * law.at(q) / law.slope(q) - q, law.noise)
        });
        update(variance, [&frame.z, &frame.guess_variance], |_, [z, guessed]| {
            law.at(signal(z)) + guessed * scale
        });
        update(shape, [&frame.z, &frame.kept, floor, variance], |_, [z, kept, floor, variance]| {
            kept * (signal(z) + floor) * (signal(z) + floor) / variance
        });
        // A gamma variate starts at zero, so the offset's departure from the noise is shifted away.
        update(seen, [&frame.z, floor], |_, [z, floor]| z - offset + floor);
    }

    #[inline(always)]
    pub fn at(&self, time: usize) -> Observation {
        Observation { shape: self.shape[time], seen: self.seen[time], floor: self.floor[time] }
    }

    /// With more `variance`, from symbols that are guessed.
    #[inline(always)]
    pub fn widened(&self, time: usize, variance: f32) -> Observation {
        let (seen, own) = (self.at(time), self.variance[time]);
        Observation { shape: seen.shape * (own / (own + variance)), ..seen }
    }

    /// From a lane to its time in the span that begins at `time`.
    #[inline(always)]
    pub fn span(&self, time: usize) -> impl Fn(usize) -> Observation {
        let (shape, seen, floor) =
            (span_at(&self.shape, time), span_at(&self.seen, time), span_at(&self.floor, time));
        #[inline(always)]
        move |lane| Observation { shape: shape[lane], seen: seen[lane], floor: floor[lane] }
    }
}

#[derive(Clone, Copy)]
pub struct Observation {
    shape: f32,
    seen: f32,
    floor: f32,
}

impl Observation {
    /// The cost of this energy of the signal.
    #[inline(always)]
    pub fn cost(self, signal: f32) -> f32 {
        let ratio = self.seen / greater(signal + self.floor, 1e-9);
        let cost = self.shape * divergence(greater(ratio, 1e-9));
        lesser(cost, OUTLIER_NATS)
    }
}

/// exp(−cost), to a relative 10⁻⁵.
#[inline(always)]
pub fn likelihood(cost: f32) -> f32 {
    // Adding this rounds to a whole number, and leaves that in the lowest bits.
    const ROUNDER: f32 = 12_582_912.0;
    let rounded = ROUNDER - cost * std::f32::consts::LOG2_E;
    let y = (ROUNDER - rounded) * std::f32::consts::LN_2 - cost;
    let y2 = y * y;
    let series = (1.0 + y) + y2 * ((0.5 + y * (1.0 / 6.0)) + y2 * (1.0 / 24.0 + y * (1.0 / 120.0)));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// x − 1 − ln x, to a relative 10⁻⁵ even where x is near 1.
#[inline(always)]
fn divergence(x: f32) -> f32 {
    // x = 2^exponent·(1 + y), with 1 + y within a factor √2 of 1.
    let bits = x.to_bits().cast_signed();
    let exponent = bits.wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits().cast_signed()) >> 23;
    let mantissa = f32::from_bits(bits.wrapping_sub(exponent << 23).cast_unsigned());
    let y = mantissa - 1.0;
    let y2 = y * y;
    // A Chebyshev fit of (y − ln(1 + y))/y².
    let low = (0.500_000_9 - 0.333_341_12 * y) + y2 * (0.249_824_51 - 0.199_290_57 * y);
    let high = (0.171_323_87 - 0.159_840_96 * y) + y2 * 0.101_885_86;
    let octaves = x - mantissa - exponent as f32 * std::f32::consts::LN_2;
    (octaves + y2 * low) + (y2 * y2 * y2) * high
}

#[cfg(test)]
#[test]
fn the_divergence_is_accurate() {
    for step in -40_000..40_000 {
        let x = libm::expf(step as f32 / 2000.0);
        let exact = f64::from(x) - 1.0 - libm::log(f64::from(x));
        assert!((f64::from(divergence(x)) - exact).abs() <= 1e-5 * exact, "at {x}");
    }
}

#[cfg(test)]
#[test]
fn the_likelihood_is_accurate() {
    for step in 0..=22_000 {
        let cost = step as f32 / 1000.0;
        assert!((likelihood(cost) / libm::expf(-cost) - 1.0).abs() <= 1e-5, "at {cost}");
    }
}
