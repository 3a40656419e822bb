//! One frame: detection and regression in turn, from as many starts as it takes to fit.

use super::estimate::{Estimate, add_scaled};
use super::frame::Frame;
use super::prior::{COMMON, Prior};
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
/// Its share in the first pass, which only has to feed the regression. 0.35: a fifth more work.
const FIRST_THRESHOLD: f64 = 0.15;
/// A lock may be false for some patterns alone, so the first attempts must fit better still. 1: ×1.1.
const WARY_ATTEMPTS: f64 = 8.0;
/// 4: ×4.3.
const MOST_PASSES: usize = 12;
/// Wrong decisions hold a fit back, so until the lock each step goes this much further. 0: ×1.4.
const UNLOCKED_STRETCH: f64 = 1.0;
/// From this attempt on, every second draw is added to the best fit so far (basin hopping). ∞: ×2.8.
const FIRST_HOP: u32 = 4;
/// The share of a guess's variance that is left once the last pass has decided the symbol. 0: ×2.
const DECIDED_SHARE: f64 = 0.02;

// A figure on soft passes is the rate that is lost by the change, on exp:4:1.
/// The share of the unlearned fading that the first pass allows for. A wider law draws more wrong
/// symbols, and the fit is slow to forget them. 1: 0.3 bit with 16 levels.
const FIRST_EXCESS: f64 = 0.3;
/// The more two draws differ, the shorter EM's steps fall. So a step is stretched by this many times
/// the share of symbols that changed, and by `MOST_STRETCH` at most. 0: 0.1 bit with 16 levels.
const STRETCH: f64 = 3.0;
const MOST_STRETCH: f64 = 0.8;
/// The passes whose mean is the estimate, which has little of the draws' noise. There is a round for
/// each bit of a symbol, and two at the least. Two alone: 0.15 bit with 16 levels.
const ROUND: usize = 4;
const MOST_ROUNDS: usize = 6;
/// Two draws that differ in no greater share of their symbols leave nothing to average.
const SETTLED: f64 = 0.01;
/// A drawn sequence may exceed the noise's variance by this share, and be no sign of a false lock.
const DRAWN_EXCESS: f64 = 0.1;

/// What hard and soft detection share: a thread's frame, and its regression.
struct Learner<'a> {
    prior: &'a Prior,
    path: Path,
    frame: Frame,
    regression: Regression,
}

impl<'a> Learner<'a> {
    fn new(prior: &'a Prior, path: Path) -> Self {
        Self { prior, path, frame: Frame::default(), regression: Regression::new(prior) }
    }

    fn load(&mut self, energy: impl Iterator<Item = f64>, after_silence: bool) {
        vectorised!(self.path, |_simd| self.frame.load(self.prior, energy, after_silence));
    }

    /// Improves `estimate` on the frame's decisions, which were made on the tap `cursor`.
    ///
    /// Soft decisions left the variances `guessed`, and a draw errs by twice as much as a mean.
    fn regress(&mut self, estimate: &mut Estimate, cursor: usize, guessed: &[f32]) -> Fit {
        // The silence is not trusted here, since a record may have been cut from a stream.
        self.frame.fill_guess_variance(self.prior, cursor, 0.0, false);
        self.frame.guess_variance.iter_mut().zip(guessed).for_each(|(sum, &x)| *sum += 2.0 * x);
        vectorised!(self.path, |simd| self.regression.run(simd, self.prior, estimate, &self.frame))
    }

    /// Whether the `number`th attempt, counted from 1, shows that no other start is needed.
    fn suffices(&self, number: u32, fit: Fit) -> bool {
        let share = (f64::from(number) / WARY_ATTEMPTS).min(1.0);
        // An outlier may be a false lock's own work.
        fit.excess <= share * self.prior.learning.lock_variance
            && (!fit.has_outliers || share >= 1.0)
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
        self.learner.load(energy, after_silence);
        let (mut least, mut best_fit) = (f64::INFINITY, Vec::new());
        let mut starts = starts(prior, &self.learner.frame);
        // A quick beam may lose its way for good, so a first start that fails is made thoroughly.
        let first = starts.next().unwrap_or_default();
        let attempts = [(first.clone(), false), (first, true)];
        let attempts = attempts.into_iter().chain(starts.map(|start| (start, false)));
        for (number, (mut start, thorough)) in (1..).zip(attempts) {
            if number >= FIRST_HOP && number % 2 == 0 {
                start[..COMMON].fill(0.0);
                add_scaled(&mut start, 1.0, &best_fit);
            }
            let (estimate, fit) = self.converge(start, thorough, watch)?;
            if fit.cost < least || number == 1 {
                (least, best_fit) = (fit.cost, estimate.parameters);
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
    ) -> Result<(Estimate, Fit), Cancelled> {
        let prior = self.learner.prior;
        self.learner.frame.restart(prior);
        let mut estimate = Estimate::new(prior, start, prior.start.gain_variance);
        self.decide(&estimate, true, thorough);
        let mut fit = Fit::NONE;
        for pass in 1..MOST_PASSES {
            watch.checkpoint()?;
            let (before, last) = (fit.cost, estimate.parameters.clone());
            fit = self.learner.regress(&mut estimate, prior.search.cursor, &[]);
            let locked = fit.excess <= prior.learning.lock_variance;
            if pass > 1 && !locked {
                estimate = estimate.stretched(prior, &last, UNLOCKED_STRETCH);
            }
            if !self.decide(&estimate, false, thorough || locked) || fit.cost >= before {
                break;
            }
        }
        Ok((estimate, fit))
    }

    /// Returns whether any decision changed.
    fn decide(&mut self, estimate: &Estimate, first: bool, thorough: bool) -> bool {
        let Learner { prior, path, frame, .. } = &mut self.learner;
        let share = if first { 1.0 } else { DECIDED_SHARE };
        frame.fill_guess_variance(prior, prior.search.cursor, share, frame.after_silence);
        let quick = if first { FIRST_THRESHOLD } else { QUICK_THRESHOLD };
        let (width, share) = if thorough { (WIDEST, 1.0) } else { (QUICK_WIDTH, quick) };
        let beam = Beam { width, threshold: (share * prior.search.threshold) as f32 };
        vectorised!(*path, |simd| self.search.run(simd, prior, estimate, beam, frame))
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
        self.learner.load(energy, after_silence);
        let mut least = f64::INFINITY;
        for (number, start) in (1..).zip(starts(prior, &self.learner.frame)) {
            let (estimate, fit) = self.converge(start, watch)?;
            if fit.cost < least || number == 1 {
                least = fit.cost;
                self.sweep(&estimate, true);
                self.best.clone_from(&self.trellis.posteriors);
            }
            if self.learner.suffices(number, fit) {
                break;
            }
        }
        self.best.resize(self.learner.frame.times * prior.model.amplitudes.len(), 1.0);
        Ok(&self.best)
    }

    fn converge(&mut self, start: Vec<f64>, watch: &Watch) -> Result<(Estimate, Fit), Cancelled> {
        let (prior, times) = (self.learner.prior, self.learner.frame.times);
        self.learner.frame.restart(prior);
        self.trellis.restart(prior, &self.learner.frame);
        let mut estimate = Estimate::new(prior, start, prior.start.gain_variance * FIRST_EXCESS);
        let least_rounds = prior.model.amplitudes.len().ilog2().max(2) as usize;
        let mut mean = estimate.parameters.clone();
        let mut pass = 0;
        loop {
            watch.checkpoint()?;
            self.sweep(&estimate, prior.trellis.first_tap > 0);
            let changed =
                self.trellis.sample(prior, pass, &mut self.learner.frame) as f64 / times as f64;
            let last = estimate.parameters.clone();
            let mut fit =
                self.learner.regress(&mut estimate, prior.trellis.first_tap, &self.trellis.guessed);
            let Estimate { variance: law, gain, .. } = estimate;
            fit.excess -=
                DRAWN_EXCESS * f64::from(law.expected(gain as f32) / law.excess_shape(gain as f32));
            if pass > 0 {
                if changed <= SETTLED {
                    return Ok((estimate, fit));
                }
                estimate = estimate.stretched(prior, &last, (STRETCH * changed).min(MOST_STRETCH));
            }
            for (mean, parameter) in mean.iter_mut().zip(&estimate.parameters) {
                *mean += (parameter - *mean) / (pass % ROUND + 1) as f64;
            }
            pass += 1;
            let rounds = if fit.excess <= 0.0 { least_rounds } else { MOST_ROUNDS };
            if pass % ROUND == 0 && pass >= rounds * ROUND {
                return Ok((Estimate::new(prior, mean, law.excess.into()), fit));
            }
        }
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
