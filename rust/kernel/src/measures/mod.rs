//! What is kept of the blocks: named sums, which Python's tallies take by name.

mod codewords;
mod information;
mod symbols;
mod tally;

use std::sync::Arc;

pub use tally::Tally;

use crate::ldpc::Code;
use crate::simd::{Path, padded};
use crate::watch::{Cancelled, Watch};
use tally::Bursts;

/// Some counted times. Entry `time·stride + lane` of each slice belongs to the block in that lane.
pub struct Tile<'a> {
    /// The information bits of each block's codeword in turn, if it has one.
    pub message: &'a [u8],
    /// The symbols that are to be decided.
    pub sent: &'a [u32],
    /// z, from the receiver's memory earlier.
    pub energy: &'a [f32],
    /// A receiver gives either decisions, or for each bit of a label a plane of LLRs.
    pub decided: &'a [u32],
    pub llrs: &'a [f32],
    /// The times of each block that are past.
    pub first_time: u64,
    pub times: usize,
    pub stride: usize,
    /// The leading lanes whose blocks are wanted.
    pub blocks: usize,
    /// Which of a user's draws each lane has. Empty for other channels.
    pub draws: &'a [usize],
}

impl Tile<'_> {
    fn planes(&self) -> std::slice::ChunksExact<'_, f32> {
        self.llrs.chunks_exact(padded(self.times * self.stride))
    }
}

/// Where the tiles go.
pub trait Sink {
    fn add(&mut self, tile: &Tile<'_>, watch: &Watch) -> Result<(), Cancelled>;
}

/// Each block has one number, its *burst*: its errors, or the information that it lost.
trait Measure {
    /// Adds this tile's share to each lane's burst.
    fn add(&mut self, tile: &Tile<'_>, bursts: &mut [u64], watch: &Watch) -> Result<(), Cancelled>;
    /// The sums beside the bursts', given the symbols and the sum of the bursts.
    fn finish(&mut self, symbols: u64, total: u64) -> Tally;
}

#[derive(Clone)]
pub enum MeasureKind {
    SymbolErrors,
    /// Of packets of so many plain bits, one a block, on the receiver's decisions.
    PacketErrors(usize),
    /// Of one codeword a block, on the receiver's LLRs.
    CodewordErrors(Arc<Code>),
    /// What the receiver's LLRs say of the bits.
    Information,
}

impl MeasureKind {
    /// A soft receiver gets a whole block at once, since it may learn from all of it.
    pub(crate) fn is_soft(&self) -> bool {
        matches!(self, Self::CodewordErrors(_) | Self::Information)
    }
}

/// Measures the blocks of one chunk.
pub struct Counting<'a> {
    measure: Box<dyn Measure + 'a>,
    bursts: Bursts,
    block_length: u64,
    blocks: u64,
}

impl<'a> Counting<'a> {
    /// `draws` is the number of a user's draws, or 0.
    pub fn new(
        kind: &'a MeasureKind,
        path: Path,
        levels: usize,
        block_length: u64,
        draws: usize,
    ) -> Self {
        let bits = levels.ilog2() as usize;
        let measure: Box<dyn Measure> = match kind {
            MeasureKind::SymbolErrors => Box::new(symbols::SymbolErrors::new(path, levels)),
            MeasureKind::PacketErrors(k) => {
                Box::new(codewords::PacketErrors::new(*k, bits, block_length))
            }
            MeasureKind::CodewordErrors(code) => {
                Box::new(codewords::CodewordErrors::new(code, path, block_length))
            }
            MeasureKind::Information => Box::new(information::Information::new(path, bits)),
        };
        Self { measure, bursts: Bursts::new(draws), block_length, blocks: 0 }
    }

    pub fn finish(mut self) -> Tally {
        let mut tally = self.measure.finish(self.blocks * self.block_length, self.bursts.total);
        tally.sums.push(("blocks", self.blocks.into()));
        self.bursts.report(&mut tally);
        tally
    }
}

impl Sink for Counting<'_> {
    fn add(&mut self, tile: &Tile<'_>, watch: &Watch) -> Result<(), Cancelled> {
        self.measure.add(tile, &mut self.bursts.open, watch)?;
        if tile.first_time + tile.times as u64 == self.block_length {
            self.blocks += tile.blocks as u64;
            self.bursts.close(tile.draws);
        }
        Ok(())
    }
}

/// The Gray label of a level.
#[inline(always)]
pub fn label(level: u32) -> u32 {
    level ^ (level >> 1)
}
