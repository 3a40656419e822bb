//! Sums over the taps and over the times of a frame, for a span of times at once.

use crate::simd::{SPAN, Simd, Span, spans};

pub type Times = [f32; SPAN];

/// A matrix with a column for each tap, without its zeros. Independent taps leave it many.
#[derive(Default)]
pub struct Filters {
    entries: Vec<(usize, f32)>,
    /// Where each row ends in `entries`.
    ends: Vec<usize>,
}

impl Filters {
    #[inline(always)]
    pub fn load<Row: Iterator<Item = f64>>(&mut self, rows: impl Iterator<Item = Row>) {
        self.entries.clear();
        self.ends.clear();
        for row in rows {
            for (tap, weight) in row.enumerate().filter(|&(_, weight)| weight != 0.0) {
                self.entries.push((tap, weight as f32));
            }
            self.ends.push(self.entries.len());
        }
    }

    /// The lower triangle that has the same quadratic form as `gram`.
    #[inline(always)]
    pub fn load_quadratic(&mut self, gram: &[f64], taps: usize) {
        self.load(
            gram.chunks(taps)
                .enumerate()
                .map(|(own, row)| row[..own].iter().map(|entry| 2.0 * entry).chain([row[own]])),
        );
    }

    /// A row's product with the amplitudes `on_taps`.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, row: usize, on_taps: &[Times]) -> Span<S> {
        let first = if row == 0 { 0 } else { self.ends[row - 1] };
        let mut sum = simd.float(0.0);
        for &(tap, weight) in &self.entries[first..self.ends[row]] {
            sum = simd.span(on_taps[tap]).mul_add(simd.float(weight), sum);
        }
        sum
    }

    /// sᵀΓs, after [`Self::load_quadratic`].
    #[inline(always)]
    pub fn energy<S: Simd>(&self, simd: S, on_taps: &[Times]) -> Span<S> {
        let mut sum = simd.float(0.0);
        for (row, &amplitudes) in on_taps.iter().enumerate() {
            sum = self.apply(simd, row, on_taps).mul_add(simd.span(amplitudes), sum);
        }
        sum
    }
}

/// The span of `values` from entry `start` on.
#[inline(always)]
pub fn span_at(values: &[f32], start: usize) -> Times {
    spans(&values[start..start + SPAN])[0]
}

/// Σ a·b over whole spans, added in the same order on every path.
#[inline(always)]
pub fn inner<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let mut sums = simd.float(0.0);
    for (&a, &b) in spans(a).iter().zip(spans(b)) {
        sums = simd.span(a).mul_add(simd.span(b), sums);
    }
    let [low, high]: [[f32; 16]; 2] = sums.array();
    let x: [f32; 16] = std::array::from_fn(|at| low[at] + high[at]);
    let x: [f32; 8] = std::array::from_fn(|at| x[at] + x[at + 8]);
    let x: [f32; 4] = std::array::from_fn(|at| x[at] + x[at + 4]);
    (x[0] + x[2]) + (x[1] + x[3])
}

/// Sets each entry of `output`, over whole spans, from its own value and those of the `inputs`.
#[inline(always)]
pub fn update<const N: usize>(
    output: &mut [f32],
    inputs: [&[f32]; N],
    entry: impl Fn(f32, [f32; N]) -> f32,
) {
    for (index, span) in output.as_chunks_mut::<SPAN>().0.iter_mut().enumerate() {
        let (mut own, mut others) = (*span, [[0.0; SPAN]; N]);
        for at in 0..N {
            others[at] = spans(inputs[at])[index];
        }
        for lane in 0..SPAN {
            own[lane] = entry(own[lane], std::array::from_fn(|at| others[at][lane]));
        }
        *span = own;
    }
}
