//! Double-precision draws for the samplers' rare cases.
//!
//! They use `libm`, which gives the same bits on every platform, as the system's own does not.

use rand_xoshiro::rand_core::Rng;

/// Uniform on (0, 1), both ends excluded.
pub fn uniform(spare: &mut impl Rng) -> f64 {
    ((spare.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
}

pub fn normal(spare: &mut impl Rng) -> f64 {
    let radius = (-2.0 * libm::log(uniform(spare))).sqrt();
    radius * libm::cos(std::f64::consts::TAU * uniform(spare))
}
