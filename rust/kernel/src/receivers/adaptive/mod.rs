//! The adaptive receiver, which learns each frame's Gram matrix from its energies alone.
//!
//! docs/adaptive.md has the method, and `simulation/receivers/adaptive_twin.py` the same in numpy.
//! The loops run on fixed groups of lanes, in plain arithmetic that every vector path rounds alike.
//!
//! A constant's "×" is the factor on the errors of the worst link in `benches/adaptive.py constants`.

mod distances;
mod estimate;
mod filters;
mod frame;
mod gram;
mod metric;
mod passes;
mod plain;
mod posterior;
mod prior;
mod regression;
mod search;
mod start;
mod trellis;

pub use distances::ErrorEvents;
pub use prior::Prior;

use super::{Detector, Layout, Receiver, SoftDetector, Window};
use crate::error::InvalidInput;
use crate::simd::{Path, padded};
use crate::watch::{Cancelled, Watch};
use passes::{HardPasses, SoftPasses};

/// The floors in the trellis leave a greater LLR no meaning.
const MOST_LLR: f32 = 30.0;

#[derive(Clone, Debug)]
pub struct Adaptive(Prior);

impl Adaptive {
    /// # Errors
    /// If the parts of the prior do not fit together.
    pub fn new(prior: Prior) -> Result<Self, InvalidInput> {
        prior.check()?;
        Ok(Self(prior))
    }

    /// A decision for every time of one frame, margins included, of any length.
    #[must_use]
    pub fn detect(&self, path: Path, energy: &[f64], after_silence: bool) -> Vec<u8> {
        if energy.is_empty() {
            return Vec::new();
        }
        let mut detector = HardPasses::new(&self.0, path);
        // Nobody else holds this watch, so the work cannot be cancelled.
        let decided = detector.detect(energy.iter().copied(), after_silence, &Watch::default());
        decided.unwrap_or_default().to_vec()
    }

    /// The LLRs of those symbols, time by time. Empty unless the levels are a power of two.
    #[must_use]
    pub fn llrs(&self, path: Path, energy: &[f64], after_silence: bool) -> Vec<f32> {
        if energy.is_empty() || !self.levels().is_power_of_two() {
            return Vec::new();
        }
        let mut passes = SoftPasses::new(&self.0, path);
        let posteriors =
            passes.posteriors(energy.iter().copied(), after_silence, &Watch::default());
        posteriors.unwrap_or_default().chunks(self.levels()).flat_map(bit_llrs).collect()
    }
}

/// ln P(0)/P(1) of each bit of the Gray label, the most significant first.
fn bit_llrs(probabilities: &[f32]) -> impl Iterator<Item = f32> {
    (0..probabilities.len().ilog2()).rev().map(|bit| {
        let mut sums = [0.0; 2];
        for (level, probability) in probabilities.iter().enumerate() {
            sums[(level ^ level >> 1) >> bit & 1] += probability;
        }
        libm::logf(sums[0] / sums[1]).clamp(-MOST_LLR, MOST_LLR)
    })
}

impl Receiver for Adaptive {
    fn levels(&self) -> usize {
        self.0.model.amplitudes.len()
    }

    fn window(&self) -> Window {
        Window::with_margins(self.0.margin, self.0.margin, Some(self.0.frame_length))
    }

    fn detector(&self, layout: Layout) -> Box<dyn Detector + '_> {
        let frames = HardPasses::new(&self.0, layout.path);
        Box::new(AdaptiveDetector { layout, margin: self.0.margin, frames, decided: Vec::new() })
    }

    fn soft_detector(&self, layout: Layout) -> Option<Box<dyn SoftDetector + '_>> {
        self.levels().is_power_of_two().then(|| {
            let passes = SoftPasses::new(&self.0, layout.path);
            Box::new(AdaptiveSoftDetector { layout, prior: &self.0, passes, llrs: Vec::new() }) as _
        })
    }
}

struct AdaptiveDetector<'a> {
    layout: Layout,
    margin: usize,
    frames: HardPasses<'a>,
    decided: Vec<u32>,
}

impl Detector for AdaptiveDetector<'_> {
    fn decide(
        &mut self,
        energy: &[f32],
        times: usize,
        blocks: usize,
        watch: &Watch,
    ) -> Result<&[u32], Cancelled> {
        let Layout { stride, unit, .. } = self.layout;
        self.decided.resize(times * stride, 0);
        for lane in 0..blocks {
            let z = energy[lane..].iter().step_by(stride).take(times + 2 * self.margin);
            let levels = self.frames.detect(z.map(|&z| f64::from(z) * unit), false, watch)?;
            let slots = self.decided[lane..].iter_mut().step_by(stride);
            slots.zip(&levels[self.margin..]).for_each(|(slot, &level)| *slot = level.into());
        }
        Ok(&self.decided)
    }
}

struct AdaptiveSoftDetector<'a> {
    layout: Layout,
    prior: &'a Prior,
    passes: SoftPasses<'a>,
    llrs: Vec<f32>,
}

impl SoftDetector for AdaptiveSoftDetector<'_> {
    /// It takes any number of `times`, in equal frames of about the trellis's length.
    fn llrs(
        &mut self,
        energy: &[f32],
        times: usize,
        blocks: usize,
        watch: &Watch,
    ) -> Result<&[f32], Cancelled> {
        let Layout { stride, unit, .. } = self.layout;
        let (margin, length) = (self.prior.margin, self.prior.trellis.frame_length);
        let (levels, plane) = (self.prior.model.amplitudes.len(), padded(times * stride));
        let frames = ((times + length / 2) / length).max(1);
        self.llrs.resize(levels.ilog2() as usize * plane, 0.0);
        for (lane, frame) in (0..blocks).flat_map(|lane| (0..frames).map(move |at| (lane, at))) {
            let own = frame * times / frames..(frame + 1) * times / frames;
            let z = energy[own.start * stride + lane..].iter().step_by(stride);
            let z = z.take(own.len() + 2 * margin).map(|&z| f64::from(z) * unit);
            let posteriors = self.passes.posteriors(z, false, watch)?;
            for (time, symbol) in own.zip(posteriors.chunks(levels).skip(margin)) {
                for (bit, llr) in bit_llrs(symbol).enumerate() {
                    self.llrs[bit * plane + time * stride + lane] = llr;
                }
            }
        }
        Ok(&self.llrs)
    }
}
