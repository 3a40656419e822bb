//! A frame's Gram matrix, gain and noise from its decisions, by Bayesian linear regression.
//!
//! z is linear in them. Two Gaussian priors compete by their evidence: the narrow one holds if the
//! link is what the scheme assumed, and the wide one if it is not.

use super::estimate::{Estimate, Variance};
use super::filters::{Filters, inner, span_at, update};
use super::frame::{Frame, quantile};
use super::metric::{OUTLIER_NATS, greater};
use super::posterior::{NormalEquations, Posterior};
use super::prior::{COMMON, Prior};
use crate::simd::{Buffer, SPAN, Simd, buffer, spans, spans_mut};

/// Newton's method finds the excess variance to 1 % of χ², as a rule in two or three steps.
const NEWTON_STEPS: usize = 8;
const NEWTON_TOLERANCE: f32 = 1.01;
/// Outliers pull the first fit, and so hide smaller ones from it.
const MOST_FITS: usize = 3;
/// The median of a squared normal variate.
const MEDIAN_SQUARE: f32 = 0.455;

#[derive(Clone, Copy)]
pub struct Fit {
    /// −ln evidence for the amplitudes.
    pub cost: f64,
    pub excess: f64,
    pub has_outliers: bool,
}

impl Fit {
    pub const NONE: Self = Self { cost: f64::INFINITY, excess: f64::INFINITY, has_outliers: false };
}

/// Its rows of times are as long as [`Frame::z`].
pub struct Regression {
    basis: Filters,
    gram: Filters,
    /// For one span: the amplitudes on each tap, and then their product with each direction.
    on_taps: Buffer<f32>,
    /// A row for each parameter, of which the first is the signal's energy on the prior's own Gram
    /// matrix. A last row has z less its mean under the prior.
    features: Buffer<f32>,
    signal: Buffer<f32>,
    squared_residuals: Buffer<f32>,
    /// The inverse of the variance of each z.
    weights: Buffer<f32>,
    /// 1 at each time, or 0 where z is erased or an outlier.
    trusted: Buffer<f32>,
    scratch: Buffer<f32>,
    equations: NormalEquations,
    narrow: Posterior,
    wide: Posterior,
}

impl Regression {
    pub fn new(prior: &Prior) -> Self {
        let (mut basis, mut gram) = (Filters::default(), Filters::default());
        basis.load(prior.learning.basis.chunks(prior.taps()).map(|row| row.iter().copied()));
        gram.load_quadratic(&prior.model.gram, prior.taps());
        Self {
            basis,
            gram,
            on_taps: buffer((prior.taps() + prior.learning.basis.len() / prior.taps()) * SPAN),
            features: buffer(0),
            signal: buffer(0),
            squared_residuals: buffer(0),
            weights: buffer(0),
            trusted: buffer(0),
            scratch: buffer(0),
            equations: NormalEquations::new(prior.parameters()),
            narrow: Posterior::default(),
            wide: Posterior::default(),
        }
    }

    /// Improves `estimate` on the amplitudes that `frame` has.
    #[inline(always)]
    pub fn run<S: Simd>(
        &mut self,
        simd: S,
        prior: &Prior,
        estimate: &mut Estimate,
        frame: &Frame,
    ) -> Fit {
        let (Frame { kept, guess_variance, .. }, learning) = (frame, &prior.learning);
        self.load(simd, prior, frame);
        let gain = estimate.gain;
        update(&mut self.signal, [&self.features], |_, [q]| q * gain as f32);
        self.weigh(estimate.variance, gain, guess_variance);
        self.trusted.copy_from_slice(kept);
        let mut fits = 0;
        let (parameters, penalty) = loop {
            self.accumulate(simd, prior.parameters());
            let scaled = |(at, deviation)| deviation * if at < COMMON { 1.0 } else { gain };
            let wide = learning.wide.iter().copied().enumerate().map(scaled);
            let is_wide = self.wide.factorise(&self.equations, wide)
                < self.narrow.factorise(&self.equations, learning.narrow.iter().copied());
            let posterior = if is_wide { &self.wide } else { &self.narrow }.mean(&self.equations);
            self.predict(simd, &posterior.0);
            fits += 1;
            if fits == MOST_FITS || !self.find_outliers(simd, kept) {
                break posterior;
            }
        };
        update(&mut self.squared_residuals, [&self.trusted], |square, [trusted]| square * trusted);
        let trusted = inner(simd, &self.trusted, kept);
        let outliers = inner(simd, kept, kept) - trusted;

        *estimate = Estimate::new(prior, parameters, 0.0);
        let allowed = trusted * learning.chi_square_limit as f32;
        let chi_square = self.fit_excess(simd, estimate, guess_variance, allowed);
        // An erased time counts for nothing, whatever its variance.
        update(&mut self.weights, [kept], |weight, [kept]| weight * kept + (1.0 - kept));
        let cost = f64::from(chi_square / 2.0 + outliers * OUTLIER_NATS);
        Fit {
            cost: penalty + cost - log_of_product(&self.weights) / 2.0,
            excess: estimate.variance.excess.into(),
            has_outliers: outliers > 0.0,
        }
    }

    #[inline(always)]
    fn load<S: Simd>(&mut self, simd: S, prior: &Prior, frame: &Frame) {
        let (taps, length) = (prior.taps(), frame.z.len());
        let directions = prior.learning.basis.len() / taps;
        let Self { signal, squared_residuals, weights, trusted, scratch, .. } = self;
        for row in [signal, squared_residuals, weights, trusted, scratch] {
            row.resize(length, 0.0);
        }
        self.features.resize((prior.parameters() + 1) * length, 0.0);
        let (features, row) = (spans_mut(&mut self.features), length / SPAN);
        let (on_taps, projections) = spans_mut(&mut self.on_taps).split_at_mut(taps);
        for (span, &z) in spans(&frame.z).iter().enumerate() {
            for (tap, amplitudes) in on_taps.iter_mut().enumerate() {
                *amplitudes = span_at(&frame.sent, span * SPAN + taps - 1 - tap);
            }
            for (direction, projection) in projections.iter_mut().enumerate().take(directions) {
                *projection = self.basis.apply(simd, direction, on_taps).array();
            }
            let signal = self.gram.energy(simd, on_taps);
            features[span] = signal.array();
            features[row + span] = [1.0; SPAN];
            for (parameter, &(i, j)) in (COMMON..).zip(&prior.learning.pairs) {
                let product = simd.span(projections[i]) * simd.span(projections[j]);
                features[parameter * row + span] = product.array();
            }
            let departure = simd.span(z) - simd.float(prior.model.noise_power as f32) - signal;
            features[prior.parameters() * row + span] = departure.array();
        }
    }

    #[inline(always)]
    fn weigh(&mut self, law: Variance, gain: f64, guess_variance: &[f32]) {
        let scale = (gain * gain) as f32;
        update(&mut self.weights, [&self.signal, guess_variance], |_, [q, guessed]| {
            1.0 / (law.at(q) + guessed * scale)
        });
    }

    #[inline(always)]
    fn accumulate<S: Simd>(&mut self, simd: S, parameters: usize) {
        let length = self.weights.len();
        for column in 0..parameters {
            let rows = &self.features[column * length..];
            update(&mut self.scratch, [rows, &self.weights, &self.trusted], |_, [x, w, t]| {
                x * w * t
            });
            for (row, feature) in (column..).zip(rows.chunks_exact(length)) {
                self.equations.set(row, column, inner(simd, &self.scratch, feature));
            }
        }
    }

    /// Fills `signal` and `squared_residuals`.
    #[inline(always)]
    fn predict<S: Simd>(&mut self, simd: S, parameters: &[f64]) {
        let (features, row) = (spans(&self.features), self.signal.len() / SPAN);
        for span in 0..row {
            let mut change = simd.float(0.0);
            for (at, &parameter) in parameters.iter().enumerate() {
                change = simd
                    .span(features[at * row + span])
                    .mul_add(simd.float(parameter as f32), change);
            }
            let signal = simd.span(features[span]) + change - simd.float(parameters[1] as f32);
            spans_mut(&mut self.signal)[span] = signal.max(simd.float(0.0)).array();
            let residual = simd.span(features[parameters.len() * row + span]) - change;
            spans_mut(&mut self.squared_residuals)[span] = (residual * residual).array();
        }
    }

    /// Distrusts the residuals that are far beyond both the noise and their own median.
    ///
    /// Returns whether that changed anything.
    #[inline(always)]
    fn find_outliers<S: Simd>(&mut self, simd: S, kept: &[f32]) -> bool {
        let inputs = [&self.squared_residuals, &self.weights, kept];
        update(&mut self.scratch, inputs, |_, [square, weight, kept]| square * weight * kept);
        let mut limit = 2.0 * OUTLIER_NATS;
        let mut greatest = simd.float(0.0);
        for &squares in spans(&self.scratch) {
            greatest = simd.span(squares).max(greatest);
        }
        if simd.float(limit).less(greatest).any() {
            let seen = self.scratch.iter().zip(kept).filter(|(_, kept)| **kept > 0.0);
            let mut squares: Vec<_> = seen.map(|(square, _)| *square).collect();
            limit *= greater(quantile(&mut squares, 0.5) / MEDIAN_SQUARE, 1.0);
        }
        update(&mut self.scratch, [kept], |square, [kept]| if square > limit { 0.0 } else { kept });
        std::mem::swap(&mut self.scratch, &mut self.trusted);
        update(&mut self.scratch, [&self.trusted], |before, [now]| now - before);
        inner(simd, &self.scratch, &self.scratch) > 0.0
    }

    /// Sets the least excess that brings χ² down to `allowed`, by Newton's method on 1/χ².
    ///
    /// Returns χ², and leaves its weights.
    #[inline(always)]
    fn fit_excess<S: Simd>(
        &mut self,
        simd: S,
        estimate: &mut Estimate,
        guess_variance: &[f32],
        allowed: f32,
    ) -> f32 {
        let mut steps = 0;
        loop {
            let law = estimate.variance;
            self.weigh(law, estimate.gain, guess_variance);
            let chi_square = inner(simd, &self.squared_residuals, &self.weights);
            if chi_square <= NEWTON_TOLERANCE * allowed || steps == NEWTON_STEPS {
                return chi_square;
            }
            update(&mut self.scratch, [&self.signal, &self.weights], |_, [q, weight]| {
                weight * law.excess_shape(q) * weight
            });
            let slope = inner(simd, &self.squared_residuals, &self.scratch);
            estimate.variance.excess += chi_square / slope * (chi_square / allowed - 1.0);
            steps += 1;
        }
    }
}

/// Σ ln x over whole spans, from the floats' own exponents and one logarithm for each eight spans.
#[inline(always)]
fn log_of_product(values: &[f32]) -> f64 {
    const MANTISSA: u32 = (1 << 23) - 1;
    let mut sum = 0.0;
    for part in spans(values).chunks(8) {
        let (mut mantissas, mut exponents) = ([1.0_f32; SPAN], [0; SPAN]);
        for span in part {
            for lane in 0..SPAN {
                let bits = span[lane].to_bits();
                mantissas[lane] *= f32::from_bits(bits & MANTISSA | 1.0_f32.to_bits());
                exponents[lane] += (bits >> 23).cast_signed() - 127;
            }
        }
        sum += libm::log(mantissas.iter().map(|&x| f64::from(x)).product());
        sum += f64::from(exponents.iter().sum::<i32>()) * std::f64::consts::LN_2;
    }
    sum
}
