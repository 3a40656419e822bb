//! One frame: detection and regression in turn, from as many starts as it takes to fit.

use super::estimate::Estimate;
use super::frame::Frame;
use super::prior::Prior;
use super::regression::{Fit, Regression};
use super::search::{Beam, Search, WIDEST};
use super::start::starts;
use super::trellis::Trellis;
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

// The figures on soft passes are the rate that the worst tenth of blocks loses against a known Γ, on
// exp:4:1 at 6 dB with K = 8 and 112 antennas. As they stand it is 0.05 bit.
/// The share of the unlearned fading that the first pass allows for. A wider law draws more wrong
/// symbols, and the fit is slow to forget them. 1: 0.23 bit.
const FIRST_EXCESS: f64 = 0.1;
/// Where errors are frequent EM takes short steps, so each is stretched. 1: 0.08 bit.
const OVER_RELAXATION: f64 = 1.8;
/// The mean of the later passes has little of the draws' noise. 12 passes gain about 0.01 bit.
const SOFT_PASSES: usize = 8;
const AVERAGED_FROM: usize = 4;
/// Two draws that differ in no greater share of their symbols leave nothing to average.
const SETTLED: f64 = 0.01;
/// A drawn sequence fits a little worse until EM has converged. This share of the noise's variance
/// is no sign of a false lock. 0: up to 40 times the work.
const DRAWN_EXCESS: f64 = 0.25;

/// What hard and soft detection share: a thread's frame, and its regression.
struct Learner<'a> {
    prior: &'a Prior,
    path: Path,
    frame: Frame,
    regression: Regression,
}

impl<'a> Learner<'a> {
    fn new(prior: &'a Prior, path: Path) -> Self {
        Self { prior, path, frame: Frame::default(), regression: Regression::default() }
    }

    /// Improves `estimate` on the frame's decisions, which were made on the tap `cursor`.
    fn regress(&mut self, estimate: &mut Estimate, cursor: usize) -> Fit {
        // The silence is not trusted here, since a record may have been cut from a stream.
        self.frame.fill_guess_variance(self.prior, cursor, 0.0, false);
        vectorised!(self.path, |_simd| self.regression.run(self.prior, estimate, &self.frame))
    }

    /// Whether the `number`th attempt, counted from 1, shows that no other start is needed.
    fn suffices(&self, number: u32, fit: Fit) -> bool {
        let share = (f64::from(number) / WARY_ATTEMPTS).min(1.0);
        // An outlier may be a false lock's own work.
        fit.excess <= share * self.prior.learning.lock_variance
            && (fit.outliers == 0 || share == 1.0)
    }
}

/// Decisions, from a regression on the likeliest sequence.
pub struct HardPasses<'a> {
    learner: Learner<'a>,
    search: Search,
    best: Vec<u8>,
}

impl<'a> HardPasses<'a> {
    pub fn new(prior: &'a Prior, path: Path) -> Self {
        Self { learner: Learner::new(prior, path), search: Search::new(prior), best: Vec::new() }
    }

    /// The level of the symbol sent at each time of `energy`, which is in the user's units.
    pub fn detect(
        &mut self,
        energy: impl Iterator<Item = f64>,
        after_silence: bool,
        watch: &Watch,
    ) -> Result<&[u8], Cancelled> {
        let prior = self.learner.prior;
        self.learner.frame.load(prior, energy, after_silence);
        let mut least = f64::INFINITY;
        let mut starts = starts(prior, &self.learner.frame);
        // A quick beam may lose its way for good, so a first start that fails is made thoroughly.
        let first = starts.next().unwrap_or_default();
        let attempts = [(first.clone(), false), (first, true)];
        let attempts = attempts.into_iter().chain(starts.map(|start| (start, false)));
        for (number, (start, thorough)) in (1..).zip(attempts) {
            let fit = self.converge(start, thorough, watch)?;
            if fit.cost < least || number == 1 {
                least = fit.cost;
                self.best.clone_from(&self.learner.frame.decided);
            }
            if self.learner.suffices(number, fit) {
                break;
            }
        }
        Ok(&self.best)
    }

    fn converge(
        &mut self,
        start: Vec<f64>,
        thorough: bool,
        watch: &Watch,
    ) -> Result<Fit, Cancelled> {
        let prior = self.learner.prior;
        self.learner.frame.restart(prior);
        let mut estimate = Estimate::new(prior, start, prior.start.gain_variance);
        self.decide(&estimate, true, thorough);
        let mut fit = Fit::NONE;
        for _ in 1..MOST_PASSES {
            watch.checkpoint()?;
            let before = fit.cost;
            fit = self.learner.regress(&mut estimate, prior.search.cursor);
            let locked = fit.excess <= prior.learning.lock_variance;
            if !self.decide(&estimate, false, thorough || locked) || fit.cost >= before {
                break;
            }
        }
        Ok(fit)
    }

    /// Returns whether any decision changed.
    fn decide(&mut self, estimate: &Estimate, first: bool, thorough: bool) -> bool {
        let Learner { prior, path, frame, .. } = &mut self.learner;
        let share = if first { 1.0 } else { DECIDED_SHARE };
        frame.fill_guess_variance(prior, prior.search.cursor, share, frame.after_silence);
        let (width, share) = if thorough { (WIDEST, 1.0) } else { (QUICK_WIDTH, QUICK_THRESHOLD) };
        let beam = Beam { width, threshold: (share * prior.search.threshold) as f32 };
        vectorised!(*path, |_simd| self.search.run(prior, estimate, beam, !first, frame))
    }
}

/// Probabilities, by stochastic EM: a regression on a sequence that is drawn from the posterior.
///
/// Unlike the likeliest sequence, such a one leaves residuals of the true size, and no bias.
pub struct SoftPasses<'a> {
    learner: Learner<'a>,
    trellis: Trellis,
    best: Vec<f32>,
}

impl<'a> SoftPasses<'a> {
    pub fn new(prior: &'a Prior, path: Path) -> Self {
        Self { learner: Learner::new(prior, path), trellis: Trellis::new(prior), best: Vec::new() }
    }

    /// For the symbol sent at each time of `energy`, each level's probability, up to a factor.
    pub fn posteriors(
        &mut self,
        energy: impl Iterator<Item = f64>,
        after_silence: bool,
        watch: &Watch,
    ) -> Result<&[f32], Cancelled> {
        let prior = self.learner.prior;
        self.learner.frame.load(prior, energy, after_silence);
        let mut least = f64::INFINITY;
        for (number, start) in (1..).zip(starts(prior, &self.learner.frame)) {
            let (estimate, fit) = self.converge(start, watch)?;
            if fit.cost < least || number == 1 {
                least = fit.cost;
                self.sweep(&estimate, true);
                self.best.clone_from(&self.trellis.posteriors);
            }
            let Estimate { variance, gain, .. } = estimate;
            let allowed = DRAWN_EXCESS * variance.expected(gain) / variance.excess_shape(gain);
            if self.learner.suffices(number, Fit { excess: fit.excess - allowed, ..fit }) {
                break;
            }
        }
        self.best.resize(self.learner.frame.z.len() * prior.model.amplitudes.len(), 1.0);
        Ok(&self.best)
    }

    fn converge(&mut self, start: Vec<f64>, watch: &Watch) -> Result<(Estimate, Fit), Cancelled> {
        let (prior, times) = (self.learner.prior, self.learner.frame.z.len());
        self.learner.frame.restart(prior);
        self.trellis.restart(prior, &self.learner.frame);
        let mut estimate = Estimate::new(prior, start, prior.start.gain_variance * FIRST_EXCESS);
        let (mut fit, mut mean) = (Fit::NONE, estimate.parameters.clone());
        for pass in 0..SOFT_PASSES {
            watch.checkpoint()?;
            self.sweep(&estimate, prior.trellis.first_tap > 0);
            let changed = self.trellis.sample(prior, pass, &mut self.learner.frame);
            let last = estimate.parameters.clone();
            fit = self.learner.regress(&mut estimate, prior.trellis.first_tap);
            if pass > 0 && changed as f64 <= SETTLED * times as f64 {
                return Ok((estimate, fit));
            }
            if pass > 0 {
                let steps = last.iter().zip(&estimate.parameters);
                let moved = steps.map(|(old, new)| old + OVER_RELAXATION * (new - old)).collect();
                estimate = Estimate::new(prior, moved, fit.excess);
            }
            let weight = (pass.saturating_sub(AVERAGED_FROM) as f64 + 1.0).recip();
            for (mean, parameter) in mean.iter_mut().zip(&estimate.parameters) {
                *mean += weight * (parameter - *mean);
            }
        }
        Ok((Estimate::new(prior, mean, fit.excess), fit))
    }

    fn sweep(&mut self, estimate: &Estimate, backward: bool) {
        let Learner { prior, path, frame, .. } = &self.learner;
        vectorised!(*path, |_simd| {
            self.trellis.forward(prior, estimate, frame);
            if backward {
                self.trellis.backward(prior);
            }
        });
    }
}
