//! The two ways from symbols to the energy z.

mod inputs;
mod statistic;
mod waveform;

pub use statistic::Statistic;
pub use waveform::Waveform;

use crate::channel::ScaledChannel;
use crate::simd::Path;
use crate::stream::Stream;
use crate::watch::{Cancelled, Watch};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineKind {
    Statistic,
    Waveform,
}

pub trait Engine<'a> {
    /// The blocks that run side by side. Their values at one time are adjacent in every buffer.
    const BLOCKS: usize;
    /// The times of each block in one tile, unless the receiver takes whole frames.
    const TILE: usize;

    /// No call of [`Self::energies`] will ask for more than `most_times`.
    fn new(channel: &'a ScaledChannel, path: Path, most_times: usize) -> Self;

    /// Gives each block a new channel. The next energies are the first of those blocks.
    fn draw_channels(&mut self, stream: &mut Stream, watch: &Watch) -> Result<(), Cancelled>;

    /// Which of a user's draws each block has. Empty for other channels.
    fn draws(&self) -> &[usize];

    /// Writes z for the next `times` times. `amplitudes` begins L − 1 times earlier.
    ///
    /// Both slices have room for a last pair of spans that runs past the end.
    fn energies(
        &mut self,
        stream: &mut Stream,
        amplitudes: &[f32],
        times: usize,
        energy: &mut [f32],
        watch: &Watch,
    ) -> Result<(), Cancelled>;
}
