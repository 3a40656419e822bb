//! The way of a chunk's blocks: source, channel, engine, receiver, measure.
//!
//! A block passes a tile of times at once, so the memory is free of its length.

use crate::engines::{Engine, EngineKind, Statistic, Waveform};
use crate::job::{Chunk, Job};
use crate::measures::{Measure, Tile};
use crate::receivers::{Layout, Receiver, Window};
use crate::simd::buffer;
use crate::source::Source;
use crate::stream::{Position, Stream};
use crate::watch::{Cancelled, Watch};

/// A job and what listens to it.
#[derive(Clone, Copy)]
pub struct Chain<'a> {
    pub job: &'a Job,
    pub window: Window,
    /// `None` leaves z to a receiver outside the kernel.
    pub receiver: Option<&'a dyn Receiver>,
}

impl<'a> Chain<'a> {
    /// Simulates `chunk`. A shorter chunk of the same number gives the first of the same blocks.
    pub fn run(
        self,
        chunk: Chunk,
        measure: &mut dyn Measure,
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        match self.job.setup.engine {
            EngineKind::Statistic => self.run_on::<Statistic>(chunk, measure, watch),
            EngineKind::Waveform => self.run_on::<Waveform>(chunk, measure, watch),
        }
    }

    fn run_on<E: Engine<'a>>(
        self,
        chunk: Chunk,
        measure: &mut dyn Measure,
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        let (Self { job, window, receiver }, stride) = (self, E::BLOCKS);
        let (path, block_length) = (job.setup.path, job.setup.block_length);
        let (tile, memory) = (window.frame.unwrap_or(E::TILE), window.memory);
        let stream = &mut Stream::new(path, Position::from_key(&job.setup.key, chunk.number));
        let mut source = Source::new(job, window, tile, stride);
        let mut engine = E::new(&job.channel, path, memory + tile);
        let layout = Layout { path, stride, unit: job.channel.unit };
        let mut detector = receiver.map(|receiver| receiver.detector(layout));
        // The receiver's memory, and then the tile.
        let mut energy = buffer::<f32>((memory + tile) * stride);

        for first_block in (0..chunk.blocks).step_by(stride) {
            let blocks = (chunk.blocks - first_block).min(stride as u64) as usize;
            for first_time in (0..block_length).step_by(tile) {
                let times = (block_length - first_time).min(tile as u64) as usize;
                source.advance(stream, first_time, times);
                let kept = if first_time == 0 {
                    engine.draw_channels(stream, watch)?;
                    0
                } else {
                    energy.copy_within(tile * stride..(tile + memory) * stride, 0);
                    memory
                };
                let (amplitudes, z) = (source.amplitudes(kept), &mut energy[kept * stride..]);
                engine.energies(stream, amplitudes, memory + times - kept, z, watch)?;
                let decided = match &mut detector {
                    Some(detector) => detector.decide(&energy, times, blocks, watch)?,
                    None => &[],
                };
                let sent = source.counted(times);
                measure.add(&Tile { sent, energy: &energy, decided, times, stride, blocks });
                watch.add_symbols((times * blocks) as u64);
            }
            measure.end_blocks();
        }
        Ok(())
    }
}
