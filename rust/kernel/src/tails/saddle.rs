//! The saddle point of a tail's inversion integral.
//!
//! For a variable X with the cumulant generating function K, the integrand is exp(φ(u)), with
//! φ(u) = K(u) − u·x − log |u|. It is convex between 0 and the first pole on either side.

use super::lanes::{Lanes, WIDTH, keep_lanes_together};
use super::tridiagonal::Tridiagonal;
use super::window::AntennaMode;

/// In widths. Any point gives the same integral, and a near one gives it quickly.
const NEAR_ENOUGH: f64 = 0.2;
const MAX_ROUNDING: f64 = 0.01;
/// After these, rounding may be what holds Newton's method back, and only bisection goes on.
const NEWTON_STEPS: usize = 100;
const MAX_STEPS: usize = 200;

/// X, which is M·ψ less the line of sight's own energy, in units that suit each lane.
pub struct QuadraticForm<'a> {
    pub modes: &'a [AntennaMode],
    pub matrices: Vec<Tridiagonal>,
    pub mean: Lanes,
    pub variance: Lanes,
    /// Gershgorin's bounds on the eigenvalues of T and of −T, or 0 if that is more.
    pub spectral_bounds: [Lanes; 2],
    /// A saddle point beyond this comes from rounding alone, and the tail is empty.
    pub farthest: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Searching,
    Found,
    /// Rounding hides the distance to the pole, so the Chernoff bound must stand for the tail.
    /// That takes a threshold some 10¹² times the eigenvalue that could reach it. The same goes
    /// for a tail whose logarithm is so large that its rounding hides the integrand.
    AtThePole,
    Empty,
}

pub struct Saddle {
    /// Positive for an upper tail, and negative for a lower one.
    pub point: Lanes,
    /// 1/√φ″, over the size of the point.
    pub width: Lanes,
    /// The relative error that rounding gives the integrand.
    pub rounding: Lanes,
    pub outcomes: [Outcome; WIDTH],
}

impl QuadraticForm<'_> {
    /// Sets the fields that follow from the matrices.
    #[inline(always)]
    pub fn summarise(&mut self) {
        let [mut mean, mut variance, mut above, mut below] = [Lanes::ZERO; 4];
        for (mode, matrix) in self.modes.iter().zip(&self.matrices) {
            let mut next = Lanes::ZERO;
            for (k, &entry) in matrix.diagonal.iter().enumerate().rev() {
                let coupling = if k > 0 { matrix.coupling[k].abs() } else { Lanes::ZERO };
                mean += entry * mode.count;
                variance += (entry * entry + coupling * coupling * 2.0) * mode.count;
                above = above.max(coupling + next + entry);
                below = below.max(coupling + next - entry);
                next = coupling;
            }
            variance += matrix.coupling[0] * matrix.coupling[0] * (2.0 * mode.los_weight);
        }
        (self.mean, self.variance, self.spectral_bounds) = (mean, variance, [above, below]);
    }

    /// u·K′(u), u²·K″(u), and the least pivot of I − u·T, which is positive before the first pole.
    #[inline(always)]
    fn derivatives(&self, u: Lanes) -> [Lanes; 3] {
        let (mut first, mut second, mut least) = (Lanes::ZERO, Lanes::ZERO, Lanes::ONE);
        for (mode, matrix) in self.modes.iter().zip(&self.matrices) {
            // What eliminating the rows below takes from a pivot, and its derivatives.
            let [mut q, mut q1, mut q2] = [Lanes::ZERO; 3];
            for (&entry, &coupling) in matrix.diagonal.iter().zip(&matrix.coupling).rev() {
                let pivot = -(u * entry) + 1.0 - q;
                least = pivot.if_above(Lanes::ZERO, least.min(pivot), Lanes::ZERO);
                let inverse = Lanes::ONE / pivot;
                let slope = (u * entry + q1) * inverse;
                let curvature = q2 * inverse + slope * slope;
                first += slope * mode.count;
                second += curvature * mode.count;
                q = (u * coupling) * (u * coupling) * inverse;
                q1 = q * (slope + 2.0);
                q2 = q * (slope * (slope + 4.0) + curvature + 2.0);
                keep_lanes_together();
            }
            first += q1 * mode.los_weight;
            second += q2 * mode.los_weight;
        }
        [first, second, least]
    }

    /// The minimum of φ on the `side` of each lane, by Newton's method inside a bracket.
    #[inline(always)]
    pub fn saddle(&self, x: Lanes, side: Lanes) -> Saddle {
        // The start is that of a Gaussian, pulled in to stay short of the pole.
        let excess = (x - self.mean).abs();
        let start =
            (excess + (excess * excess + self.variance * 4.0).sqrt()) / (self.variance * 2.0);
        let bound = side.if_above(Lanes::ZERO, self.spectral_bounds[0], self.spectral_bounds[1]);
        let mut magnitude = (Lanes::ONE / (Lanes::ONE / start + bound * 1.000_001))
            .min(Lanes::splat(self.farthest));
        let mut brackets = [Bracket { low: 0.0, high: f64::INFINITY, leap: 1.01 }; WIDTH];
        let mut outcomes = [Outcome::Searching; WIDTH];
        let mut width = Lanes::ONE;
        for steps in 0..MAX_STEPS {
            let [first, second, least] = self.derivatives(magnitude * side);
            let (slope, curvature) =
                (first - magnitude * side * x - 1.0, second.max(Lanes::ZERO) + 1.0);
            width = Lanes::ONE / curvature.sqrt();
            let (miss, newton) = ((slope * width).abs(), magnitude - magnitude * slope / curvature);
            for (i, outcome) in outcomes.iter_mut().enumerate() {
                let (inside, short) = (least.0[i] > 0.0, least.0[i] > 0.0 && slope.0[i] < 0.0);
                if *outcome != Outcome::Searching {
                } else if inside && miss.0[i] < NEAR_ENOUGH {
                    *outcome = Outcome::Found;
                } else if short && magnitude.0[i] >= self.farthest || self.variance.0[i] == 0.0 {
                    *outcome = Outcome::Empty;
                } else if let Some(next) = brackets[i].step(
                    magnitude.0[i],
                    short,
                    inside && steps < NEWTON_STEPS,
                    newton.0[i],
                ) {
                    magnitude.0[i] = next.min(self.farthest);
                } else {
                    (*outcome, magnitude.0[i]) = (Outcome::AtThePole, brackets[i].low);
                }
            }
            if !outcomes.contains(&Outcome::Searching) {
                break;
            }
        }
        let antennas: f64 = self.modes.iter().map(|mode| mode.count).sum();
        let rounding = (magnitude * bound + 1.0) * (f64::EPSILON * antennas.sqrt()) / width;
        let rounding = rounding.max((magnitude * x).abs() * f64::EPSILON);
        for (outcome, &rounding) in outcomes.iter_mut().zip(&rounding.0) {
            if *outcome == Outcome::Found && rounding > MAX_ROUNDING {
                *outcome = Outcome::AtThePole;
            }
        }
        Saddle { point: magnitude * side, width, rounding, outcomes }
    }
}

#[derive(Clone, Copy)]
struct Bracket {
    low: f64,
    high: f64,
    /// The least factor of a step upward, which grows until there is an upper end.
    leap: f64,
}

impl Bracket {
    /// The next point after `magnitude`, or `None` if the bracket has closed.
    #[inline(always)]
    fn step(
        &mut self,
        magnitude: f64,
        is_short: bool,
        use_newton: bool,
        newton: f64,
    ) -> Option<f64> {
        *(if is_short { &mut self.low } else { &mut self.high }) = magnitude;
        let Self { low, high, leap } = *self;
        if high == f64::INFINITY {
            self.leap = (leap * leap).min(1e20);
            Some(newton.max(magnitude * leap / 1.01))
        } else if high - low < 1e-15 * high {
            None
        } else if high > 4.0 * low && low > 0.0 {
            Some((low * high).sqrt())
        } else if use_newton && low < newton && newton < high {
            Some(newton)
        } else {
            Some(f64::midpoint(low, high))
        }
    }
}
