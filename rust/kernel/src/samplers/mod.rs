//! Vectorised samplers. Each fills a slice of whole spans from a [`crate::stream::Stream`].

mod gamma;
pub(crate) mod normal;
mod scalar;
mod symbols;

pub use gamma::Gamma;
pub use normal::{NORMALS_AT_ONCE, fill_normal};
pub use symbols::Constellation;
