//! The likeliest sequence on a known channel, by a beam search with per-survivor feedback.
//!
//! Step i decides symbol i on z(i + cursor). Survivors that end in the same state are merged, as in
//! Viterbi's algorithm, and those far behind the best are dropped, so a clean signal costs little.
//! The symbols on taps outside the near ones are shared: earlier ones come from the best survivor,
//! and later ones from the last pass.

use std::ops::Range;

use super::estimate::Estimate;
use super::frame::Frame;
use super::gram::SplitGram;
use super::metric::{Lanes, Observation, Observations, lanes};
use super::plain::PlainSteps;
use super::prior::{MOST_LEVELS, NEAR, Prior};
use crate::simd::Simd;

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
    observations: Observations,
    plain: PlainSteps,
    /// This step's survivors and the next's, by turns. The best is the first.
    survivors: [[Survivor; WIDEST]; 2],
    /// For each survivor, the cost with each level.
    costs: [[Lanes; MOST_LEVELS / 8]; WIDEST],
    /// A cost's bits above its index in `costs`, so that they sort as integers.
    candidates: Vec<u64>,
    /// The last pass's decisions.
    before: Vec<u8>,
}

impl Search {
    pub fn new(prior: &Prior) -> Self {
        let amplitude = |level: usize| prior.model.amplitudes.get(level).map_or(0.0, |&x| x as f32);
        Self {
            levels: prior.model.amplitudes.len(),
            amplitudes: [0, 8].map(|first| lanes(|lane| amplitude(first + lane))),
            state: (1 << (4 * (NEAR - 1).min(prior.taps() - 1 - prior.search.cursor))) - 1,
            gram: SplitGram::default(),
            observations: Observations::default(),
            plain: PlainSteps::new(prior),
            survivors: [[Survivor::default(); WIDEST]; 2],
            costs: [Default::default(); WIDEST],
            before: Vec::new(),
            candidates: vec![0; WIDEST * MOST_LEVELS],
        }
    }

    /// Decides all symbols but the last `cursor`, which z barely shows, and says if any changed.
    #[inline(always)]
    pub fn run<S: Simd>(
        &mut self,
        simd: S,
        prior: &Prior,
        estimate: &Estimate,
        beam: Beam,
        frame: &mut Frame,
    ) -> bool {
        let (past, cursor) = (prior.taps() - 1, prior.search.cursor);
        self.gram.load(&estimate.gram, past + 1, cursor..(past + 1).min(cursor + NEAR));
        self.observations.load(estimate, frame, true);
        self.plain.find(simd, prior, estimate, (frame, &self.observations), beam.threshold);
        self.before.clone_from(&frame.decided);
        let steps = frame.times.saturating_sub(cursor);
        let Frame { sent, decided, .. } = frame;
        self.survivors[0][0] = Survivor { amplitudes: [sent[0]; 8], history: 0, cost: 0.0 };

        // `settled` symbols are written. The rest are in the survivors' histories.
        let (mut step, mut settled, mut turn, mut alive) = (0, 0, 0, 1);
        // The forecast is wrong at no symbol before `settled` that is on a tap from this step on.
        let mut forecast_holds = 0;
        loop {
            if alive == 1 || step == steps {
                let best = &self.survivors[turn][0];
                for symbol in settled..step {
                    decided[symbol] = best.level(step - 1 - symbol);
                    if step - symbol < NEAR {
                        sent[past + symbol] = self.amplitude(decided[symbol]);
                    }
                    if sent[past + symbol].to_bits() != self.plain.forecast[past + symbol].to_bits()
                    {
                        forecast_holds = symbol + 1 + past - cursor;
                    }
                }
                if step >= forecast_holds {
                    step = self.skip(turn, step..steps, past, sent, decided);
                }
                settled = step;
            }
            if step == steps {
                break;
            }
            let far = self.gram.far_terms(&sent[..=past + step + cursor]);
            self.extend(turn, alive, self.observations.at(step + cursor), far);
            alive = self.select(turn, alive, beam);
            (step, turn) = (step + 1, 1 - turn);
            let best = &self.survivors[turn][0];
            if step >= settled + NEAR {
                sent[past + step - NEAR] = self.amplitude(best.level(NEAR - 1));
                // The survivors may yet agree on another level than this one, which the far taps keep.
                forecast_holds = step + past - cursor;
            }
            if step == settled + DEPTH {
                decided[settled] = best.level(DEPTH - 1);
                settled += 1;
            }
        }
        for (amplitude, &level) in sent[past..].iter_mut().zip(&decided[..steps]) {
            *amplitude = self.amplitude(level);
        }
        self.before != *decided
    }

    #[inline(always)]
    fn amplitude(&self, level: u8) -> f32 {
        self.amplitudes.as_flattened()[usize::from(level) % MOST_LEVELS]
    }

    /// Takes the lone survivor over the plain ones that `steps` begin with, and returns the next.
    #[inline(always)]
    fn skip(
        &mut self,
        turn: usize,
        steps: Range<usize>,
        past: usize,
        sent: &mut [f32],
        decided: &mut [u8],
    ) -> usize {
        let levels = &self.plain.levels[steps.clone()];
        let count =
            levels.iter().position(|&level| level == PlainSteps::OPEN).unwrap_or(levels.len());
        let (first, end) = (steps.start, steps.start + count);
        decided[first..end].copy_from_slice(&levels[..count]);
        sent[past + first..past + end]
            .copy_from_slice(&self.plain.forecast[past + first..past + end]);
        // Older symbols are settled, and the same in all that descend from it.
        let mut survivor = self.survivors[turn][0];
        for &level in &levels[count.saturating_sub(NEAR)..count] {
            survivor = survivor.followed_by(level.into(), self.amplitude(level), 0.0);
        }
        self.survivors[turn][0] = survivor;
        end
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
