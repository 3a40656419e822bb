//! From the energy z to decisions or likelihoods. A receiver is given nothing else of the simulation.

mod adaptive;
mod linear;

pub use adaptive::*;
pub use linear::*;

use crate::simd::{Buffer, Path, buffer, padded};
use crate::watch::{Cancelled, Watch};

/// What a receiver needs to see. The decision made at time t is on the symbol sent at t − `delay`.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The values of z that come before the first decision's own.
    pub memory: usize,
    pub delay: usize,
    /// The decisions that must be made together, if they are hard. `None` takes any number at once.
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

    /// `None` if this receiver only decides.
    fn soft_detector(&self, _: Layout) -> Option<Box<dyn SoftDetector + '_>> {
        None
    }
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

/// A [`Detector`] of likelihoods, for a number of levels that is a power of two.
pub trait SoftDetector {
    /// For each decision of [`Detector::decide`], ln P(0)/P(1) of each bit of its Gray label.
    ///
    /// The bits lie in planes of `times·stride` entries rounded up to whole spans, the most
    /// significant first. Those of the leading `blocks` are finite.
    ///
    /// # Errors
    /// If `watch` ends the work.
    fn llrs(
        &mut self,
        energy: &[f32],
        times: usize,
        blocks: usize,
        watch: &Watch,
    ) -> Result<&[f32], Cancelled>;
}

/// The side of a receiver that a measure listens to.
pub(crate) enum Detection<'a> {
    Hard(Box<dyn Detector + 'a>),
    Soft(Box<dyn SoftDetector + 'a>),
    Outside,
}

impl<'a> Detection<'a> {
    pub fn new(receiver: Option<&'a dyn Receiver>, soft: bool, layout: Layout) -> Self {
        match receiver {
            Some(receiver) if soft => Self::Soft(receiver.soft_detector(layout).expect("checked")),
            Some(receiver) => Self::Hard(receiver.detector(layout)),
            None => Self::Outside,
        }
    }

    /// The decisions and the LLRs, of which one at least is empty.
    pub fn detect(
        &mut self,
        energy: &[f32],
        times: usize,
        blocks: usize,
        watch: &Watch,
    ) -> Result<(&[u32], &[f32]), Cancelled> {
        Ok(match self {
            Self::Hard(detector) => (detector.decide(energy, times, blocks, watch)?, &[]),
            Self::Soft(detector) => (&[], detector.llrs(energy, times, blocks, watch)?),
            Self::Outside => (&[], &[]),
        })
    }
}

/// The decisions on one block's z, which begins [`Window::memory`] times before the first.
#[must_use]
pub fn decide(receiver: &dyn Receiver, path: Path, energy: &[f64]) -> Vec<u32> {
    let times = energy.len().saturating_sub(receiver.window().memory);
    if times == 0 {
        return Vec::new();
    }
    let mut detector = receiver.detector(Layout { path, stride: 1, unit: 1.0 });
    // Nobody else holds this watch, so the work cannot be cancelled.
    detector.decide(&single(energy), times, 1, &Watch::default()).unwrap_or_default().to_vec()
}

/// The LLRs of those decisions, time by time. It is empty if the receiver has none.
#[must_use]
pub fn llrs(receiver: &dyn Receiver, path: Path, energy: &[f64]) -> Vec<f32> {
    let times = energy.len().saturating_sub(receiver.window().memory);
    let detector = receiver.soft_detector(Layout { path, stride: 1, unit: 1.0 });
    let Some(mut detector) = detector.filter(|_| times > 0) else { return Vec::new() };
    let planes = detector.llrs(&single(energy), times, 1, &Watch::default()).unwrap_or_default();
    (0..times).flat_map(|time| planes[time..].iter().step_by(padded(times)).copied()).collect()
}

fn single(energy: &[f64]) -> Buffer<f32> {
    let mut single = buffer(energy.len());
    single.iter_mut().zip(energy).for_each(|(slot, &z)| *slot = z as f32);
    single
}
