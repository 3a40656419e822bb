//! The Box–Muller transform on chosen words, which reaches tails that plain sampling cannot.

use std::f64::consts::PI;

use super::{assert_counts, normal_tail, stream};
use crate::samplers::normal::{SLIVER, transform};
use crate::simd::{SPAN, vectorised};
use crate::stream::{MAX_WORDS, Stream};

const WORD_RANGE: f64 = (1u64 << 32) as f64;

/// Gives `visit` the two words and the two normals of each pair in `batches` batches of words.
fn for_pairs(
    stream: &mut Stream,
    batches: usize,
    radius_word: impl Fn(u32) -> u32,
    mut visit: impl FnMut([u32; 2], [f64; 2]),
) {
    let (path, mut normals) = (stream.path, [0.0; MAX_WORDS]);
    let radii = || (0..MAX_WORDS).filter(|index| (index / SPAN).is_multiple_of(2));
    for _ in 0..batches {
        let (words, spare) = stream.words(MAX_WORDS);
        let mut words = words.to_vec();
        for index in radii() {
            words[index] = radius_word(words[index]);
        }
        vectorised!(path, |simd| transform(simd, &words, &mut normals, spare));
        for index in radii() {
            let pair = [index, index + SPAN];
            visit(pair.map(|at| words[at]), pair.map(|at| f64::from(normals[at])));
        }
    }
}

// spec: SMP-3
#[test]
fn the_transform_matches_doubles() {
    // Radius words of every size, outside the slivers.
    let any_size = |word: u32| (word >> (word % 16)).clamp(SLIVER, u32::MAX - SLIVER);
    for_pairs(&mut stream(7, 0), 2000, any_size, |[radius_word, angle_word], [x, y]| {
        let (radius, u) = (x.hypot(y), f64::from(radius_word) / WORD_RANGE);
        let rounding = (u / f64::from(1 << 23)).max(1.0 / WORD_RANGE);
        let radius_at = |u: f64| (-2.0 * u.ln()).sqrt();
        assert!(radius > radius_at(u + rounding) * (1.0 - 1e-6), "{radius_word}");
        assert!(radius < radius_at(u - rounding) * (1.0 + 1e-6), "{radius_word}");
        let within_half = f64::from(angle_word % (1 << 23)) / f64::from(1 << 23);
        let angle = PI * (f64::from(angle_word >> 31) + within_half - 0.5);
        assert!((x / radius - angle.cos()).hypot(y / radius - angle.sin()) < 1e-6, "{angle_word}");
    });
}

// spec: SMP-5
#[test]
fn tails_are_right_out_to_seven_sigma() {
    let (edges, batches) = ([5.0, 5.5, 6.0, 6.5, 7.0], 100_000);
    let mut counts = [0; 10];
    for_pairs(
        &mut stream(8, 0),
        batches,
        |word| word % SLIVER,
        |_, pair| {
            for x in pair {
                for (index, _) in edges.iter().enumerate().filter(|(_, edge)| x.abs() > **edge) {
                    counts[2 * index + usize::from(x < 0.0)] += 1;
                }
            }
        },
    );
    // As many as would come from this many plain draws: 1.3·10¹³.
    let draws = (batches * MAX_WORDS) as f64 * WORD_RANGE / f64::from(SLIVER);
    let expected = edges.map(|edge| [draws * normal_tail(edge); 2]);
    assert_counts(&counts, expected.as_flattened());
}

// spec: SMP-5
#[test]
fn the_smallest_radii_are_right() {
    let (edges, batches) = ([1e-9, 1e-8, 1e-7, 1e-6, 1e-5], 5_000);
    let mut counts = [0; 5];
    for_pairs(
        &mut stream(9, 0),
        batches,
        |word| !(word % SLIVER),
        |_, [x, y]| {
            for (count, edge) in counts.iter_mut().zip(edges) {
                *count += u64::from(x * x + y * y < edge);
            }
        },
    );
    let pairs = (batches * MAX_WORDS / 2) as f64 * WORD_RANGE / f64::from(SLIVER);
    assert_counts(&counts, &edges.map(|edge| -pairs * (-edge / 2.0).exp_m1()));
}
