//! Keeping a chunk's signals: for detectors written in Python, and for the tests.

use std::io;
use std::sync::OnceLock;

use crate::chain::Chain;
use crate::driver::run_watched;
use crate::error::{InvalidInput, require};
use crate::job::{Chunk, Job};
use crate::measures::{Sink, Tile};
use crate::receivers::{Receiver, Window};
use crate::watch::{Cancelled, Watch};

const MAX_TIMES: u64 = 1 << 27;

/// Block after block, in the user's units.
#[derive(Debug)]
pub struct Trace {
    /// The counted symbols.
    pub sent: Vec<u32>,
    /// z. Each block has [`Window::memory`] more values of it than counted symbols.
    pub energy: Vec<f64>,
    /// Empty without a receiver.
    pub decided: Vec<u32>,
}

/// Makes the very signals that [`crate::run`] counts for a chunk.
pub struct Recorder<'a> {
    chain: Chain<'a>,
    chunk: Chunk,
}

impl<'a> Recorder<'a> {
    /// Records what a receiver with this `window` would be given.
    ///
    /// # Errors
    /// If the window does not suit the job, or the signals are too long to keep.
    pub fn new(job: &'a Job, window: Window, chunk: Chunk) -> Result<Self, InvalidInput> {
        require(!job.measure.is_soft(), "measure")?;
        job.check_window(window)?;
        let times = job.setup.block_length + window.memory as u64;
        require(chunk.blocks.saturating_mul(times) <= MAX_TIMES, "blocks")?;
        Ok(Self { chain: Chain { job, window, receiver: None }, chunk })
    }

    /// Records the decisions of `receiver` too.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn deciding(
        job: &'a Job,
        receiver: &'a dyn Receiver,
        chunk: Chunk,
    ) -> Result<Self, InvalidInput> {
        job.check(receiver)?;
        let mut recorder = Self::new(job, receiver.window(), chunk)?;
        recorder.chain.receiver = Some(receiver);
        Ok(recorder)
    }

    /// The signals, or `None` if `poll` ended the work, as it can in [`crate::run`].
    ///
    /// # Errors
    /// If the system will not start a thread.
    pub fn record(&self, mut poll: impl FnMut(u64) -> bool) -> io::Result<Option<Trace>> {
        let trace = OnceLock::new();
        let work = |watch: &Watch| {
            let mut recording = Recording::new(self);
            if self.chain.run(self.chunk, &mut recording, watch).is_ok() {
                trace.get_or_init(|| recording.trace);
            }
        };
        run_watched(1, &work, &mut poll)?;
        Ok(trace.into_inner())
    }
}

struct Recording {
    trace: Trace,
    unit: f64,
    memory: usize,
    block_length: usize,
    first_block: usize,
}

impl Recording {
    fn new(&Recorder { chain: Chain { job, window, receiver }, chunk }: &Recorder<'_>) -> Self {
        let (blocks, block_length) = (chunk.blocks as usize, job.setup.block_length as usize);
        Self {
            trace: Trace {
                sent: vec![0; blocks * block_length],
                energy: vec![0.0; blocks * (window.memory + block_length)],
                decided: vec![0; receiver.map_or(0, |_| blocks * block_length)],
            },
            unit: job.channel.unit,
            memory: window.memory,
            block_length,
            first_block: 0,
        }
    }
}

impl Sink for Recording {
    fn add(&mut self, tile: &Tile<'_>, _: &Watch) -> Result<(), Cancelled> {
        let first_time = tile.first_time as usize;
        let known = if first_time == 0 { 0 } else { self.memory };
        for lane in 0..tile.blocks {
            let block = self.first_block + lane;
            let start = block * self.block_length + first_time;
            for time in 0..tile.times {
                self.trace.sent[start + time] = tile.sent[time * tile.stride + lane];
                if !tile.decided.is_empty() {
                    self.trace.decided[start + time] = tile.decided[time * tile.stride + lane];
                }
            }
            let energy = &mut self.trace.energy[start + block * self.memory..];
            for (time, z) in (known..).zip(&mut energy[known..self.memory + tile.times]) {
                *z = f64::from(tile.energy[time * tile.stride + lane]) * self.unit;
            }
        }
        if first_time + tile.times == self.block_length {
            self.first_block += tile.blocks;
        }
        Ok(())
    }
}
