//! The signal part of the samples that the equalizer weighs, given a pattern.
//!
//! With S[j, l] the amplitude that tap l carries to sample j, the scattered part has the covariance
//! A = (U·Uᵀ) ∘ ρ for U = S·F, and the line of sight gives the mean a = S·μ. On a known draw
//! of the channel nothing is scattered, and `a_j = √(s_jᵀ·Γ·s_j)` gives each z its distribution.

use std::slice::ChunksExact;

use super::lanes::{Lanes, WIDTH, add_multiples, axpy, dot, keep_lanes_together, mirror};
use super::window::{Gradient, Patterns, Rows, Window, draw_of};

pub struct Signal {
    pattern: Vec<Lanes>,
    /// U, column by column.
    pub scattered: Vec<Lanes>,
    /// a.
    pub los: Vec<Lanes>,
    /// The diagonal of A.
    pub power: Vec<Lanes>,
    /// Each lane's draw and its Γ, if the patterns are on draws.
    draws: [usize; WIDTH],
    gram: Vec<Lanes>,
}

impl Signal {
    pub fn new(window: &Window) -> Self {
        let zeros = |length| vec![Lanes::ZERO; length];
        let samples = window.samples();
        Self {
            pattern: zeros(window.size),
            scattered: zeros(window.rank * samples),
            los: zeros(samples),
            power: zeros(samples),
            draws: [usize::MAX; WIDTH],
            gram: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn load(&mut self, window: &Window, patterns: Patterns, rows: Rows) {
        let samples = window.samples();
        for lane in 0..WIDTH {
            let start = (rows.first + lane.min(rows.count - 1)) * patterns.width(window);
            match patterns {
                Patterns::Amplitudes(amplitudes) => {
                    for (entry, &amplitude) in self.pattern.iter_mut().zip(&amplitudes[start..]) {
                        entry.0[lane] = amplitude;
                        keep_lanes_together();
                    }
                }
                Patterns::Symbols(symbols, levels) | Patterns::OnDraws(symbols, levels, _) => {
                    for (entry, &symbol) in self.pattern.iter_mut().zip(&symbols[start..]) {
                        entry.0[lane] = levels[usize::from(symbol)];
                    }
                }
            }
        }
        if let Patterns::OnDraws(symbols, _, grams) = patterns {
            self.load_draws(window, symbols.chunks_exact(patterns.width(window)), grams, rows);
            return;
        }
        self.scattered.fill(Lanes::ZERO);
        self.los.fill(Lanes::ZERO);
        self.power.fill(Lanes::ZERO);
        for (tap, slots) in window.slots.chunks_exact(samples).enumerate() {
            let columns = self.scattered.chunks_exact_mut(samples).chain([&mut self.los[..]]);
            for (column, gain) in columns.zip(gains(window, tap)) {
                if gain != 0.0 {
                    for (entry, &slot) in column.iter_mut().zip(slots) {
                        *entry = self.pattern[slot].mul_add(Lanes::splat(gain), *entry);
                        keep_lanes_together();
                    }
                }
            }
        }
        for column in self.scattered.chunks_exact(samples) {
            for (power, &entry) in self.power.iter_mut().zip(column) {
                *power = entry.mul_add(entry, *power);
                keep_lanes_together();
            }
        }
    }

    #[inline(always)]
    fn load_draws(
        &mut self,
        window: &Window,
        patterns: ChunksExact<u8>,
        grams: &[f64],
        rows: Rows,
    ) {
        let taps = window.taps();
        self.gram.resize(taps * taps, Lanes::ZERO);
        for (lane, draw) in patterns.skip(rows.first).take(rows.count).map(draw_of).enumerate() {
            if std::mem::replace(&mut self.draws[lane], draw) != draw {
                for (entry, &value) in self.gram.iter_mut().zip(&grams[draw * taps * taps..]) {
                    entry.0[lane] = value;
                    keep_lanes_together();
                }
            }
        }
        for (amplitude, &newest) in self.los.iter_mut().zip(&window.slots) {
            let (symbols, mut energy) = (&self.pattern[newest..][..taps], Lanes::ZERO);
            for (tap, row) in self.gram.chunks_exact(taps).enumerate() {
                let field = dot(&row[..tap], symbols) * 2.0 + row[tap] * symbols[tap];
                energy = field.mul_add(symbols[tap], energy);
                keep_lanes_together();
            }
            *amplitude = energy.max(Lanes::ZERO).sqrt();
        }
    }

    /// Adds to the derivatives by the pattern those that pass through a, on draws.
    #[inline(always)]
    fn chain_through_draws(&self, window: &Window, d_los: &[Lanes], d_pattern: &mut [Lanes]) {
        let taps = window.taps();
        for ((&amplitude, &slope), &newest) in self.los.iter().zip(d_los).zip(&window.slots) {
            let factor = amplitude.if_above(Lanes::ZERO, slope / amplitude, Lanes::ZERO);
            for (row, &symbol) in self.gram.chunks_exact(taps).zip(&self.pattern[newest..]) {
                axpy(&mut d_pattern[newest..], factor * symbol, row);
            }
        }
    }

    /// A, samples × samples.
    #[inline(always)]
    pub fn covariance(&self, window: &Window, matrix: &mut [Lanes]) {
        let samples = window.samples();
        let correlation = window.channel.time_correlation.chunks_exact(samples);
        for (j, (row, rho)) in matrix.chunks_exact_mut(samples).zip(correlation).enumerate() {
            row[j..].fill(Lanes::ZERO);
            add_multiples(&mut row[j..], window.rank, |column| {
                let rest = &self.scattered[column * samples + j..];
                (rest[0], rest)
            });
            for (entry, &rho) in row[j..].iter_mut().zip(&rho[j..]) {
                *entry = *entry * rho;
                keep_lanes_together();
            }
        }
        mirror(matrix, samples);
    }
}

/// The tap's row of F, and then its μ.
#[inline(always)]
fn gains(window: &Window, tap: usize) -> impl Iterator<Item = f64> {
    let row = &window.channel.factor[tap * window.rank..][..window.rank];
    row.iter().copied().chain([window.channel.line_of_sight[tap]])
}

/// The derivatives of a log tail by the window's weights and by the parts of a [`Signal`].
pub struct SignalGradient {
    pattern: Vec<Lanes>,
    pub scattered: Vec<Lanes>,
    pub los: Vec<Lanes>,
    pub weights: Vec<Lanes>,
}

impl SignalGradient {
    pub fn new(window: &Window) -> Self {
        let Signal { pattern, scattered, los, power, .. } = Signal::new(window);
        Self { pattern, scattered, los, weights: power }
    }

    /// Writes `factor` times the derivatives, or zeros where that is zero.
    #[inline(always)]
    pub fn write(
        &mut self,
        (window, signal): (&Window, &Signal),
        factor: Lanes,
        patterns: Patterns,
        rows: Rows,
        gradient: &mut Gradient,
    ) {
        let samples = window.samples();
        self.pattern.fill(Lanes::ZERO);
        if matches!(patterns, Patterns::OnDraws(..)) {
            signal.chain_through_draws(window, &self.los, &mut self.pattern);
        } else {
            for (tap, slots) in window.slots.chunks_exact(samples).enumerate() {
                let columns = self.scattered.chunks_exact(samples).chain([&self.los[..]]);
                for (column, gain) in columns.zip(gains(window, tap)) {
                    if gain != 0.0 {
                        for (entry, &slot) in column.iter().zip(slots) {
                            self.pattern[slot] =
                                entry.mul_add(Lanes::splat(gain), self.pattern[slot]);
                            keep_lanes_together();
                        }
                    }
                }
            }
        }
        for (values, factor) in
            [(&mut self.pattern, factor), (&mut self.weights, factor / window.gain)]
        {
            for value in values {
                *value = factor.abs().if_above(Lanes::ZERO, *value * factor, Lanes::ZERO);
                keep_lanes_together();
            }
        }
        for (lane, row) in (rows.first..rows.first + rows.count).enumerate() {
            let copy = |to: &mut [f64], from: &[Lanes]| {
                to.iter_mut().zip(from).for_each(|(to, from)| *to = from.0[lane]);
            };
            copy(&mut gradient.d_weights[row * samples..], &self.weights);
            let start = row * patterns.width(window);
            match patterns {
                Patterns::Amplitudes(_) => copy(&mut gradient.d_amplitudes[start..], &self.pattern),
                Patterns::Symbols(symbols, levels) | Patterns::OnDraws(symbols, levels, _) => {
                    let sums = &mut gradient.d_amplitudes[row * levels.len()..];
                    for (entry, &symbol) in self.pattern.iter().zip(&symbols[start..]) {
                        sums[usize::from(symbol)] += entry.0[lane];
                    }
                }
            }
        }
    }
}
