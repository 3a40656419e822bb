use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::{assert_counts, normal_tail, normals, stream};
use crate::samplers::{Constellation, Gamma};

const BATCH: usize = 1 << 14;

// spec: SMP-4
#[test]
#[allow(clippy::cast_sign_loss)]
fn normals_follow_the_normal_law() {
    let (mut stream, batches) = (stream(1, 0), 1 << 16);
    let mut counts = [0; 42];
    for _ in 0..batches {
        for x in normals(&mut stream, BATCH) {
            counts[((f64::from(x) * 4.0 + 21.0) as usize).min(41)] += 1;
        }
    }
    let above = |bin: u32| match bin {
        0 => 1.0,
        42 => 0.0,
        _ => normal_tail((f64::from(bin) - 21.0) / 4.0),
    };
    let total = (batches * BATCH) as f64;
    let expected: Vec<_> = (0..42).map(|bin| total * (above(bin) - above(bin + 1))).collect();
    assert_counts(&counts, &expected);
}

// spec: SMP-6
#[test]
fn chi_squares_follow_their_law() {
    for freedom in [1, 2, 3, 7, 64, 799, 2_000_000] {
        let law = ChiSquared::new(freedom as f64).unwrap();
        // Wilson and Hilferty's quantiles only place the edges; the law itself gives the shares.
        let spread = (2.0 / (9.0 * freedom as f64)).sqrt();
        let mut edges: Vec<f64> = (-10..=10)
            .map(|half_sigmas| 1.0 - spread * spread + f64::from(half_sigmas) / 2.0 * spread)
            .map(|root| freedom as f64 * root.powi(3))
            .chain([1e-12, 1e-9, 1e-6, 1e-4, 1e-3])
            .filter(|&edge| edge > 0.0 && law.cdf(edge) > 1e-7)
            .collect();
        edges.sort_by(f64::total_cmp);

        let (mut stream, batches) = (stream(2, freedom as u64), 1 << 11);
        let mut counts = vec![0; edges.len() + 1];
        for _ in 0..batches {
            let mut values = normals(&mut stream, BATCH);
            Gamma::chi_square(freedom, 0.5).transform(&mut stream, &mut values);
            for half in values {
                counts[edges.partition_point(|&edge| edge < 2.0 * f64::from(half))] += 1;
            }
        }
        let below: Vec<_> =
            [0.0].into_iter().chain(edges.iter().map(|&x| law.cdf(x))).chain([1.0]).collect();
        let total = (batches * BATCH) as f64;
        let expected: Vec<_> = below.windows(2).map(|pair| total * (pair[1] - pair[0])).collect();
        assert_counts(&counts, &expected);
    }
}

// spec: SMP-7
#[test]
fn symbols_are_uniform_and_get_their_amplitudes() {
    let count = 1 << 20;
    for levels in 2..=64u8 {
        let table: Vec<_> = (0..levels).map(|level| f32::from(level) + 0.5).collect();
        let (mut symbols, mut amplitudes) = (vec![0; count], vec![0.0; count]);
        Constellation::new(&table).fill(
            &mut stream(3, levels.into()),
            &mut symbols,
            &mut amplitudes,
        );
        let mut counts = vec![0; table.len()];
        for (symbol, amplitude) in symbols.into_iter().zip(amplitudes) {
            counts[symbol as usize] += 1;
            assert_eq!(amplitude.to_bits(), table[symbol as usize].to_bits());
        }
        assert_counts(&counts, &vec![count as f64 / f64::from(levels); table.len()]);
    }
}
