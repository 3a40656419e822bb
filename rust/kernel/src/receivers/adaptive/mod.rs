//! The adaptive receiver, which learns each frame's Gram matrix from its energies alone.
//!
//! docs/adaptive.md has the method, and `simulation/receivers/adaptive_twin.py` the same in numpy.
//! The loops run on fixed groups of lanes, in plain arithmetic that every vector path rounds alike.
//!
//! A constant's "×" is the factor on the errors of the worst link in `benches/adaptive.py constants`.

mod estimate;
mod frame;
mod gram;
mod metric;
mod prior;
mod regression;
mod search;
mod start;

pub use prior::Prior;

use super::{Detector, Layout, Receiver, Window};
use crate::error::InvalidInput;
use crate::simd::Path;
use crate::watch::{Cancelled, Watch};
use frame::FrameDetector;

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
        let mut detector = FrameDetector::new(&self.0, path);
        // Nobody else holds this watch, so the work cannot be cancelled.
        let decided = detector.detect(energy.iter().copied(), after_silence, &Watch::default());
        decided.unwrap_or_default().to_vec()
    }
}

impl Receiver for Adaptive {
    fn levels(&self) -> usize {
        self.0.model.amplitudes.len()
    }

    fn window(&self) -> Window {
        Window::with_margins(self.0.margin, self.0.margin, Some(self.0.frame_length))
    }

    fn detector(&self, layout: Layout) -> Box<dyn Detector + '_> {
        let frames = FrameDetector::new(&self.0, layout.path);
        Box::new(AdaptiveDetector { layout, margin: self.0.margin, frames, decided: Vec::new() })
    }
}

struct AdaptiveDetector<'a> {
    layout: Layout,
    margin: usize,
    frames: FrameDetector<'a>,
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
