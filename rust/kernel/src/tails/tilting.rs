//! Importance sampling of patterns on one draw of a channel, whose Gram matrix Γ is known.
//!
//! With `q_j = s_jᵀ·Γ·s_j` and `v_j = u·w_j·σ²/M`, the cumulant generating function of ψ is
//! `Σ_j −M·log(1 − v_j) + b_j·q_j`, where `b_j = u·w_j/(1 − v_j)`. So exponential tilting gives the
//! pattern s the weight exp(sᵀ·Q·s), for a banded Q. A mean-field approximation finds the u that
//! moves ψ's mean to the threshold. The symbols are then drawn one by one, the most influential
//! first, each given those before it and the mean field of the rest.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::elementary::{exp, ln};
use super::lanes::{Lanes, WIDTH, dot, keep_lanes_together, lanewise};
use super::window::{Rows, Window};
use crate::InvalidInput;
use crate::simd::vectorised;

/// The search for u takes steps in log u. They halve once it has passed its goal.
const FIRST_STEP: f64 = 1.4;
const LAST_STEP: f64 = 0.06;
const MAX_STEPS: usize = 16;
/// The number of symbols in a pattern that are drawn untilted, on average. They bound the weights.
const UNTILTED: f64 = 0.3;
/// An event's share of the patterns mixes powers of its Chernoff bound: (power, portion).
const EVENT_SHARES: [(f64, f64); 3] = [(1.0, 0.8), (0.25, 0.15), (0.0, 0.05)];

/// The events whose probabilities are summed: level `sent` ends beyond `threshold`.
#[derive(Clone, Copy, Debug)]
pub struct Events<'a> {
    pub sent: &'a [usize],
    pub thresholds: &'a [f64],
    pub signs: &'a [f64],
    /// The position of the symbol that is decided.
    pub cursor: usize,
}

#[derive(Clone, Debug, Default)]
pub struct WeightedPatterns {
    /// One row a pattern, as [`super::Patterns::OnDraws`] takes them.
    pub symbols: Vec<u8>,
    pub event: Vec<usize>,
    pub log_weight: Vec<f64>,
}

/// For each of `draws`, `each` patterns whose weighted tails sum, on average, to the events'
/// probabilities on that draw. They come from a randomly shifted lattice, which stratifies them.
///
/// # Errors
/// If the shapes do not fit the window, or `each` is not a power of two from 8.
pub fn tilted_patterns(
    window: &Window,
    amplitudes: &[f64],
    grams: &[f64],
    events: &Events,
    (draws, each): (&[u32], usize),
    seed: u64,
) -> Result<WeightedPatterns, InvalidInput> {
    let (count, entries) = (events.sent.len(), window.taps().pow(2));
    let fits = window.has_adjacent_taps()
        && each.is_power_of_two()
        && each >= WIDTH
        && count > 0
        && [events.thresholds.len(), events.signs.len()] == [count; 2]
        && events.cursor < window.size
        && amplitudes.len() <= 256
        && events.sent.iter().all(|&level| level < amplitudes.len())
        && draws.iter().all(|&draw| (draw as usize) < grams.len() / entries);
    if !fits {
        return Err(InvalidInput("draws"));
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut tilt, mut found) =
        (Tilt::new(window, amplitudes, events), WeightedPatterns::default());
    for run in draws.chunk_by(|a, b| a == b) {
        tilt.gram = &grams[run[0] as usize * entries..][..entries];
        tilt.rank_positions();
        for rows in Rows::of(count) {
            vectorised!(window.path, |_simd| tilt.tune(rows));
        }
        tilt.share_out();
        for _ in run {
            let lattice = Lattice::new(window.size, each, &mut rng);
            for first in (0..each).step_by(WIDTH) {
                vectorised!(window.path, |_simd| tilt.draw(&lattice, first, run[0], &mut found));
            }
        }
    }
    Ok(found)
}

/// Points of the unit cube. On each axis there is one in each of `count` equal intervals.
struct Lattice {
    count: usize,
    /// For each axis, an odd multiple of 1/`count`, and a shift, both in units of 2⁻⁶⁴.
    axes: Vec<(u64, u64)>,
}

impl Lattice {
    fn new(axes: usize, count: usize, rng: &mut impl Rng) -> Self {
        let mut random = |_| ((rng.next_u64() | 1) << (64 - count.ilog2()), rng.next_u64());
        Self { count, axes: (0..axes).map(&mut random).collect() }
    }

    /// The coordinates of the points from `first` on.
    #[inline(always)]
    fn coordinates(&self, axis: usize, first: usize) -> Lanes {
        let (stride, shift) = self.axes[axis];
        lanewise!(|lane| {
            let word = stride.wrapping_mul((first + lane) as u64).wrapping_add(shift);
            f64::from_bits(1.0_f64.to_bits() | word >> 12) - 1.0
        })
    }
}

/// The lanes hold events while they are tuned, and then patterns.
struct Tilt<'a> {
    window: &'a Window,
    amplitudes: &'a [f64],
    events: &'a Events<'a>,
    gram: &'a [f64],
    /// All positions but the cursor, the most influential first.
    order: Vec<usize>,
    /// The 2L − 1 entries of each row of Q that lie about its diagonal.
    band: Vec<Lanes>,
    /// Each position's mean amplitude, with L − 1 zeros at either end, and its variance.
    means: Vec<Lanes>,
    variances: Vec<Lanes>,
    probabilities: Vec<Lanes>,
    symbols: Vec<Lanes>,
    /// For each event: u, the log of its Chernoff bound, its share, and its row of `means`.
    points: Vec<f64>,
    log_bounds: Vec<f64>,
    shares: Vec<f64>,
    fields: Vec<f64>,
}

impl<'a> Tilt<'a> {
    fn new(window: &'a Window, amplitudes: &'a [f64], events: &'a Events) -> Self {
        let (size, padding, count) = (window.size, window.taps() - 1, events.sent.len());
        let zeros = |length| vec![Lanes::ZERO; length];
        Self {
            window,
            amplitudes,
            events,
            gram: &[],
            order: (0..size).filter(|&position| position != events.cursor).collect(),
            band: zeros(size * (2 * padding + 1)),
            means: zeros(size + 2 * padding),
            variances: zeros(size),
            probabilities: zeros(amplitudes.len()),
            symbols: zeros(size),
            points: vec![0.0; count],
            log_bounds: vec![0.0; count],
            shares: vec![0.0; count],
            fields: vec![0.0; count * size],
        }
    }

    fn rank_positions(&mut self) {
        let (window, taps) = (self.window, self.window.taps());
        let mut influence = vec![0.0; window.size];
        for (&newest, weight) in window.slots.iter().zip(&window.weights) {
            for (sum, power) in
                influence[newest..].iter_mut().zip(self.gram.iter().step_by(taps + 1))
            {
                *sum += weight.abs() * power;
            }
        }
        self.order.sort_by(|&a, &b| influence[b].total_cmp(&influence[a]).then(a.cmp(&b)));
    }

    /// `1/(1 − v_j)`.
    #[inline(always)]
    fn inverse_pivot(&self, u: Lanes, weight: f64) -> Lanes {
        let channel = &self.window.channel;
        Lanes::ONE / (u * (-weight * channel.noise / channel.antennas) + 1.0)
    }

    #[inline(always)]
    fn set_band(&mut self, u: Lanes) {
        let (window, taps) = (self.window, self.window.taps());
        self.band.fill(Lanes::ZERO);
        for (&newest, &weight) in window.slots.iter().zip(&window.weights) {
            let b = u * weight * self.inverse_pivot(u, weight);
            for (tap, row) in self.gram.chunks_exact(taps).enumerate() {
                let start = (newest + tap) * (2 * taps - 1) + taps - 1 - tap;
                for (entry, &value) in self.band[start..].iter_mut().zip(row) {
                    *entry = b.mul_add(Lanes::splat(value), *entry);
                    keep_lanes_together();
                }
            }
        }
    }

    /// Sets the levels' `probabilities` at a position, given the means of the others. Returns
    /// their relative entropy from equal ones.
    #[inline(always)]
    fn condition(&mut self, position: usize) -> Lanes {
        let (padding, width) = (self.window.taps() - 1, 2 * self.window.taps() - 1);
        self.means[position + padding] = Lanes::ZERO;
        let row = &self.band[position * width..][..width];
        let (square, linear) = (row[padding], dot(row, &self.means[position..]) * 2.0);
        let mut top = Lanes::splat(f64::NEG_INFINITY);
        for (logit, &amplitude) in self.probabilities.iter_mut().zip(self.amplitudes) {
            *logit = (square * amplitude + linear) * amplitude;
            top = top.max(*logit);
            keep_lanes_together();
        }
        let (mut sum, mut mean_logit) = (Lanes::ZERO, Lanes::ZERO);
        for entry in &mut self.probabilities {
            let logit = *entry - top;
            *entry = exp(logit);
            (sum, mean_logit) = (sum + *entry, entry.mul_add(logit, mean_logit));
            keep_lanes_together();
        }
        let inverse = Lanes::ONE / sum;
        for entry in &mut self.probabilities {
            *entry = *entry * inverse;
            keep_lanes_together();
        }
        mean_logit * inverse - ln(sum / self.amplitudes.len() as f64)
    }

    /// One pass of the mean-field iteration. Returns the cumulant generating function at `u`, and
    /// ψ's tilted mean.
    #[inline(always)]
    fn relax(&mut self, u: Lanes) -> (Lanes, Lanes) {
        let (window, taps) = (self.window, self.window.taps());
        self.set_band(u);
        let (mut function, mut mean) = (Lanes::ZERO, Lanes::ZERO);
        for rank in 0..self.order.len() {
            let position = self.order[rank];
            function += -self.condition(position);
            let (mut first, mut second) = (Lanes::ZERO, Lanes::ZERO);
            for (&probability, &amplitude) in self.probabilities.iter().zip(self.amplitudes) {
                first += probability * amplitude;
                second += probability * (amplitude * amplitude);
                keep_lanes_together();
            }
            self.means[position + taps - 1] = first;
            self.variances[position] = second - first * first;
        }
        for (&newest, &weight) in window.slots.iter().zip(&window.weights) {
            let (means, mut energy) = (&self.means[newest + taps - 1..][..taps], Lanes::ZERO);
            for (tap, row) in self.gram.chunks_exact(taps).enumerate() {
                let mut field = means[tap] * (0.5 * row[tap]);
                for (&other, &value) in means[..tap].iter().zip(row) {
                    field = other.mul_add(Lanes::splat(value), field);
                    keep_lanes_together();
                }
                energy += field * means[tap] * 2.0 + self.variances[newest + tap] * row[tap];
                keep_lanes_together();
            }
            let inverse = self.inverse_pivot(u, weight);
            function += ln(inverse) * window.channel.antennas + u * inverse * energy * weight;
            mean += (energy * inverse + window.channel.noise) * inverse * weight;
        }
        (function, mean)
    }

    /// Finds u for the events in `rows`. It rises from a small one, so the mean field can follow.
    #[inline(always)]
    fn tune(&mut self, rows: Rows) {
        let (window, events, padding) = (self.window, self.events, self.window.taps() - 1);
        let (sign, channel) = (rows.read(events.signs, 1, 0), &window.channel);
        let threshold = rows.read(events.thresholds, 1, 0) / window.gain;
        let typical = self.amplitudes.iter().sum::<f64>() / self.amplitudes.len() as f64;
        self.means[padding..][..window.size].fill(Lanes::splat(typical));
        self.means[padding + events.cursor] = lanewise!(|lane| {
            self.amplitudes[events.sent[rows.first + lane.min(rows.count - 1)]]
        });
        let power = self.gram.iter().step_by(padding + 2).sum::<f64>() * typical * typical;
        let (mut scale, mut inverse_pole) = (1e-150, Lanes::ZERO);
        for &weight in &window.weights {
            scale += weight.abs() * (power + channel.noise);
            inverse_pole = inverse_pole.max(sign * (weight * channel.noise / channel.antennas));
        }
        // u = sign/(distance + 1/pole) stays short of the pole.
        let (mut distance, mut step) = (Lanes::splat(scale / 8.0), Lanes::splat(FIRST_STEP));
        let mut last = Lanes::ZERO;
        for steps in 1..=MAX_STEPS {
            let u = sign / (distance + inverse_pole * (1.0 + 1e-9));
            let (function, mean) = self.relax(u);
            if steps == MAX_STEPS || !step.any_above(Lanes::splat(LAST_STEP)) {
                rows.write(&mut self.points, 1, 0, u);
                rows.write(&mut self.log_bounds, 1, 0, (function - u * threshold).min(Lanes::ZERO));
                break;
            }
            // The saddle point of a tail's integrand, which has the factor 1/u.
            let way = ((mean - threshold) * u).if_above(Lanes::ONE, Lanes::ONE, -Lanes::ONE);
            let has_turned = (step - FIRST_STEP).min(way * last);
            step = Lanes::ZERO.if_above(has_turned, step * 0.5, step);
            (distance, last) = (distance * exp(way * step), way);
        }
        for (position, &mean) in self.means[padding..][..window.size].iter().enumerate() {
            rows.write(&mut self.fields, window.size, position, mean);
        }
    }

    fn share_out(&mut self) {
        let top = self.log_bounds.iter().fold(f64::MIN, |top, &log| top.max(log));
        self.shares.fill(0.0);
        for (power, portion) in EVENT_SHARES {
            let relative = |log: &f64| libm::exp(power * (log - top).max(-1e4));
            let total: f64 = self.log_bounds.iter().map(relative).sum();
            for (share, log) in self.shares.iter_mut().zip(&self.log_bounds) {
                *share += portion * relative(log) / total;
            }
        }
    }

    /// Adds the patterns of the lattice's points from `first` on. The cursor's axis is the event's.
    #[inline(always)]
    fn draw(&mut self, lattice: &Lattice, first: usize, draw: u32, found: &mut WeightedPatterns) {
        let (size, padding) = (self.window.size, self.window.taps() - 1);
        let chosen = lattice.coordinates(self.events.cursor, first).0.map(|mut left| {
            let passed = self.shares.iter().position(|share| {
                left -= share;
                left < 0.0
            });
            passed.unwrap_or(self.shares.len() - 1)
        });
        self.set_band(lanewise!(|lane| self.points[chosen[lane]]));
        for (position, mean) in self.means[padding..][..size].iter_mut().enumerate() {
            *mean = lanewise!(|lane| self.fields[chosen[lane] * size + position]);
        }
        self.symbols[self.events.cursor] = lanewise!(|lane| self.events.sent[chosen[lane]] as f64);
        let mut log_weight =
            -ln(lanewise!(|lane| self.shares[chosen[lane]]) * lattice.count as f64);
        let (levels, untilted) = (self.amplitudes.len() as f64, UNTILTED / (size as f64).max(4.0));
        for rank in 0..self.order.len() {
            let position = self.order[rank];
            self.condition(position);
            let mut left = lattice.coordinates(position, first);
            let [mut symbol, mut amplitude, mut taken] = [Lanes::ZERO; 3];
            for (level, &probability) in self.probabilities.iter().enumerate() {
                let probability = probability * (1.0 - untilted) + untilted / levels;
                symbol = Lanes::ZERO.if_above(left, symbol, Lanes::splat(level as f64));
                amplitude =
                    Lanes::ZERO.if_above(left, amplitude, Lanes::splat(self.amplitudes[level]));
                taken = Lanes::ZERO.if_above(left, taken, probability);
                left = left - probability;
                keep_lanes_together();
            }
            (self.symbols[position], self.means[position + padding]) = (symbol, amplitude);
            log_weight += -ln(taken * levels);
        }
        for lane in 0..WIDTH {
            #[allow(clippy::cast_sign_loss)]
            found.symbols.extend(self.symbols.iter().map(|symbol| symbol.0[lane] as u8));
            found.symbols.extend(draw.to_le_bytes());
        }
        found.event.extend(chosen);
        found.log_weight.extend(log_weight.0);
    }
}
