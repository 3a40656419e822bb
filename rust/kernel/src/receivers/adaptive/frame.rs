//! One frame: search and regression in turn, from as many starts as it takes to fit.

use super::estimate::Estimate;
use super::prior::Prior;
use super::regression::Regression;
use super::search::{Beam, Search, Sequence, WIDEST};
use super::start::starts;
use crate::simd::{Path, vectorised};
use crate::watch::{Cancelled, Watch};

/// The beam that serves until the channel is locked, and its share of the thorough threshold.
/// The thorough beam throughout takes up to three times as long, for 5 % fewer errors.
const QUICK_WIDTH: usize = 16;
const QUICK_THRESHOLD: f64 = 0.35;
/// A lock may be false for some patterns alone, so the first attempts must fit better still. 1: ×1.1.
const WARY_ATTEMPTS: f64 = 8.0;
/// 4: ×4.3.
const MOST_PASSES: usize = 12;
/// The share of a guess's variance that is left once the last pass has decided the symbol. 0: ×2.
const DECIDED_SHARE: f64 = 0.02;

/// A thread's working memory.
pub struct FrameDetector<'a> {
    prior: &'a Prior,
    path: Path,
    search: Search,
    regression: Regression,
    sequence: Sequence,
    after_silence: bool,
    best: Vec<u8>,
}

/// Where the passes from one start ended.
struct Fit {
    cost: f64,
    excess: f64,
}

impl<'a> FrameDetector<'a> {
    pub fn new(prior: &'a Prior, path: Path) -> Self {
        Self {
            prior,
            path,
            search: Search::new(prior),
            regression: Regression::default(),
            sequence: Sequence::default(),
            after_silence: false,
            best: Vec::new(),
        }
    }

    /// The level of the symbol sent at each time of `energy`, which is in the user's units.
    ///
    /// What was sent before is unknown, unless the frame comes `after_silence`.
    pub fn detect(
        &mut self,
        energy: impl Iterator<Item = f64>,
        after_silence: bool,
        watch: &Watch,
    ) -> Result<&[u8], Cancelled> {
        let prior = self.prior;
        self.sequence.z.clear();
        // The bound keeps the metric within float32, whatever the samples.
        self.sequence.z.extend(energy.map(|z| (z / prior.model.unit).clamp(0.0, 1e15)));
        self.after_silence = after_silence;
        self.best.clear();
        if self.sequence.z.is_empty() {
            return Ok(&self.best);
        }
        let mut least = f64::INFINITY;
        let mut starts = starts(prior, &self.sequence.z);
        // A quick beam may lose its way for good, so a first start that fails is made thoroughly.
        let first = starts.next().unwrap_or_default();
        let attempts = [(first.clone(), false), (first, true)];
        let attempts = attempts.into_iter().chain(starts.map(|start| (start, false)));
        for (number, (start, thorough)) in (1..).zip(attempts) {
            let fit = self.converge(&start, thorough, watch)?;
            if fit.cost < least || self.best.is_empty() {
                least = fit.cost;
                self.best.clone_from(&self.sequence.decided);
            }
            let share = (f64::from(number) / WARY_ATTEMPTS).min(1.0);
            if fit.excess <= share * prior.learning.lock_variance {
                break;
            }
        }
        Ok(&self.best)
    }

    fn converge(&mut self, start: &[f64], thorough: bool, watch: &Watch) -> Result<Fit, Cancelled> {
        let (prior, times) = (self.prior, self.sequence.z.len());
        self.sequence.sent.clear();
        self.sequence
            .sent
            .resize(prior.taps() - 1, if self.after_silence { 0.0 } else { prior.search.guess });
        self.sequence.sent.resize(prior.taps() - 1 + times, prior.search.guess);
        self.sequence.decided.clear();
        self.sequence.decided.resize(times, 0);
        let mut estimate = Estimate::new(prior, start, prior.start.gain_variance);
        self.decide(&estimate, true, thorough);
        let mut cost = f64::INFINITY;
        for _ in 1..MOST_PASSES {
            watch.checkpoint()?;
            // The silence is not trusted here, since a record may have been cut from a stream.
            self.fill_guess_variance(0.0, false);
            let Sequence { z, guess_variance, sent, .. } = &self.sequence;
            let before = cost;
            cost = vectorised!(self.path, |_simd| {
                self.regression.run(prior, &mut estimate, z, guess_variance, sent)
            });
            let locked = estimate.variance.excess <= prior.learning.lock_variance;
            if !self.decide(&estimate, false, thorough || locked) || cost >= before {
                break;
            }
        }
        Ok(Fit { cost, excess: estimate.variance.excess })
    }

    /// Returns whether any decision changed.
    fn decide(&mut self, estimate: &Estimate, first: bool, thorough: bool) -> bool {
        self.fill_guess_variance(if first { 1.0 } else { DECIDED_SHARE }, self.after_silence);
        let Self { prior, search, sequence, .. } = self;
        let beam = if thorough {
            Beam { width: WIDEST, threshold: prior.search.threshold as f32 }
        } else {
            Beam {
                width: QUICK_WIDTH,
                threshold: (QUICK_THRESHOLD * prior.search.threshold) as f32,
            }
        };
        vectorised!(self.path, |_simd| search.run(prior, estimate, beam, !first, sequence))
    }

    /// The variance that guessed symbols add to each z: those beyond either end, and precursors.
    fn fill_guess_variance(&mut self, precursor_share: f64, after_silence: bool) {
        let (cursor, variances) = (self.prior.search.cursor, &self.prior.search.guess_variances);
        let times = self.sequence.z.len();
        self.sequence.guess_variance.clear();
        self.sequence
            .guess_variance
            .resize(times, precursor_share * variances[..cursor].iter().sum::<f64>());
        for (tap, variance) in variances.iter().enumerate() {
            let before = if after_silence { 0 } else { tap.min(times) };
            let after = cursor.saturating_sub(tap).min(times);
            self.sequence.guess_variance[..before].iter_mut().for_each(|sum| *sum += variance);
            self.sequence.guess_variance[times - after..]
                .iter_mut()
                .for_each(|sum| *sum += variance);
        }
    }
}
