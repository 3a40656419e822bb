//! From the energy z to decisions. A receiver is given nothing else of the simulation.

mod adaptive;
mod linear;

pub use adaptive::{Adaptive, Prior};
pub use linear::Linear;

use crate::simd::{Path, buffer};
use crate::watch::{Cancelled, Watch};

/// What a receiver needs to see. The decision made at time t is on the symbol sent at t − `delay`.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The values of z that come before the first decision's own.
    pub memory: usize,
    pub delay: usize,
    /// The decisions that must be made together. `None` takes any number at once.
    pub frame: Option<usize>,
}

impl Window {
    /// The window with uncounted times `before` the first counted symbol and `after` the last.
    #[must_use]
    pub fn with_margins(before: usize, after: usize, frame: Option<usize>) -> Self {
        Self { memory: before.saturating_add(after), delay: after, frame }
    }
}

/// How z is handed to a [`Detector`].
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub path: Path,
    /// The blocks that lie side by side: entry `time·stride + lane` belongs to block `lane`.
    pub stride: usize,
    /// What a z of 1 is in the user's units.
    pub unit: f64,
}

/// The receiver of a scheme, which all threads share.
pub trait Receiver: Send + Sync {
    fn levels(&self) -> usize;
    fn window(&self) -> Window;
    fn detector(&self, layout: Layout) -> Box<dyn Detector + '_>;
}

/// One thread's working copy of a [`Receiver`].
pub trait Detector {
    /// The next `times` decisions of each of the leading `blocks`.
    ///
    /// `energy` begins [`Window::memory`] times earlier, and has room for a last span that runs
    /// past the end.
    ///
    /// # Errors
    /// If `watch` ends the work.
    fn decide(
        &mut self,
        energy: &[f32],
        times: usize,
        blocks: usize,
        watch: &Watch,
    ) -> Result<&[u32], Cancelled>;
}

/// The decisions on one block's z, which begins [`Window::memory`] times before the first.
#[must_use]
pub fn decide(receiver: &dyn Receiver, path: Path, energy: &[f64]) -> Vec<u32> {
    let times = energy.len().saturating_sub(receiver.window().memory);
    if times == 0 {
        return Vec::new();
    }
    let mut single = buffer(energy.len());
    single.iter_mut().zip(energy).for_each(|(slot, &z)| *slot = z as f32);
    let mut detector = receiver.detector(Layout { path, stride: 1, unit: 1.0 });
    // Nobody else holds this watch, so the work cannot be cancelled.
    detector.decide(&single, times, 1, &Watch::default()).unwrap_or_default().to_vec()
}
