//! The blocks of one chunk: symbols, warm-up, energies and decisions, a tile of times at once.

use crate::driver::Chunk;
use crate::engines::{Engine, Statistic, Waveform};
use crate::job::{EngineKind, Job};
use crate::simd::{Buffer, buffer, padded};
use crate::stream::{Position, Stream};
use crate::watch::{Cancelled, Watch};

/// Counted decisions. Entry `time·stride + lane` of each slice belongs to the block in that lane.
pub struct Tile<'a> {
    pub sent: &'a [u32],
    pub energy: &'a [f32],
    pub metric: &'a [f32],
    pub decided: &'a [u32],
    pub stride: usize,
    /// The leading lanes whose blocks are wanted.
    pub blocks: usize,
}

/// Where decisions go.
pub trait Sink {
    fn take(&mut self, tile: &Tile<'_>);
    /// The blocks that ran side by side are complete.
    fn end_blocks(&mut self);
}

/// Simulates `chunk`. A shorter chunk of the same number gives the first of the same blocks.
pub fn run_chunk(
    job: &Job,
    chunk: Chunk,
    sink: &mut dyn Sink,
    watch: &Watch,
) -> Result<(), Cancelled> {
    match job.setup.engine {
        EngineKind::Statistic => {
            Blocks::<Statistic>::new(job, chunk.number).run(chunk.blocks, sink, watch)
        }
        EngineKind::Waveform => {
            Blocks::<Waveform>::new(job, chunk.number).run(chunk.blocks, sink, watch)
        }
    }
}

/// Each buffer holds the past that the next tile needs, and then that tile.
struct Blocks<'job, E> {
    job: &'job Job,
    engine: E,
    stream: Stream,
    /// The entries before a tile in `symbols` and `amplitudes`: the warm-up of J + L − 2 times.
    symbol_past: usize,
    /// The entries before a tile in `energy`: J − 1 times.
    energy_past: usize,
    symbols: Buffer<u32>,
    amplitudes: Buffer<f32>,
    energy: Buffer<f32>,
    metric: Buffer<f32>,
    decided: Buffer<u32>,
}

impl<'job, E: Engine<'job>> Blocks<'job, E> {
    fn new(job: &'job Job, chunk: u64) -> Self {
        let tile = E::TILE * E::BLOCKS;
        let energy_past = job.receiver.memory() * E::BLOCKS;
        let symbol_past = energy_past + job.channel_memory() * E::BLOCKS;
        Self {
            job,
            engine: E::new(job),
            stream: Stream::new(job.setup.path, Position::from_key(&job.setup.key, chunk)),
            symbol_past,
            energy_past,
            symbols: buffer(symbol_past + tile),
            amplitudes: buffer(symbol_past + tile),
            energy: buffer(energy_past + tile),
            metric: buffer(tile),
            decided: buffer(tile),
        }
    }

    fn run(mut self, blocks: u64, sink: &mut dyn Sink, watch: &Watch) -> Result<(), Cancelled> {
        let block_length = self.job.setup.block_length;
        for first_block in (0..blocks).step_by(E::BLOCKS) {
            let wanted = (blocks - first_block).min(E::BLOCKS as u64);
            self.engine.start_blocks(&mut self.stream);
            for first_time in (0..block_length).step_by(E::TILE) {
                let times = (block_length - first_time).min(E::TILE as u64);
                let entries = times as usize * E::BLOCKS;
                self.transmit(first_time == 0, entries, watch)?;
                sink.take(&self.receive(entries, wanted as usize));
                watch.add_symbols(times * wanted);
            }
            sink.end_blocks();
        }
        Ok(())
    }

    /// Draws the symbols and z of a tile, and of the past too if the tile opens a block.
    fn transmit(&mut self, opening: bool, entries: usize, watch: &Watch) -> Result<(), Cancelled> {
        let (symbols_kept, energy_kept) = if opening { (0, 0) } else { self.keep_past() };
        let fresh = symbols_kept..symbols_kept + padded(self.symbol_past + entries - symbols_kept);
        self.job.constellation.fill(
            &mut self.stream,
            &mut self.symbols[fresh.clone()],
            &mut self.amplitudes[fresh],
        );
        self.engine.energies(
            &mut self.stream,
            &self.amplitudes[energy_kept..],
            (self.energy_past + entries - energy_kept) / E::BLOCKS,
            &mut self.energy[energy_kept..],
            watch,
        )
    }

    /// Moves the end of a full tile to the front, and returns how much of each kind that was.
    fn keep_past(&mut self) -> (usize, usize) {
        let tile = E::TILE * E::BLOCKS;
        self.symbols.copy_within(tile..tile + self.symbol_past, 0);
        self.amplitudes.copy_within(tile..tile + self.symbol_past, 0);
        self.energy.copy_within(tile..tile + self.energy_past, 0);
        (self.symbol_past, self.energy_past)
    }

    fn receive(&mut self, entries: usize, blocks: usize) -> Tile<'_> {
        self.job.receiver.receive(
            self.stream.path,
            &self.energy,
            E::BLOCKS,
            &mut self.metric[..padded(entries)],
            &mut self.decided[..padded(entries)],
        );
        let first_decided = self.symbol_past - self.job.setup.delay * E::BLOCKS;
        Tile {
            sent: &self.symbols[first_decided..][..entries],
            energy: &self.energy[self.energy_past..][..entries],
            metric: &self.metric[..entries],
            decided: &self.decided[..entries],
            stride: E::BLOCKS,
            blocks,
        }
    }
}
