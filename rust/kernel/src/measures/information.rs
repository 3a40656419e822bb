//! The information that LLRs lose: log₂(1 + exp(−(1 − 2b)·λ)) for the bit b and its LLR λ.

use super::{Measure, Tally, Tile};
use crate::simd::{Buffer, Path, Simd, Span, buffer, padded, spans, spans_mut, vectorised};
use crate::watch::{Cancelled, Watch};

/// A block's loss is rounded to whole units, so that it adds like a count.
const UNITS_A_BIT: u64 = 256;
/// The blocks are counted by their rates, in bins of one over this many bit a symbol.
const BINS_A_BIT: u64 = 64;

/// exp(−x/32) for x from 0 to 16, by Taylor's series in x/32.
const EXPONENTIAL: [f32; 8] =
    [1.0, -1.0, 0.5, -1.0 / 6.0, 1.0 / 24.0, -1.0 / 120.0, 1.0 / 720.0, -1.0 / 5040.0];
/// log₂(1 + u)/u for u from 0 to 1, interpolated at Chebyshev's points: within 1e-6.
#[allow(clippy::approx_constant)]
const LOGARITHM: [f32; 8] = [
    1.442_694_8,
    -0.721_306_74,
    0.480_012_45,
    -0.353_096_37,
    0.255_176_34,
    -0.154_152,
    0.062_748_43,
    -0.012_077_020_5,
];

pub struct Information {
    path: Path,
    label_bits: u64,
    sent: Buffer<u32>,
    losses: Buffer<f32>,
    histogram: Vec<u64>,
}

impl Information {
    pub fn new(path: Path, label_bits: usize) -> Self {
        let histogram = vec![0; label_bits * BINS_A_BIT as usize];
        Self { path, label_bits: label_bits as u64, sent: buffer(0), losses: buffer(0), histogram }
    }
}

impl Measure for Information {
    fn add(&mut self, tile: &Tile<'_>, bursts: &mut [u64], _: &Watch) -> Result<(), Cancelled> {
        let entries = padded(tile.sent.len());
        if self.sent.len() < entries {
            (self.sent, self.losses) = (buffer(entries), buffer(entries));
        }
        self.sent[..tile.sent.len()].copy_from_slice(tile.sent);
        self.losses.fill(0.0);
        for (place, plane) in (0..self.label_bits as u32).rev().zip(tile.planes()) {
            let terms = spans(&self.sent).iter().zip(spans(plane)).zip(spans_mut(&mut self.losses));
            vectorised!(self.path, |simd| for ((&sent, &llr), loss) in terms {
                let label = simd.span(sent) ^ simd.span(sent).shr_u32(1);
                let is_one = (label.shr_u32(place) & simd.word(1)).equal_u32(simd.word(1));
                let agreement = simd.span(llr) ^ (is_one & simd.word(1 << 31));
                *loss = (simd.span(*loss) + lost_bits(simd, agreement)).array();
            });
        }
        let units_a_symbol = UNITS_A_BIT * tile.times as u64;
        for (lane, burst) in bursts[..tile.blocks].iter_mut().enumerate() {
            let losses = self.losses[lane..].iter().step_by(tile.stride).take(tile.times);
            let lost: f64 = losses.map(|&loss| f64::from(loss)).sum();
            *burst = ((lost * UNITS_A_BIT as f64).round() as i64).unsigned_abs();
            let carried = (self.label_bits * units_a_symbol).saturating_sub(*burst);
            let bin = (carried * BINS_A_BIT / units_a_symbol) as usize;
            let top = self.histogram.len() - 1;
            self.histogram[bin.min(top)] += 1;
        }
        Ok(())
    }

    fn finish(&mut self, symbols: u64, total: u64) -> Tally {
        Tally {
            sums: vec![("loss", total.into()), ("symbols", symbols.into())],
            arrays: vec![("histogram", vec![self.histogram.len()], self.histogram.clone())],
        }
    }
}

/// log₂(1 + exp(−x)), as max(−x, 0)/ln 2 + log₂(1 + exp(−|x|)).
#[inline(always)]
fn lost_bits<S: Simd>(simd: S, x: Span<S>) -> Span<S> {
    let magnitude = (x & simd.word(u32::MAX >> 1)).min(simd.float(16.0));
    let mut u = (magnitude * simd.float(1.0 / 32.0)).polynomial(EXPONENTIAL);
    for _ in 0..5 {
        u = u * u;
    }
    let wrong = x.min(simd.float(0.0)) * simd.float(-std::f32::consts::LOG2_E);
    u.polynomial(LOGARITHM).mul_add(u, wrong)
}
