//! The engines' inner signals, so that tests can hold them to their closed forms.

use crate::blocks::{Sink, Tile, run_chunk};
use crate::driver::Chunk;
use crate::job::{InvalidInput, Job, require};
use crate::watch::Watch;

const MAX_DECISIONS: u64 = 1 << 27;

/// s(t − d), z(t), ψ(t) and the decision, block after block, in the user's units.
#[derive(Debug)]
pub struct Trace {
    pub sent: Vec<u32>,
    pub energy: Vec<f64>,
    pub metric: Vec<f64>,
    pub decided: Vec<u32>,
}

/// The very decisions that [`crate::run`] counts for `chunk`.
///
/// # Errors
/// If they are too many to keep.
pub fn trace(job: &Job, chunk: Chunk) -> Result<Trace, InvalidInput> {
    let count = chunk.blocks.saturating_mul(job.setup.block_length);
    require(count <= MAX_DECISIONS, "blocks")?;
    let count = count as usize;
    let trace = Trace {
        sent: vec![0; count],
        energy: vec![0.0; count],
        metric: vec![0.0; count],
        decided: vec![0; count],
    };
    let mut recorder = Recorder { job, trace, first_block: 0, blocks: 0, first_time: 0 };
    // Nobody else holds this watch, so the run cannot be cancelled.
    let _ = run_chunk(job, chunk, &mut recorder, &Watch::default());
    Ok(recorder.trace)
}

struct Recorder<'job> {
    job: &'job Job,
    trace: Trace,
    first_block: usize,
    blocks: usize,
    first_time: usize,
}

impl Sink for Recorder<'_> {
    fn take(&mut self, tile: &Tile<'_>) {
        let times = tile.sent.len() / tile.stride;
        for lane in 0..tile.blocks {
            let start = (self.first_block + lane) * self.job.setup.block_length as usize;
            for time in 0..times {
                let (from, to) = (time * tile.stride + lane, start + self.first_time + time);
                self.trace.sent[to] = tile.sent[from];
                self.trace.energy[to] = f64::from(tile.energy[from]) * self.job.unit;
                self.trace.metric[to] = f64::from(tile.metric[from]) * self.job.receiver.unit;
                self.trace.decided[to] = tile.decided[from];
            }
        }
        self.blocks = tile.blocks;
        self.first_time += times;
    }

    fn end_blocks(&mut self) {
        self.first_block += self.blocks;
        self.first_time = 0;
    }
}
