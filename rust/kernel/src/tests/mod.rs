//! The samplers against their laws. Every test is seeded.

mod distributions;
mod independence;
mod normal_transform;
mod pinned;

use crate::samplers::fill_normal;
use crate::simd::Path;
use crate::stream::{Position, Stream};

/// The probability that one call of a helper here fails a true sampler.
const FALSE_ALARM: f64 = 1e-7;

fn stream(key: u8, chunk: u64) -> Stream {
    Stream::new(Path::fastest(), Position::from_key(&[key; 32], chunk))
}

fn normals(stream: &mut Stream, count: usize) -> Vec<f32> {
    let mut values = vec![0.0; count];
    fill_normal(stream, &mut values);
    values
}

/// P(N > x) for a standard normal.
fn normal_tail(x: f64) -> f64 {
    libm::erfc(x / std::f64::consts::SQRT_2) / 2.0
}

/// Holds each count to its expected value by Chernoff's bound, which is valid at any size.
fn assert_counts(counts: &[u64], expected: &[f64]) {
    assert_eq!(counts.len(), expected.len());
    let limit = (2.0 * counts.len() as f64 / FALSE_ALARM).ln();
    for (bin, (&count, &mean)) in counts.iter().zip(expected).enumerate() {
        let count = count as f64;
        let surprise = count * (count.max(1.0) / mean).ln() - count + mean;
        assert!(surprise < limit, "bin {bin} holds {count}, expected {mean:.1}");
    }
}
