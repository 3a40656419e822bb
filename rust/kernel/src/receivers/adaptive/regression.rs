//! A frame's Gram matrix, gain and noise from its decisions, by Bayesian linear regression.
//!
//! z is linear in them. Two Gaussian priors compete by their evidence: the narrow one holds if the
//! link is what the scheme assumed, and the wide one if it is not.

use super::estimate::{Estimate, Variance, add_scaled, dot};
use super::frame::{Frame, quantile};
use super::metric::OUTLIER_NATS;
use super::prior::{COMMON, Prior};

/// Newton's method finds the excess variance to 1 % of χ², as a rule in two or three steps.
const NEWTON_STEPS: usize = 8;
const NEWTON_TOLERANCE: f64 = 1.01;
/// Outliers pull the first fit, and so hide smaller ones from it.
const MOST_FITS: usize = 3;
/// The median of a squared normal variate.
const MEDIAN_SQUARE: f64 = 0.455;

#[derive(Clone, Copy)]
pub struct Fit {
    /// −ln evidence for the amplitudes.
    pub cost: f64,
    pub excess: f64,
    pub outliers: usize,
}

impl Fit {
    pub const NONE: Self = Self { cost: f64::INFINITY, excess: f64::INFINITY, outliers: 0 };
}

#[derive(Default)]
pub struct Regression {
    /// Each direction's product with the amplitudes, at each time.
    projections: Vec<f64>,
    /// One row a parameter. The first is the signal's energy on the prior's own Gram matrix.
    features: Vec<f64>,
    /// z less its mean under the prior.
    departures: Vec<f64>,
    signal: Vec<f64>,
    squared_residuals: Vec<f64>,
    /// The inverse of the variance of each z.
    weights: Vec<f64>,
    /// 1 at each time, or 0 where z is erased or an outlier.
    trusted: Vec<f64>,
    scratch: Vec<f64>,
    /// The lower triangle of the features' weighted products, and their products with `departures`.
    normal: Vec<f64>,
    moments: Vec<f64>,
    cholesky: Vec<f64>,
}

struct Posterior {
    parameters: Vec<f64>,
    /// −ln evidence, less the terms that the priors share.
    cost: f64,
    /// The part of the cost that is not in the residuals.
    penalty: f64,
}

impl Regression {
    /// Improves `estimate` on the amplitudes that `frame` has.
    #[inline(always)]
    pub fn run(&mut self, prior: &Prior, estimate: &mut Estimate, frame: &Frame) -> Fit {
        let Frame { z, kept, guess_variance, sent, .. } = frame;
        self.load(prior, z, sent);
        let gain = estimate.gain;
        self.signal.clear();
        self.signal.extend(self.features[..z.len()].iter().map(|q| q * gain));
        self.weigh(&estimate.variance, gain, guess_variance);
        self.trusted.clone_from(kept);
        let mut fits = 0;
        let Posterior { parameters, penalty, .. } = loop {
            self.accumulate(prior.parameters());
            let narrow = self.solve(&prior.learning.narrow, 1.0);
            let wide = self.solve(&prior.learning.wide, gain);
            let posterior = if wide.cost < narrow.cost { wide } else { narrow };
            self.predict(&posterior.parameters);
            fits += 1;
            if fits == MOST_FITS || !self.find_outliers(kept) {
                break posterior;
            }
        };
        self.squared_residuals.iter_mut().zip(&self.trusted).for_each(|(r, trusted)| *r *= trusted);
        let trusted = dot(&self.trusted, kept);
        let outliers = dot(kept, kept) - trusted;

        *estimate = Estimate::new(prior, parameters, 0.0);
        let chi_square =
            self.fit_excess(estimate, guess_variance, trusted * prior.learning.chi_square_limit);
        // An erased time counts for nothing, whatever its variance.
        self.weights.iter_mut().zip(kept).for_each(|(w, kept)| *w = *w * kept + (1.0 - kept));
        let log_weights: f64 =
            self.weights.chunks(8).map(|weights| libm::log(weights.iter().product())).sum();
        Fit {
            cost: penalty + (chi_square - log_weights) / 2.0 + outliers * f64::from(OUTLIER_NATS),
            excess: estimate.variance.excess,
            outliers: outliers as usize,
        }
    }

    /// Distrusts the residuals that are far beyond both the noise and their own median.
    ///
    /// Returns whether that changed anything.
    #[inline(always)]
    fn find_outliers(&mut self, kept: &[f64]) -> bool {
        multiply(&mut self.scratch, &self.squared_residuals, &self.weights);
        self.scratch.iter_mut().zip(kept).for_each(|(square, kept)| *square *= kept);
        let mut limit = 2.0 * f64::from(OUTLIER_NATS);
        if self.scratch.iter().filter(|&&square| square > limit).count() > 0 {
            let seen = self.scratch.iter().zip(kept).filter(|(_, kept)| **kept > 0.0);
            let mut squares: Vec<_> = seen.map(|(square, _)| *square).collect();
            limit *= (quantile(&mut squares, 0.5) / MEDIAN_SQUARE).max(1.0);
        }
        let mut changed = false;
        for ((trusted, &square), &kept) in self.trusted.iter_mut().zip(&self.scratch).zip(kept) {
            let now = if square > limit { 0.0 } else { kept };
            changed |= (std::mem::replace(trusted, now) > 0.0) != (now > 0.0);
        }
        changed
    }

    #[inline(always)]
    fn load(&mut self, prior: &Prior, z: &[f64], sent: &[f64]) {
        let (taps, times) = (prior.taps(), z.len());
        let on_tap = |tap: usize| &sent[taps - 1 - tap..][..times];
        let filter = |output: &mut [f64], response: &[f64]| {
            output.fill(0.0);
            for (tap, &weight) in response.iter().enumerate() {
                if weight != 0.0 {
                    add_scaled(output, weight, on_tap(tap));
                }
            }
        };
        self.projections.resize(prior.learning.basis.len() / taps * times, 0.0);
        for (output, direction) in
            self.projections.chunks_mut(times).zip(prior.learning.basis.chunks(taps))
        {
            filter(output, direction);
        }
        self.features.resize(prior.parameters() * times, 0.0);
        self.scratch.resize(times, 0.0);
        let (common, pairs) = self.features.split_at_mut(COMMON * times);
        let (signal, ones) = common.split_at_mut(times);
        signal.fill(0.0);
        ones.fill(1.0);
        for (tap, row) in prior.model.gram.chunks(taps).enumerate() {
            filter(&mut self.scratch, row);
            for ((q, product), amplitude) in signal.iter_mut().zip(&self.scratch).zip(on_tap(tap)) {
                *q += product * amplitude;
            }
        }
        for (feature, &(i, j)) in pairs.chunks_mut(times).zip(&prior.learning.pairs) {
            multiply(feature, &self.projections[i * times..], &self.projections[j * times..]);
        }
        self.departures.clear();
        self.departures
            .extend(z.iter().zip(&*signal).map(|(z, q)| z - q - prior.model.noise_power));
    }

    #[inline(always)]
    fn weigh(&mut self, law: &Variance, gain: f64, guess_variance: &[f64]) {
        let scale = gain * gain;
        self.weights.resize(guess_variance.len(), 0.0);
        for ((weight, &q), guess_variance) in
            self.weights.iter_mut().zip(&self.signal).zip(guess_variance)
        {
            *weight = 1.0 / (law.at(q) + guess_variance * scale);
        }
    }

    #[inline(always)]
    fn accumulate(&mut self, parameters: usize) {
        let times = self.weights.len();
        self.normal.clear();
        self.moments.clear();
        for row in 0..parameters {
            multiply(&mut self.scratch, &self.features[row * times..], &self.weights);
            self.scratch.iter_mut().zip(&self.trusted).for_each(|(x, trusted)| *x *= trusted);
            for column in 0..=row {
                self.normal.push(dot(&self.scratch, &self.features[column * times..]));
            }
            self.moments.push(dot(&self.scratch, &self.departures));
        }
    }

    /// The posterior under independent priors with these `deviations`, the pairs' times `gain`.
    #[inline(always)]
    fn solve(&mut self, deviations: &[f64], gain: f64) -> Posterior {
        let deviation = |at: usize| deviations[at] * if at < COMMON { 1.0 } else { gain };
        let start = |row: usize| row * (row + 1) / 2;
        self.cholesky.resize(self.normal.len(), 0.0);
        // In units of the deviations the prior's precision is the identity, so no pivot is below 1.
        let mut solution = vec![0.0; deviations.len()];
        let mut log_determinant = 0.0;
        for row in 0..deviations.len() {
            let (above, own) = self.cholesky.split_at_mut(start(row));
            let scaled = |at: usize| self.normal[start(row) + at] * deviation(row) * deviation(at);
            for column in 0..row {
                let other = &above[start(column)..];
                own[column] = (scaled(column) - dot(&own[..column], other)) * other[column];
            }
            let pivot = (1.0 + scaled(row) - dot(&own[..row], own)).max(1.0);
            log_determinant += libm::log(pivot);
            // The diagonal is kept as its reciprocal.
            own[row] = pivot.sqrt().recip();
            let moment = self.moments[row] * deviation(row);
            solution[row] = (moment - dot(&own[..row], &solution)) * own[row];
        }
        let explained = dot(&solution, &solution);
        for row in (0..deviations.len()).rev() {
            let own = &self.cholesky[start(row)..];
            let value = solution[row] * own[row];
            solution[row] = value;
            add_scaled(&mut solution[..row], -value, own);
        }
        Posterior {
            cost: (log_determinant - explained) / 2.0,
            penalty: f64::midpoint(log_determinant, dot(&solution, &solution)),
            parameters: (0..deviations.len()).map(|at| solution[at] * deviation(at)).collect(),
        }
    }

    /// Fills `signal` and `squared_residuals`.
    #[inline(always)]
    fn predict(&mut self, parameters: &[f64]) {
        self.scratch.fill(0.0);
        for (feature, &parameter) in self.features.chunks(self.signal.len()).zip(parameters) {
            add_scaled(&mut self.scratch, parameter, feature);
        }
        for ((q, prior), change) in self.signal.iter_mut().zip(&self.features).zip(&self.scratch) {
            let signal = prior + change - parameters[1];
            *q = if signal > 0.0 { signal } else { 0.0 };
        }
        let residuals = self.departures.iter().zip(&self.scratch).map(|(seen, fit)| seen - fit);
        self.squared_residuals.clear();
        self.squared_residuals.extend(residuals.map(|residual| residual * residual));
    }

    /// Sets the least excess that brings χ² down to `allowed`, by Newton's method on 1/χ².
    ///
    /// Returns χ², and leaves its weights.
    #[inline(always)]
    fn fit_excess(&mut self, estimate: &mut Estimate, guess_variance: &[f64], allowed: f64) -> f64 {
        let (law, mut steps) = (&mut estimate.variance, 0);
        loop {
            self.weigh(law, estimate.gain, guess_variance);
            let chi_square = dot(&self.squared_residuals, &self.weights);
            if chi_square <= NEWTON_TOLERANCE * allowed || steps == NEWTON_STEPS {
                return chi_square;
            }
            for ((term, &q), weight) in self.scratch.iter_mut().zip(&self.signal).zip(&self.weights)
            {
                *term = weight * weight * law.excess_shape(q);
            }
            let slope = dot(&self.squared_residuals, &self.scratch);
            law.excess += chi_square * (chi_square / allowed - 1.0) / slope;
            steps += 1;
        }
    }
}

#[inline(always)]
fn multiply(products: &mut [f64], a: &[f64], b: &[f64]) {
    for ((product, a), b) in products.iter_mut().zip(a).zip(b) {
        *product = a * b;
    }
}
