//! Each symbol's probabilities on a known channel, by the forward-backward (BCJR) algorithm.
//!
//! A branch is the levels on the few taps that matter most, as digits with the newest the most
//! significant. Its upper digits are the state after it, and its lower ones the state before.
//! Step i takes symbol i on z(i + first tap). The other taps get soft decisions, whose errors add to
//! the variance of z: echoes from the forward pass, and precursors from the last backward pass.

use super::estimate::Estimate;
use super::frame::Frame;
use super::gram::SplitGram;
use super::metric::{Observations, likelihood};
use super::prior::{GROUP, MOST_LEVELS, Prior};

type Group = [f32; GROUP];
/// The floor of a state's probability. Two of these and a likelihood are still a normal float.
const LEAST: f32 = 1e-14;

#[derive(Default)]
pub struct Trellis {
    levels: usize,
    states: usize,
    energies: Vec<f32>,
    /// The variance of a symbol's energy before anything is seen.
    energy_variance: f32,
    /// For each group of branches, the amplitudes on each of the trellis's taps.
    amplitudes: Vec<Group>,
    /// Each branch's energy on those taps.
    own: Vec<Group>,
    gram: SplitGram,
    observations: Observations,
    /// The states' probabilities, repeated if they do not fill a group.
    current: Vec<f32>,
    /// For each step and branch, α of the state before it times its likelihood.
    joint: Vec<f32>,
    /// For each step and state, the sum of `joint` over the branches into it.
    merged: Vec<f32>,
    /// Each symbol's root mean energy, and the share of its variance that is left, laid out as
    /// [`Frame::sent`].
    soft: Vec<f32>,
    uncertainty: Vec<f32>,
    /// The variance that those add to each z, at a gain of 1.
    pub guessed: Vec<f32>,
    /// For each symbol, the probability of each level, up to a factor.
    pub posteriors: Vec<f32>,
}

impl Trellis {
    pub fn new(prior: &Prior) -> Self {
        let (levels, taps) = (prior.model.amplitudes.len(), prior.trellis.taps);
        let states = levels.pow(taps as u32 - 1);
        let amplitude = |branch: usize, tap: usize| {
            prior.model.amplitudes[branch / levels.pow((taps - 1 - tap) as u32) % levels] as f32
        };
        let energies: Vec<_> = prior.model.amplitudes.iter().map(|a| (a * a) as f32).collect();
        let mean = energies.iter().sum::<f32>() / levels as f32;
        Self {
            levels,
            states,
            energy_variance: energies.iter().map(|e| (e - mean).powi(2)).sum::<f32>()
                / levels as f32,
            energies,
            amplitudes: (0..states * levels / GROUP * taps)
                .map(|at| {
                    std::array::from_fn(|lane| amplitude(at / taps * GROUP + lane, at % taps))
                })
                .collect(),
            current: vec![0.0; states.max(GROUP)],
            ..Self::default()
        }
    }

    /// Forgets every soft decision.
    pub fn restart(&mut self, prior: &Prior, frame: &Frame) {
        self.soft.clone_from(&frame.sent);
        self.uncertainty.clear();
        self.uncertainty.resize(prior.taps() - 1, if frame.after_silence { 0.0 } else { 1.0 });
        self.uncertainty.resize(frame.sent.len(), 1.0);
    }

    #[inline(always)]
    pub fn forward(&mut self, prior: &Prior, estimate: &Estimate, frame: &Frame) {
        let (first, taps, past) = (prior.trellis.first_tap, prior.trellis.taps, prior.taps() - 1);
        let (states, branches) = (self.states, self.states * self.levels);
        let steps = frame.times.saturating_sub(first);
        self.load(prior, estimate);
        self.observations.load(estimate, frame, false);
        self.guessed.clear();
        self.guessed.resize(frame.times, 0.0);
        self.joint.resize(steps * branches, 0.0);
        self.merged.resize(steps * states, 0.0);
        // Silence is the lowest level, if that has no energy.
        let silent = frame.after_silence && self.energies[0] == 0.0;
        for (state, alpha) in self.current.iter_mut().enumerate() {
            *alpha = if silent && state % states != 0 { LEAST } else { 1.0 };
        }
        let outside = (0..first).chain(first + taps..=past);
        let scale = (estimate.gain * estimate.gain) as f32;

        for step in 0..steps {
            let now = past + step + first;
            let (far_energy, far_linear) = self.gram.far_terms(&self.soft[..=now]);
            let mut guessed = 0.0;
            for tap in outside.clone() {
                guessed += prior.search.guess_variances[tap] as f32 * self.uncertainty[now - tap];
            }
            self.guessed[step + first] = guessed;
            let seen = self.observations.widened(step + first, guessed * scale);
            let joint = &mut self.joint[step * branches..][..branches];
            let alphas = self.current.as_chunks::<GROUP>().0;
            let mut sums = [0.0; GROUP];
            for (index, group) in joint.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
                let mut signal = self.own[index];
                for (row, linear) in self.amplitudes[index * taps..][..taps].iter().zip(far_linear)
                {
                    for lane in 0..GROUP {
                        signal[lane] += linear * row[lane];
                    }
                }
                let alpha = alphas[index & (alphas.len() - 1)];
                for lane in 0..GROUP {
                    signal[lane] = alpha[lane] * likelihood(seen.cost(signal[lane] + far_energy));
                    sums[lane] += signal[lane];
                }
                *group = signal;
            }
            let merged = &mut self.merged[step * states..][..states];
            let oldest = match self.levels {
                2 => merge::<2>(joint, sums, merged),
                4 => merge::<4>(joint, sums, merged),
                8 => merge::<8>(joint, sums, merged),
                _ => merge::<16>(joint, sums, merged),
            };
            let norm = oldest[..self.levels].iter().sum::<f32>().recip();
            for copy in self.current.chunks_exact_mut(states) {
                for (alpha, sum) in copy.iter_mut().zip(&*merged) {
                    *alpha = sum * norm + LEAST;
                }
            }
            if step + 1 >= taps && first + taps <= past {
                self.decide_softly(past + step + 1 - taps, &oldest, norm);
            }
        }
    }

    /// Fills `posteriors`, for all symbols but the last `first_tap`, which z barely shows.
    #[inline(always)]
    pub fn backward(&mut self, prior: &Prior) {
        let (levels, states) = (self.levels, self.states);
        let steps = self.merged.len() / states;
        self.posteriors.resize(steps * levels, 0.0);
        // β of each state after this step. The branches' probabilities are `joint` times it.
        let mut beta = vec![1.0; states];
        let mut before = vec![0.0; states];
        for step in (0..steps).rev() {
            let joint = &self.joint[step * states * levels..][..states * levels];
            let mut newest = [0.0; MOST_LEVELS];
            match levels {
                2 => weigh::<2>(joint, &beta, &mut before, &mut newest),
                4 => weigh::<4>(joint, &beta, &mut before, &mut newest),
                8 => weigh::<8>(joint, &beta, &mut before, &mut newest),
                _ => weigh::<16>(joint, &beta, &mut before, &mut newest),
            }
            let norm = newest[..levels].iter().sum::<f32>().recip();
            self.posteriors[step * levels..][..levels].copy_from_slice(&newest[..levels]);
            self.decide_softly(prior.taps() - 1 + step, &newest, norm);
            if let Some(earlier) = step.checked_sub(1) {
                let alphas = &self.merged[earlier * states..][..states];
                for ((beta, probability), alpha) in beta.iter_mut().zip(&before).zip(alphas) {
                    *beta = probability * norm / alpha + LEAST;
                }
            }
        }
    }

    /// Draws a sequence from the posterior into `frame`, and returns how many symbols changed.
    ///
    /// The variates are a Weyl sequence in the step and in `pass`: even, and the same in each run.
    #[inline(always)]
    pub fn sample(&self, prior: &Prior, pass: usize, frame: &mut Frame) -> usize {
        let (levels, states) = (self.levels, self.states);
        let steps = self.merged.len() / states;
        let uniform = |step: usize| {
            let turns = (step as u32).wrapping_mul(GOLDEN_RATIO);
            (turns.wrapping_add((pass as u32).wrapping_mul(ROOT_OF_TWO)) >> 8) as f32 / 16_777_216.0
        };
        let Some(last) = self.merged.rchunks(states).next() else { return 0 };
        let mut state = pick(last, uniform(steps) * last.iter().sum::<f32>());
        let mut changed = 0;
        for step in (0..steps).rev() {
            let at = step * states + state;
            let ways = &self.joint[at * levels..][..levels];
            let branch = state * levels + pick(ways, uniform(step) * self.merged[at]);
            let level = branch >> states.ilog2();
            changed += usize::from(usize::from(frame.decided[step]) != level);
            frame.decided[step] = level as u8;
            frame.sent[prior.taps() - 1 + step] = prior.model.amplitudes[level] as f32;
            state = branch & (states - 1);
        }
        changed
    }

    #[inline(always)]
    fn load(&mut self, prior: &Prior, estimate: &Estimate) {
        let (first, taps) = (prior.trellis.first_tap, prior.trellis.taps);
        let near = first..prior.taps().min(first + taps);
        self.gram.load(&estimate.gram, prior.taps(), near.clone());
        self.own.clear();
        for rows in self.amplitudes.chunks(taps) {
            let mut own = [0.0; GROUP];
            for (a, row) in rows.iter().zip(near.clone()) {
                for (b, column) in rows.iter().zip(near.clone()) {
                    let entry = estimate.gram[row * prior.taps() + column] as f32;
                    for lane in 0..GROUP {
                        own[lane] += entry * a[lane] * b[lane];
                    }
                }
            }
            self.own.push(own);
        }
    }

    #[inline(always)]
    fn decide_softly(&mut self, at: usize, weights: &[f32; MOST_LEVELS], norm: f32) {
        let (mut mean, mut square) = (0.0, 0.0);
        for (weight, energy) in weights.iter().zip(&self.energies) {
            mean += weight * norm * energy;
            square += weight * norm * energy * energy;
        }
        self.soft[at] = mean.sqrt();
        self.uncertainty[at] = (square - mean * mean).max(0.0) / self.energy_variance;
    }
}

/// The fractions of these two numbers, in units of 2⁻³².
const GOLDEN_RATIO: u32 = 0x9E37_79B9;
const ROOT_OF_TWO: u32 = 0x6A09_E667;

/// Sums the branches into each state. From `sums`, over the groups, it gives those by oldest level.
#[inline(always)]
fn merge<const K: usize>(joint: &[f32], sums: Group, merged: &mut [f32]) -> [f32; MOST_LEVELS] {
    for (sum, ways) in merged.iter_mut().zip(joint.as_chunks::<K>().0) {
        *sum = ways.iter().sum();
    }
    let mut oldest = [0.0; MOST_LEVELS];
    for part in sums.as_chunks::<K>().0 {
        for level in 0..K {
            oldest[level] += part[level];
        }
    }
    oldest
}

/// Sums the branches' probabilities by the state before them, and by their newest level.
#[inline(always)]
fn weigh<const K: usize>(joint: &[f32], beta: &[f32], before: &mut [f32], newest: &mut [f32]) {
    before.fill(0.0);
    let before = before.as_chunks_mut::<K>().0;
    let by_level = joint.as_chunks::<K>().0.chunks(before.len()).zip(beta.chunks(before.len()));
    for (total, (joint, beta)) in newest.iter_mut().zip(by_level) {
        let mut sums = [0.0; K];
        for ((before, ways), beta) in before.iter_mut().zip(joint).zip(beta) {
            for oldest in 0..K {
                before[oldest] += ways[oldest] * beta;
                sums[oldest] += ways[oldest] * beta;
            }
        }
        *total = sums.iter().sum();
    }
}

/// The index at which the running sum of `weights` passes `limit`.
#[inline(always)]
fn pick(weights: &[f32], limit: f32) -> usize {
    let (mut sum, mut index) = (0.0, 0);
    for weight in &weights[..weights.len() - 1] {
        sum += weight;
        index += usize::from(sum <= limit);
    }
    index
}
