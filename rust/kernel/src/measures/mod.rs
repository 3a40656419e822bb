//! What is kept of the blocks.

mod errors;

pub use errors::{SymbolErrors, Tally};

/// Some counted times. Entry `time·stride + lane` of each slice belongs to the block in that lane.
pub struct Tile<'a> {
    /// The symbols that are to be decided.
    pub sent: &'a [u32],
    /// z, from the receiver's memory earlier.
    pub energy: &'a [f32],
    /// Empty without a receiver.
    pub decided: &'a [u32],
    pub times: usize,
    pub stride: usize,
    /// The leading lanes whose blocks are wanted.
    pub blocks: usize,
}

pub trait Measure {
    fn add(&mut self, tile: &Tile<'_>);
    /// The blocks that ran side by side are complete.
    fn end_blocks(&mut self);
}
