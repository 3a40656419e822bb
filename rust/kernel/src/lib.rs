//! Monte Carlo for non-coherent massive SIMO links.
//!
//! The counts of a chunk are a function of the [`Job`] and the chunk's number alone. Every vector
//! [`Path`] runs the same source on the same logical lanes, so all give the same bits.

mod blocks;
mod driver;
mod engines;
mod job;
mod receiver;
mod samplers;
mod simd;
mod stream;
mod tally;
#[cfg(test)]
mod tests;
mod trace;
mod watch;

pub use driver::{Chunk, run};
pub use job::{EngineKind, Fading, InvalidInput, Job, Setup};
pub use receiver::decide;
pub use simd::Path;
pub use stream::discard_words;
pub use tally::Tally;
pub use trace::{Trace, trace};

/// Raise it with any change that alters the counts of a seed, so that stores never mix the two.
pub const STREAM_VERSION: u32 = 1;
