//! Monte Carlo for non-coherent massive SIMO links.
//!
//! The counts of a chunk are a function of the [`Job`], the [`Receiver`] and the chunk's number
//! alone. Every vector [`Path`] runs the same source on the same logical lanes, so all give the
//! same bits.

mod chain;
mod channel;
mod draws;
mod driver;
mod engines;
mod error;
mod job;
pub mod ldpc;
mod measures;
pub mod rays;
mod receivers;
mod samplers;
mod simd;
mod source;
mod spectrum;
mod stream;
pub mod tails;
#[cfg(test)]
mod tests;
mod trace;
mod watch;

pub use channel::*;
pub use draws::{DrawTable, Draws};
pub use driver::run;
pub use engines::EngineKind;
pub use error::InvalidInput;
pub use job::{Chunk, Job, Setup};
pub use measures::{MeasureKind, Tally};
pub use receivers::*;
pub use simd::Path;
pub use stream::{STREAM_VERSION, discard_words};
pub use trace::{Recorder, Trace};
