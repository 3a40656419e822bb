//! The equalizer and the thresholds.

use crate::job::{InvalidInput, require};
use crate::simd::{
    List, Path, SPAN, Simd, buffer, padded, spans, spans_from, spans_mut, unrolled, vectorised,
};

#[derive(Clone, Debug)]
pub struct Receiver {
    /// The taps over the largest of them, the oldest z's first.
    weights: Vec<f32>,
    thresholds: Vec<f32>,
    /// What a metric of 1 is in the user's units.
    pub unit: f64,
}

impl Receiver {
    /// A receiver for a z that is measured in `energy_unit`.
    pub fn new(
        equalizer: &[f64],
        thresholds: &[f64],
        energy_unit: f64,
    ) -> Result<Self, InvalidInput> {
        let largest = equalizer.iter().fold(0.0, |largest, tap| tap.abs().max(largest));
        let finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
        require(equalizer.len() <= 512 && finite(equalizer) && largest > 0.0, "equalizer")?;
        require(finite(thresholds), "thresholds")?;
        Ok(Self {
            weights: equalizer.iter().rev().map(|tap| (tap / largest) as f32).collect(),
            thresholds: thresholds
                .iter()
                .map(|edge| round_down(edge / largest / energy_unit))
                .collect(),
            unit: largest * energy_unit,
        })
    }

    /// The earlier values of z that one decision sees: J − 1.
    pub fn memory(&self) -> usize {
        self.weights.len() - 1
    }

    /// Fills whole spans of `metric` and `decided`.
    ///
    /// `energy` begins `memory` times before them, and one time is `stride` entries.
    pub fn receive(
        &self,
        path: Path,
        energy: &[f32],
        stride: usize,
        metric: &mut [f32],
        decided: &mut [u32],
    ) {
        let count = metric.len() / SPAN;
        let terms = (self.weights.iter().enumerate())
            .map(|(time, &weight)| (weight, spans_from(energy, time * stride, count)));
        let thresholds = self.thresholds.iter().copied();
        vectorised!(path, |simd| {
            unrolled!(|terms| equalize(simd, &terms, metric));
            unrolled!(|thresholds| count_below(simd, &thresholds, metric, decided));
        });
    }
}

/// Each of `terms` is a weight and the z that it weighs.
#[inline(always)]
fn equalize<'a>(simd: impl Simd, terms: &impl List<(f32, &'a [[f32; SPAN]])>, metric: &mut [f32]) {
    for (index, metric) in spans_mut(metric).iter_mut().enumerate() {
        let mut sum = simd.float(0.0);
        for (weight, energy) in terms.clone() {
            sum = simd.span(energy[index]).mul_add(simd.float(weight), sum);
        }
        *metric = sum.array();
    }
}

#[inline(always)]
fn count_below(simd: impl Simd, thresholds: &impl List<f32>, metric: &[f32], decided: &mut [u32]) {
    for (&metric, decided) in spans(metric).iter().zip(spans_mut(decided)) {
        let mut below = simd.word(0);
        for threshold in thresholds.clone() {
            below = below.sub_u32(simd.float(threshold).less(simd.span(metric)));
        }
        *decided = below.array();
    }
}

/// The engines' receiver on a given z: one decision for each full window of the equalizer.
///
/// # Errors
/// If the equalizer or the thresholds are not a scheme's.
pub fn decide(
    energy: &[f64],
    equalizer: &[f64],
    thresholds: &[f64],
) -> Result<Vec<u32>, InvalidInput> {
    let receiver = Receiver::new(equalizer, thresholds, 1.0)?;
    let count = energy.len().saturating_sub(receiver.memory());
    let mut single = buffer(energy.len());
    single.iter_mut().zip(energy).for_each(|(slot, &z)| *slot = z as f32);
    let (mut metric, mut decided) = (vec![0.0; padded(count)], vec![0; padded(count)]);
    receiver.receive(Path::fastest(), &single, 1, &mut metric, &mut decided);
    decided.truncate(count);
    Ok(decided)
}

/// A float32 is above the result exactly when it is above `value`.
fn round_down(value: f64) -> f32 {
    let nearest = value as f32;
    if f64::from(nearest) > value { nearest.next_down() } else { nearest }
}
