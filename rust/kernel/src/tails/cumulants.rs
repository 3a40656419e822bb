//! Approximate tails from the first three cumulants of ψ, which need no factorisation.
//!
//! With C = r·A + σ²I for a mode of eigenvalue r, and v = W·a, the nth cumulant of M·ψ is (n − 1)!
//! times the sum over the modes of `count·tr (W·C)ⁿ + n·los_weight·aᵀ·(W·C)ⁿ⁻¹·v`.

use super::lanes::{Lanes, dot, keep_lanes_together, weigh};
use super::shifted_gamma::upper_tail;
use super::signal::{Signal, SignalGradient};
use super::traces::Traces;
use super::window::{Batch, Fading, Rows, Tails, Window};
use crate::InvalidInput;
use crate::simd::vectorised;

const LEAST_VARIANCE: f64 = 1e-120;

/// The tails, and each pattern's mean, standard deviation and skewness.
///
/// The gradient holds the skewness fixed, at `held_skewness` if that is given.
///
/// # Errors
/// Unless there is one threshold, and one skewness if any, for each pattern.
pub fn approximate_tails(
    window: &Window,
    batch: &Batch,
    held_skewness: Option<&[f64]>,
) -> Result<(Tails, Vec<f64>), InvalidInput> {
    let (count, each) = window.shape_of(batch)?;
    if each != 1 || held_skewness.is_some_and(|held| held.len() != count) {
        return Err(InvalidInput("batch"));
    }
    let (mut tails, mut shapes) = (Tails::zeros(window, batch), vec![0.0; 3 * count]);
    let (mut work, mut gradient) = (Cumulants::new(window), SignalGradient::new(window));
    for rows in Rows::of(count) {
        let [mean, deviation, skewness] = vectorised!(window.path, |_simd| {
            work.signal.load(window, batch.patterns, rows);
            work.traces.evaluate(window, &work.signal, batch.with_gradient);
            work.los_products();
            work.shape()
        });
        let skewness = held_skewness.map_or(skewness, |held| rows.read(held, 1, 0));
        let sign = rows.read(batch.signs, 1, 0);
        let distance = (rows.read(batch.thresholds, 1, 0) / window.gain - mean) / deviation;
        let (mut log, mut hazard) = (Lanes::ZERO, Lanes::ZERO);
        for (i, sign) in sign.0.into_iter().enumerate().take(rows.count) {
            (log.0[i], hazard.0[i]) = upper_tail(sign * distance.0[i], sign * skewness.0[i]);
        }
        let d_mean = sign * hazard / deviation;
        rows.write(&mut tails.log, 1, 0, log);
        rows.write(&mut tails.d_threshold, 1, 0, -d_mean / window.gain);
        let shape = [mean * window.gain, deviation * window.gain, skewness];
        for (column, values) in shape.into_iter().enumerate() {
            rows.write(&mut shapes, 3, column, values);
        }
        if batch.with_gradient {
            vectorised!(window.path, |_simd| {
                work.gradient(
                    distance / (deviation * 2.0 * window.channel.antennas),
                    &mut gradient,
                );
                let source = (window, &work.signal);
                gradient.write(source, d_mean, batch.patterns, rows, &mut tails.gradient);
            });
        }
    }
    Ok((tails, shapes))
}

struct Cumulants<'a> {
    window: &'a Window,
    signal: Signal,
    /// The means of r² and r³ over the antennas, and of r and r² over the line of sight's weights.
    moments: [f64; 4],
    traces: Traces,
    /// ρ·(v ∘ u) for each column u of U.
    los_by_column: Vec<Lanes>,
    /// A·v.
    los_product: Vec<Lanes>,
    scratch: Vec<Lanes>,
}

impl<'a> Cumulants<'a> {
    fn new(window: &'a Window) -> Self {
        let (samples, rank) = (window.samples(), window.rank);
        let mut moments = [0.0; 4];
        for mode in &window.channel.modes {
            let r = mode.eigenvalue;
            let terms = [mode.count * r, mode.count * r * r, mode.los_weight, mode.los_weight * r];
            for (moment, term) in moments.iter_mut().zip(terms) {
                *moment += term * r / window.channel.antennas;
            }
        }
        let zeros = |length| vec![Lanes::ZERO; length];
        Self {
            window,
            signal: Signal::new(window),
            moments,
            traces: Traces::new(window),
            los_by_column: zeros(rank * samples),
            los_product: zeros(samples),
            scratch: zeros(samples),
        }
    }

    #[inline(always)]
    fn los_products(&mut self) {
        let (window, samples) = (self.window, self.window.samples());
        if !window.has_line_of_sight {
            return;
        }
        self.los_product.fill(Lanes::ZERO);
        let columns = self.signal.scattered.chunks_exact(samples);
        for (column, result) in columns.zip(self.los_by_column.chunks_exact_mut(samples)) {
            weigh(&mut self.scratch, &self.signal.los, &window.weights);
            if window.fading == Fading::Static {
                result.fill(dot(&self.scratch, column));
            } else {
                result.fill(Lanes::ZERO);
                for (k, rho) in window.channel.time_correlation.chunks_exact(samples).enumerate() {
                    let term = self.scratch[k] * column[k];
                    for (entry, &rho) in result.iter_mut().zip(rho) {
                        *entry = term.mul_add(Lanes::splat(rho), *entry);
                        keep_lanes_together();
                    }
                }
            }
            for j in 0..samples {
                self.los_product[j] = column[j].mul_add(result[j], self.los_product[j]);
                keep_lanes_together();
            }
        }
    }

    /// The mean, the standard deviation and the skewness.
    #[inline(always)]
    fn shape(&self) -> [Lanes; 3] {
        let (noise, antennas) = (self.window.channel.noise, self.window.channel.antennas);
        let [r2, r3, s1, s2] = self.moments;
        let (mut mean, mut second, mut third) =
            (Lanes::ZERO, self.traces.square * r2, self.traces.cube * r3);
        third += self.traces.noisy_square * (3.0 * r2 * noise);
        for (j, &w) in self.window.weights.iter().enumerate() {
            let (power, n) = (self.signal.power[j] * w, noise * w);
            mean += power + n;
            second += (power * 2.0 + n) * n;
            third += (power * 3.0 + n) * (n * n);
            if self.window.has_line_of_sight {
                let (a, p) = (self.signal.los[j], self.los_product[j]);
                mean += a * a * w;
                second += a * (p * s1 + a * n) * (2.0 * w);
                third += (p * p * s2 + a * (p * (2.0 * s1) + a * n) * n) * (3.0 * w);
            }
            keep_lanes_together();
        }
        let variance = (second / antennas).max(Lanes::splat(LEAST_VARIANCE));
        let skewness = third * (2.0 / (antennas * antennas)) / (variance * variance.sqrt());
        [mean, variance.sqrt(), skewness.max(Lanes::splat(-2.0)).min(Lanes::splat(2.0))]
    }

    /// The gradient of the mean plus `ratio` times M times the variance.
    #[inline(always)]
    fn gradient(&self, ratio: Lanes, gradient: &mut SignalGradient) {
        let (noise, samples) = (self.window.channel.noise, self.window.samples());
        let [r2, _, s1, _] = self.moments;
        for (j, &w) in self.window.weights.iter().enumerate() {
            let (power, a, n) = (self.signal.power[j], self.signal.los[j], noise * w);
            let los = (self.los_product[j] * s1 + a * n) * ratio * 4.0 + a;
            let second = self.traces.coupling[j] * r2 + (power * 2.0 + noise) * n;
            gradient.weights[j] = power + noise + second * ratio * 2.0 + a * los;
            gradient.los[j] = (los + a) * w;
            keep_lanes_together();
        }
        let columns = (self.signal.scattered.chunks_exact(samples))
            .zip(self.traces.signal_times_gram.chunks_exact(samples));
        for (result, (column, product)) in gradient.scattered.chunks_exact_mut(samples).zip(columns)
        {
            for (j, &w) in self.window.weights.iter().enumerate() {
                let own = (ratio * (4.0 * (noise * w)) + 2.0) * w;
                result[j] = own * column[j] + ratio * (4.0 * r2 * w) * product[j];
                keep_lanes_together();
            }
        }
        if self.window.has_line_of_sight {
            let columns = self.los_by_column.chunks_exact(samples);
            for (result, column) in gradient.scattered.chunks_exact_mut(samples).zip(columns) {
                for (j, &w) in self.window.weights.iter().enumerate() {
                    result[j] += ratio * self.signal.los[j] * (4.0 * s1 * w) * column[j];
                    keep_lanes_together();
                }
            }
        }
    }
}
