//! The taps of one tile of antennas, and its energy at four times.

use crate::channel::{Fading, ScaledChannel};
use crate::engines::inputs::{SHORT, Sums};
use crate::samplers::fill_normal;
use crate::simd::{List, SPAN, Simd};
use crate::stream::Stream;

pub const OCTET: usize = 8;
pub const TIMES: usize = SPAN / OCTET;

/// The times of a span that have taps of their own.
pub fn tap_times(channel: &ScaledChannel) -> usize {
    if matches!(channel.fading, Fading::Symbol) { TIMES } else { 1 }
}

/// Draws the gains of each input, for the components from `first` on.
pub fn draw_taps(stream: &mut Stream, channel: &ScaledChannel, first: usize, taps: &mut [f32]) {
    fill_normal(stream, taps);
    let mean_octets = usize::from(channel.has_line_of_sight) * tap_times(channel);
    let octets =
        taps.as_chunks_mut::<OCTET>().0.chunks_exact_mut(channel.inputs() * tap_times(channel));
    for (first, taps) in (first..).step_by(OCTET).zip(octets) {
        let (line_of_sight, scattered) = taps.split_at_mut(mean_octets);
        let Some(gains) = &channel.gains else {
            line_of_sight.fill([1.0; OCTET]);
            continue;
        };
        let gains: [_; OCTET] =
            std::array::from_fn(|lane| gains.get(first + lane).copied().unwrap_or_default());
        line_of_sight.fill(gains.map(|gains| gains.line_of_sight));
        for taps in scattered {
            *taps = std::array::from_fn(|lane| taps[lane] * gains[lane].scattered);
        }
    }
}

/// Takes the gains of some `components` from a draw, whose values lie `step` apart.
pub fn copy_taps(
    (draw, step): (&[f32], usize),
    channel: &ScaledChannel,
    components: std::ops::Range<usize>,
    taps: &mut [f32],
) {
    let octets = taps.as_chunks_mut::<OCTET>().0.chunks_exact_mut(channel.inputs());
    for (first, taps) in components.clone().step_by(OCTET).zip(octets) {
        let count = OCTET.min(components.end - first);
        for (tap, gains) in taps.iter_mut().enumerate() {
            let values = &draw[(tap * channel.components + first) * step..];
            *gains = [0.0; OCTET];
            if step == 1 && count == OCTET {
                gains.copy_from_slice(&values[..OCTET]);
            } else {
                (0..count).for_each(|lane| gains[lane] = values[lane * step]);
            }
            // z is a mean over 2M components, where the gains' power is over M antennas.
            *gains = gains.map(|gain| gain * std::f32::consts::SQRT_2);
        }
    }
}

pub struct Tile {
    /// For the last octet: 1 for each component that exists, and 0 for the rest.
    mask: [f32; OCTET],
}

impl Tile {
    pub fn new(components: usize) -> Self {
        Self { mask: std::array::from_fn(|lane| f32::from(lane <= (components - 1) % OCTET)) }
    }

    /// Adds Σ y² to each time's total.
    ///
    /// An input's gains have `WIDTH` values, which fill a span `COPIES` times.
    #[inline(always)]
    pub fn add<S: Simd, const WIDTH: usize, const COPIES: usize>(
        &self,
        simd: S,
        inputs: &impl List<[f32; SPAN]>,
        taps: &[f32],
        noise: &[[f32; SPAN]],
        totals: &mut [f64; TIMES],
    ) {
        let (count, taps) = (inputs.len(), taps.as_chunks::<WIDTH>().0);
        // A long sum is a long chain, so two octets go side by side. Short ones overlap by
        // themselves.
        let paired = if count > SHORT { (noise.len() - 1) / 2 * 2 } else { 0 };
        let (paired_noise, noise) = noise.split_at(paired);
        let (paired_taps, taps) = taps.split_at(paired * count);
        let (mut sum, mut y) = (simd.float(0.0), simd.float(0.0));
        for (noise, taps) in
            paired_noise.as_chunks().0.iter().zip(paired_taps.chunks_exact(2 * count))
        {
            let (mut y, (first, second)) = (Sums(simd.pair(noise)), taps.split_at(count));
            for ((input, &first), &second) in inputs.clone().zip(first).zip(second) {
                y.add(
                    [simd.span([first; COPIES]), simd.span([second; COPIES])],
                    [simd.span(input); 2],
                );
            }
            sum = y.0[1].mul_add(y.0[1], y.0[0].mul_add(y.0[0], sum));
        }
        for (&noise, taps) in noise.iter().zip(taps.chunks_exact(count)) {
            // Adds the octet before this one, so that the last is left for its mask.
            sum = y.mul_add(y, sum);
            y = simd.span(noise);
            for (input, &taps) in inputs.clone().zip(taps) {
                y = simd.span([taps; COPIES]).mul_add(simd.span(input), y);
            }
        }
        sum = (y * simd.span([self.mask; TIMES])).mul_add(y, sum);
        for (total, sum) in totals.iter_mut().zip(sum.octet_sums()) {
            *total += f64::from(sum);
        }
    }
}
