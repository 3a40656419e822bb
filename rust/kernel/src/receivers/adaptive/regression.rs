//! A frame's Gram matrix, gain and noise from its decisions, by Bayesian linear regression.
//!
//! z is linear in them. Two Gaussian priors compete by their evidence: the narrow one holds if the
//! link is what the scheme assumed, and the wide one if it is not.

use super::estimate::{Estimate, LEAST_EXCESS, add_scaled, dot};
use super::prior::{COMMON, Prior};

/// Newton's method finds the excess variance to 1 % of χ², as a rule in two or three steps.
const NEWTON_STEPS: usize = 8;
const NEWTON_TOLERANCE: f64 = 1.01;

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
    weights: Vec<f64>,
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
    /// Improves `estimate`, and returns −ln evidence for these amplitudes.
    #[inline(always)]
    pub fn run(
        &mut self,
        prior: &Prior,
        estimate: &mut Estimate,
        z: &[f64],
        guess_variance: &[f64],
        sent: &[f64],
    ) -> f64 {
        self.load(prior, z, sent);
        let gain = estimate.gain;
        self.signal.clear();
        self.signal.extend(self.features[..z.len()].iter().map(|q| q * gain));
        self.weigh(estimate, guess_variance);
        self.accumulate(prior.parameters());
        let narrow = self.solve(&prior.learning.narrow, 1.0);
        let wide = self.solve(&prior.learning.wide, gain);
        let Posterior { parameters, penalty, .. } =
            if wide.cost < narrow.cost { wide } else { narrow };
        *estimate = Estimate::new(prior, &parameters, 0.0);
        self.predict(&parameters);
        estimate.variance.excess =
            self.excess(estimate, guess_variance, prior.learning.chi_square_limit);
        self.weigh(estimate, guess_variance);
        let log_weights: f64 =
            self.weights.chunks(8).map(|weights| libm::log(weights.iter().product())).sum();
        penalty + (dot(&self.squared_residuals, &self.weights) - log_weights) / 2.0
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
    fn weigh(&mut self, estimate: &Estimate, guess_variance: &[f64]) {
        let (law, scale) = (estimate.variance, estimate.gain * estimate.gain);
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

    /// The least excess that brings χ² down to `limit` times its mean, by Newton's method on 1/χ².
    #[inline(always)]
    fn excess(&mut self, estimate: &Estimate, guess_variance: &[f64], limit: f64) -> f64 {
        let allowed = guess_variance.len() as f64 * limit;
        let mut trial = Estimate { gram: Vec::new(), ..*estimate };
        trial.variance.excess = LEAST_EXCESS;
        for _ in 0..NEWTON_STEPS {
            self.weigh(&trial, guess_variance);
            let chi_square = dot(&self.squared_residuals, &self.weights);
            if chi_square <= NEWTON_TOLERANCE * allowed {
                break;
            }
            for ((term, &q), weight) in self.scratch.iter_mut().zip(&self.signal).zip(&self.weights)
            {
                *term = weight * weight * trial.variance.excess_shape(q);
            }
            let slope = dot(&self.squared_residuals, &self.scratch);
            trial.variance.excess += chi_square * (chi_square / allowed - 1.0) / slope;
        }
        trial.variance.excess
    }
}

#[inline(always)]
fn multiply(products: &mut [f64], a: &[f64], b: &[f64]) {
    for ((product, a), b) in products.iter_mut().zip(a).zip(b) {
        *product = a * b;
    }
}
