//! The tails of ψ for batches of patterns, with their gradients.
//!
//! Given a pattern of symbols, ψ is a Hermitian quadratic form in Gaussian samples. Eight patterns
//! go side by side in the lanes of a vector, through the same operations. `docs/exact-ser.md` has
//! the method, and `tests/plain_tails.py` is its plain twin.

mod contour;
mod cumulants;
mod distribution;
mod elementary;
mod exact;
mod gradient;
mod lanes;
mod mixture;
mod saddle;
mod shifted_gamma;
mod signal;
mod tilting;
mod traces;
mod tridiagonal;
mod window;

pub use cumulants::approximate_tails;
pub use exact::exact_tails;
pub use mixture::Mixture;
pub use tilting::{Events, WeightedPatterns, tilted_patterns};
pub use window::{AntennaMode, Batch, ChannelModel, Gradient, Patterns, Tails, Window};
