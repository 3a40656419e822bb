//! The likeliest sequence on a known channel, by a beam search with per-survivor feedback.
//!
//! Step i decides symbol i on z(i + cursor). Survivors that end in the same state are merged, as in
//! Viterbi's algorithm, and those far behind the best are dropped, so a clean signal costs little.
//! The symbols on taps outside the near ones are shared: earlier ones come from the best survivor,
//! and later ones from the last pass.

use super::estimate::Estimate;
use super::frame::Frame;
use super::gram::SplitGram;
use super::metric::{Lanes, Observation, lanes};
use super::prior::{MOST_LEVELS, NEAR, Prior};

/// The symbols in a survivor's history, at four bits each. The oldest is decided.
const DEPTH: usize = 16;
/// The states of four taps with four levels.
pub const WIDEST: usize = 64;

/// How many survivors are kept, and how far behind the best they may fall, in nats.
#[derive(Clone, Copy)]
pub struct Beam {
    pub width: usize,
    pub threshold: f32,
}

#[derive(Clone, Copy, Default)]
struct Survivor {
    /// The amplitudes on the near taps. The first is yet to be chosen.
    amplitudes: Lanes,
    history: u64,
    cost: f32,
}

impl Survivor {
    #[inline(always)]
    fn followed_by(&self, level: usize, amplitude: f32, cost: f32) -> Self {
        let old = &self.amplitudes;
        Self {
            amplitudes: [0.0, amplitude, old[1], old[2], old[3], old[4], old[5], old[6]],
            history: self.history << 4 | level as u64,
            cost,
        }
    }

    #[inline(always)]
    fn level(&self, age: usize) -> u8 {
        (self.history >> (4 * age)) as u8 & 15
    }
}

pub struct Search {
    levels: usize,
    amplitudes: [Lanes; MOST_LEVELS / 8],
    /// The bits of a history that make its state.
    state: u64,
    gram: SplitGram,
    observations: Vec<Observation>,
    /// This step's survivors and the next's, by turns. The best is the first.
    survivors: [[Survivor; WIDEST]; 2],
    /// For each survivor, the cost with each level.
    costs: [[Lanes; MOST_LEVELS / 8]; WIDEST],
    /// A cost's bits above its index in `costs`, so that they sort as integers.
    candidates: Vec<u64>,
}

impl Search {
    pub fn new(prior: &Prior) -> Self {
        let amplitude = |level: usize| prior.model.amplitudes.get(level).map_or(0.0, |&x| x as f32);
        Self {
            levels: prior.model.amplitudes.len(),
            amplitudes: [0, 8].map(|first| lanes(|lane| amplitude(first + lane))),
            state: (1 << (4 * (NEAR - 1).min(prior.taps() - 1 - prior.search.cursor))) - 1,
            gram: SplitGram::default(),
            observations: Vec::new(),
            survivors: [[Survivor::default(); WIDEST]; 2],
            costs: [Default::default(); WIDEST],
            candidates: vec![0; WIDEST * MOST_LEVELS],
        }
    }

    /// Decides all symbols but the last `cursor`, which z barely shows, and says if any changed.
    ///
    /// The search is quicker where it `repeats` the decisions that `frame` has.
    #[inline(always)]
    pub fn run(
        &mut self,
        prior: &Prior,
        estimate: &Estimate,
        beam: Beam,
        repeats: bool,
        frame: &mut Frame,
    ) -> bool {
        let Frame { z, kept, guess_variance, sent, decided, .. } = frame;
        let (past, cursor) = (prior.taps() - 1, prior.search.cursor);
        self.gram.load(&estimate.gram, past + 1, cursor..(past + 1).min(cursor + NEAR));
        self.observations.resize(z.len(), Observation::default());
        let times = z.iter().zip(&*guess_variance).zip(&*kept);
        for (seen, ((&z, guessed), &kept)) in self.observations.iter_mut().zip(times) {
            *seen = Observation::new(estimate, z, guessed * estimate.gain * estimate.gain, kept);
        }
        self.survivors[0][0] = Survivor { amplitudes: [sent[0] as f32; 8], history: 0, cost: 0.0 };

        let steps = z.len().saturating_sub(cursor);
        let (mut alive, mut changed) = (1, false);
        let mut decide = |slot: &mut u8, level: u8| {
            changed |= std::mem::replace(slot, level) != level;
        };
        for step in 0..steps {
            let far = self.gram.far_terms(&sent[..=past + step + cursor]);
            self.extend(step % 2, alive, self.observations[step + cursor], far);
            let expected = usize::from(decided[step]);
            if !(repeats && alive == 1 && self.confirm(step % 2, expected, beam)) {
                alive = self.select(step % 2, alive, beam);
            }
            let best = &self.survivors[1 - step % 2][0];
            if let Some(leaving) = step.checked_sub(NEAR - 1) {
                sent[past + leaving] = prior.model.amplitudes[usize::from(best.level(NEAR - 1))];
            }
            if let Some(oldest) = step.checked_sub(DEPTH - 1) {
                decide(&mut decided[oldest], best.level(DEPTH - 1));
            }
        }
        for (age, slot) in decided[..steps].iter_mut().rev().take(DEPTH).enumerate() {
            decide(slot, self.survivors[steps % 2][0].level(age));
        }
        for (amplitude, &level) in sent[past..].iter_mut().zip(&decided[..steps]) {
            *amplitude = prior.model.amplitudes[usize::from(level)];
        }
        changed
    }

    /// Fills `costs`, with the levels in the lanes.
    #[inline(always)]
    fn extend(&mut self, turn: usize, alive: usize, seen: Observation, far: (f32, Lanes)) {
        for (survivor, costs) in self.survivors[turn][..alive].iter().zip(&mut self.costs) {
            let [echoes, linear, square] = self.gram.polynomial(far, &survivor.amplitudes);
            for (costs, s) in costs.iter_mut().zip(&self.amplitudes).take(self.levels.div_ceil(8)) {
                let signal = lanes(|at| echoes + (s[at] * linear + s[at] * s[at] * square));
                *costs = lanes(
                    #[inline(always)]
                    |lane| survivor.cost + seen.cost(signal[lane]),
                );
            }
        }
    }

    /// Advances a lone survivor by the `expected` level, if that is all that `select` would do.
    ///
    /// The next step then depends on a branch that the CPU predicts, and need not wait for this one.
    #[inline(always)]
    fn confirm(&mut self, turn: usize, expected: usize, beam: Beam) -> bool {
        let costs = &self.costs[0].as_flattened()[..self.levels];
        let limit = costs[expected] + beam.threshold;
        let alone = costs.iter().filter(|&&cost| cost <= limit).count() == 1;
        if alone {
            let amplitude = self.amplitudes.as_flattened()[expected];
            self.survivors[1 - turn][0] =
                self.survivors[turn][0].followed_by(expected, amplitude, 0.0);
        }
        alone
    }

    /// Keeps the best way into each state, and returns how many those are.
    #[inline(always)]
    fn select(&mut self, turn: usize, alive: usize, beam: Beam) -> usize {
        // The bits of a cost, which is never negative, are in the cost's own order.
        let candidate = |parent: usize, level: usize| {
            u64::from(self.costs[parent].as_flattened()[level].to_bits()) << 32
                | (parent * MOST_LEVELS + level) as u64
        };
        let cost = |candidate: u64| f32::from_bits((candidate >> 32) as u32);
        let mut best = u64::MAX;
        for parent in 0..alive {
            for level in 0..self.levels {
                best = best.min(candidate(parent, level));
            }
        }
        let limit = u64::from((cost(best) + beam.threshold).to_bits()) << 32 | u64::from(u32::MAX);
        let mut others = 0;
        for parent in 0..alive {
            for level in 0..self.levels {
                let candidate = candidate(parent, level);
                self.candidates[others] = candidate;
                others += usize::from(candidate != best) & usize::from(candidate <= limit);
            }
        }

        let [even, odd] = &mut self.survivors;
        let (parents, successors) = if turn == 0 { (&*even, odd) } else { (&*odd, even) };
        let successor = |candidate: u64| {
            let (parent, level) =
                (candidate as usize / MOST_LEVELS, candidate as usize % MOST_LEVELS);
            let amplitude = self.amplitudes.as_flattened()[level];
            parents[parent % WIDEST].followed_by(level, amplitude, cost(candidate) - cost(best))
        };
        successors[0] = successor(best);
        let mut kept = 1;
        self.candidates[..others].sort_unstable();
        for &candidate in &self.candidates[..others] {
            let next = successor(candidate);
            let same_state = |other: &Survivor| (other.history ^ next.history) & self.state == 0;
            let merges = successors[..kept].iter().any(same_state);
            successors[kept] = next;
            kept += usize::from(!merges);
            if kept == beam.width {
                break;
            }
        }
        kept
    }
}
