//! The way of a chunk's blocks: source, channel, engine, receiver, measure.
//!
//! A block passes a tile of times at once, so the memory is free of its length. Only a soft
//! receiver takes it whole.

use crate::engines::{Engine, EngineKind, Statistic, Waveform};
use crate::job::{Chunk, Job};
use crate::measures::{Sink, Tile};
use crate::receivers::{Detection, Layout, Receiver, Window};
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
    pub fn run(self, chunk: Chunk, measure: &mut dyn Sink, watch: &Watch) -> Result<(), Cancelled> {
        match self.job.setup.engine {
            EngineKind::Statistic => self.run_on::<Statistic>(chunk, measure, watch),
            EngineKind::Waveform => self.run_on::<Waveform>(chunk, measure, watch),
        }
    }

    fn run_on<E: Engine<'a>>(
        self,
        chunk: Chunk,
        measure: &mut dyn Sink,
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        let (Self { job, window, receiver }, stride) = (self, E::BLOCKS);
        let (path, block_length) = (job.setup.path, job.setup.block_length);
        let (soft, memory) = (job.measure.is_soft(), window.memory);
        let tile = if soft { block_length as usize } else { window.frame.unwrap_or(E::TILE) };
        let stream = &mut Stream::new(path, Position::from_key(&job.setup.key, chunk.number));
        let mut source = Source::new(job, window, tile, stride);
        let mut engine = E::new(&job.channel, path, memory + tile);
        let layout = Layout { path, stride, unit: job.channel.unit };
        let mut detector = Detection::new(receiver, soft, layout);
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
                let (decided, llrs) = detector.detect(&energy, times, blocks, watch)?;
                let (message, sent, draws) =
                    (source.message(), source.counted(times), engine.draws());
                let energy = &energy;
                let tile = Tile {
                    message,
                    sent,
                    energy,
                    decided,
                    llrs,
                    first_time,
                    times,
                    stride,
                    blocks,
                    draws,
                };
                measure.add(&tile, watch)?;
                watch.add_symbols((times * blocks) as u64);
            }
        }
        Ok(())
    }
}
