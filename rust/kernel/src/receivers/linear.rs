//! The equalizer, and then the thresholds or a table of LLRs.

use super::{Detector, Layout, Receiver, SoftDetector, Window};
use crate::error::{InvalidInput, are_finite, require};
use crate::simd::{
    Buffer, List, SPAN, Simd, buffer, padded, spans, spans_from, spans_mut, unrolled, vectorised,
};
use crate::watch::{Cancelled, Watch};

#[derive(Clone, Debug)]
pub struct Linear {
    /// The taps over the largest of them, the oldest z's first.
    weights: Vec<f32>,
    thresholds: Vec<f64>,
    delay: usize,
    largest_tap: f64,
    /// Ascending values of ψ, between which the LLRs are interpolated. There may be none.
    knots: Vec<f64>,
    /// At each knot, those of a label's bits.
    llrs: Vec<f32>,
}

impl Linear {
    /// # Errors
    /// If the equalizer or the thresholds are not a scheme's.
    pub fn new(equalizer: &[f64], thresholds: &[f64], delay: usize) -> Result<Self, InvalidInput> {
        let largest = equalizer.iter().fold(0.0, |largest, tap| tap.abs().max(largest));
        require(equalizer.len() <= 512 && are_finite(equalizer) && largest > 0.0, "equalizer")?;
        require(are_finite(thresholds), "thresholds")?;
        Ok(Self {
            weights: equalizer.iter().rev().map(|tap| (tap / largest) as f32).collect(),
            thresholds: thresholds.to_vec(),
            delay,
            largest_tap: largest,
            knots: Vec::new(),
            llrs: Vec::new(),
        })
    }

    /// # Errors
    /// If the table does not give each bit's LLR at two or more knots.
    pub fn with_llrs(self, knots: &[f64], llrs: &[f64]) -> Result<Self, InvalidInput> {
        let bits = self.levels().ilog2() as usize;
        require(knots.len() > 1 && are_finite(knots) && knots.is_sorted(), "knots")?;
        require(bits > 0 && llrs.len() == knots.len() * bits && are_finite(llrs), "llrs")?;
        let llrs = llrs.iter().map(|&llr| llr as f32).collect();
        Ok(Self { knots: knots.to_vec(), llrs, ..self })
    }

    fn working_copy(&self, layout: Layout) -> Box<LinearDetector<'_>> {
        let scaled = |value: &f64| round_down(value / self.largest_tap / layout.unit);
        Box::new(LinearDetector {
            layout,
            receiver: self,
            thresholds: self.thresholds.iter().map(scaled).collect(),
            knots: self.knots.iter().map(scaled).collect(),
            metric: buffer(0),
            decided: buffer(0),
            planes: Vec::new(),
        })
    }
}

impl Receiver for Linear {
    fn levels(&self) -> usize {
        self.thresholds.len() + 1
    }

    fn window(&self) -> Window {
        Window { memory: self.weights.len() - 1, delay: self.delay, frame: None }
    }

    fn detector(&self, layout: Layout) -> Box<dyn Detector + '_> {
        self.working_copy(layout)
    }

    fn soft_detector(&self, layout: Layout) -> Option<Box<dyn SoftDetector + '_>> {
        (!self.knots.is_empty()).then(|| self.working_copy(layout) as _)
    }
}

struct LinearDetector<'a> {
    layout: Layout,
    receiver: &'a Linear,
    /// In the unit of `metric`, as the knots are.
    thresholds: Vec<f32>,
    knots: Vec<f32>,
    metric: Buffer<f32>,
    decided: Buffer<u32>,
    planes: Vec<f32>,
}

impl LinearDetector<'_> {
    /// Puts ψ into `metric`, and returns its entries, in whole spans.
    fn equalize(&mut self, energy: &[f32], times: usize) -> usize {
        let Layout { path, stride, .. } = self.layout;
        let entries = padded(times * stride);
        if self.metric.len() < entries {
            (self.metric, self.decided) = (buffer(entries), buffer(entries));
        }
        let metric = &mut self.metric[..entries];
        let terms = (self.receiver.weights.iter().enumerate())
            .map(|(time, &weight)| (weight, spans_from(energy, time * stride, entries / SPAN)));
        vectorised!(path, |simd| unrolled!(|terms| equalize(simd, &terms, metric)));
        entries
    }
}

impl Detector for LinearDetector<'_> {
    fn decide(
        &mut self,
        energy: &[f32],
        times: usize,
        _: usize,
        _: &Watch,
    ) -> Result<&[u32], Cancelled> {
        let entries = self.equalize(energy, times);
        let (metric, decided) = (&self.metric[..entries], &mut self.decided[..entries]);
        let thresholds = self.thresholds.iter().copied();
        vectorised!(self.layout.path, |simd| {
            unrolled!(|thresholds| count_below(simd, &thresholds, metric, decided));
        });
        Ok(&self.decided[..times * self.layout.stride])
    }
}

impl SoftDetector for LinearDetector<'_> {
    fn llrs(
        &mut self,
        energy: &[f32],
        times: usize,
        _: usize,
        _: &Watch,
    ) -> Result<&[f32], Cancelled> {
        let entries = self.equalize(energy, times);
        let (knots, llrs) = (&self.knots[..], &self.receiver.llrs[..]);
        let (bits, inner) = (llrs.len() / knots.len(), &knots[1..knots.len() - 1]);
        self.planes.resize(bits * entries, 0.0);
        for (entry, &metric) in self.metric[..entries].iter().enumerate() {
            let below = inner.partition_point(|&knot| knot <= metric);
            let share = (metric - knots[below]) / (knots[below + 1] - knots[below]);
            // This also takes the NaN of two knots that round to one float32.
            let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
            let (left, right) = llrs[below * bits..][..2 * bits].split_at(bits);
            for (bit, (left, right)) in left.iter().zip(right).enumerate() {
                self.planes[bit * entries + entry] = left + share * (right - left);
            }
        }
        Ok(&self.planes)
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

/// A float32 is above the result exactly when it is above `value`.
fn round_down(value: f64) -> f32 {
    let nearest = value as f32;
    if f64::from(nearest) > value { nearest.next_down() } else { nearest }
}
