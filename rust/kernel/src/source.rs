//! The symbols of the blocks that run side by side.

use crate::job::Job;
use crate::receivers::Window;
use crate::samplers::Constellation;
use crate::simd::{Buffer, buffer, padded};
use crate::stream::Stream;

/// Each buffer holds the past that the channel and the receiver remember, and then a tile. Entry
/// `time·stride + lane` belongs to the block in that lane.
pub struct Source<'a> {
    constellation: &'a Constellation,
    stride: usize,
    /// The times in a full tile.
    tile: usize,
    /// The times before a tile. Before a block's first they are its warm-up.
    past: usize,
    delay: usize,
    symbols: Buffer<u32>,
    amplitudes: Buffer<f32>,
}

impl<'a> Source<'a> {
    pub fn new(job: &'a Job, window: Window, tile: usize, stride: usize) -> Self {
        let past = window.memory + job.channel.memory;
        Self {
            constellation: &job.constellation,
            stride,
            tile,
            past,
            delay: window.delay,
            symbols: buffer((past + tile) * stride),
            amplitudes: buffer((past + tile) * stride),
        }
    }

    /// Draws the tile of `times` times from `first_time` on, and the past too if it opens a block.
    pub fn advance(&mut self, stream: &mut Stream, first_time: u64, times: usize) {
        let (past, tile) = (self.past * self.stride, self.tile * self.stride);
        let kept = if first_time == 0 { 0 } else { past };
        self.symbols.copy_within(tile..tile + kept, 0);
        self.amplitudes.copy_within(tile..tile + kept, 0);
        let fresh = kept..kept + padded(past + times * self.stride - kept);
        let (symbols, amplitudes) = (&mut self.symbols[fresh.clone()], &mut self.amplitudes[fresh]);
        self.constellation.fill(stream, symbols, amplitudes);
    }

    /// What is sent, less the first `skipped` times.
    pub fn amplitudes(&self, skipped: usize) -> &[f32] {
        &self.amplitudes[skipped * self.stride..]
    }

    /// The symbols that the receiver decides during this tile.
    pub fn counted(&self, times: usize) -> &[u32] {
        &self.symbols[(self.past - self.delay) * self.stride..][..times * self.stride]
    }
}
