//! The two ways from symbols to the energy z.

mod statistic;
mod waveform;

pub use statistic::Statistic;
pub use waveform::Waveform;

use crate::job::Job;
use crate::stream::Stream;
use crate::watch::{Cancelled, Watch};

pub trait Engine<'job> {
    /// The blocks that run side by side. Their values at one time are adjacent in every buffer.
    const BLOCKS: usize;
    /// The decisions of each block that are made in one tile.
    const TILE: usize;

    fn new(job: &'job Job) -> Self;

    /// Draws the channels of the next blocks.
    fn start_blocks(&mut self, stream: &mut Stream);

    /// Writes z for the next `times` times. `amplitudes` begins L − 1 times earlier.
    ///
    /// Both slices have room for a last span that runs past the end.
    fn energies(
        &mut self,
        stream: &mut Stream,
        amplitudes: &[f32],
        times: usize,
        energy: &mut [f32],
        watch: &Watch,
    ) -> Result<(), Cancelled>;
}
