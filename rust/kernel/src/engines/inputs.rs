//! From the amplitudes to the channel's inputs, which `channel.rs` defines.

use crate::channel::{Tap, TimeFactor};
use crate::simd::{PAIR, Pair, SPAN, Simd, Span, pairs};

/// The most inputs for which the engines' loops unroll.
pub const SHORT: usize = 6;

/// Σ a·b, on two spans at once so that eight chains of operations overlap.
#[derive(Clone, Copy)]
pub struct Sums<S: Simd>(pub [Span<S>; 2]);

impl<S: Simd> Sums<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([simd.float(0.0); 2])
    }

    #[inline(always)]
    pub fn add(&mut self, a: [Span<S>; 2], b: [Span<S>; 2]) {
        self.0 = [a[0].mul_add(b[0], self.0[0]), a[1].mul_add(b[1], self.0[1])];
    }

    #[inline(always)]
    pub fn array(self) -> Pair {
        [self.0[0].array(), self.0[1].array()]
    }
}

/// The output of each filter, for a pair of spans. Successive times lie `stride` entries apart.
#[inline(always)]
pub fn filter(
    simd: impl Simd,
    filters: &[Vec<Tap>],
    amplitudes: &[f32],
    stride: usize,
    outputs: &mut [Pair],
) {
    for (taps, output) in filters.iter().zip(outputs) {
        let mut sums = Sums::zero(simd);
        for tap in taps {
            let sent = &pairs(&amplitudes[tap.offset * stride..][..PAIR])[0];
            sums.add(simd.pair(sent), [simd.float(tap.gain); 2]);
        }
        *output = sums.array();
    }
}

/// A span of `TIMES` values, each in `WIDTH` lanes.
#[inline(always)]
pub fn spread<const TIMES: usize, const WIDTH: usize>(values: [f32; TIMES]) -> [f32; SPAN] {
    let mut lanes = [[0.0; WIDTH]; TIMES];
    for time in 0..TIMES {
        lanes[time] = [values[time]; WIDTH];
    }
    bytemuck::cast(lanes)
}

/// Writes the `inputs` under Doppler, from the filters' `outputs` at the times from `first_time`
/// on.
///
/// A span holds `TIMES` times, each in `WIDTH` lanes.
#[inline(always)]
pub fn apply_doppler<'a, const TIMES: usize, const WIDTH: usize>(
    simd: impl Simd,
    factor: &TimeFactor,
    has_line_of_sight: bool,
    first_time: usize,
    outputs: impl Iterator<Item = [f32; SPAN]>,
    mut inputs: impl Iterator<Item = &'a mut [f32; SPAN]>,
) {
    let rows: [_; TIMES] = std::array::from_fn(|time| factor.row(first_time + time));
    for (filter, output) in outputs.enumerate() {
        if filter == 0 && has_line_of_sight {
            // The line of sight has no Doppler shift.
            *inputs.next().expect("it has an input") = output;
            continue;
        }
        for (column, input) in (0..factor.columns).zip(&mut inputs) {
            let weights = spread::<TIMES, WIDTH>(std::array::from_fn(|time| rows[time][column]));
            *input = (simd.span(output) * simd.span(weights)).array();
        }
    }
}
