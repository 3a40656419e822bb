//! Symbol fading. Given the symbols, the scattered signal is Gaussian with the power p = ‖sᵀF‖²,
//! and the line of sight has the amplitude a = sᵀμ. With standard normals N, the signal's power is
//!
//! ```text
//! independent antennas:  (a + √p·N/√2M)² + p·χ²(2M − 1)/2M
//! correlated antennas:   Σ (√b·a + √r·√p·N)²/2M, over the components
//! ```
//!
//! With neither a line of sight nor correlation it is like the noise: z = (p + σ²)·χ²(2M)/2M.

use super::BATCH;
use crate::channel::{Gains, ScaledChannel, Tap};
use crate::engines::inputs::{Sums, filter};
use crate::samplers::{Gamma, fill_normal};
use crate::simd::{
    Buffer, LANES, List, PAIR, Path, SPAN, Simd, buffer, pairs_mut, spans, spans_from, spans_mut,
    unrolled, vectorised,
};
use crate::stream::Stream;

pub struct Memoryless<'a> {
    channel: &'a ScaledChannel,
    single_taps: Option<Vec<Tap>>,
    chi_square: Gamma,
    filtered: Buffer<f32>,
    /// a and p, for each value of a batch.
    line_of_sight: Buffer<f32>,
    scattered: Buffer<f32>,
    draws: Buffer<f32>,
}

impl<'a> Memoryless<'a> {
    pub fn new(channel: &'a ScaledChannel) -> Self {
        let freedom = channel.components - usize::from(channel.has_line_of_sight);
        Self {
            channel,
            single_taps: channel.single_taps().filter(|_| !channel.has_line_of_sight),
            chi_square: Gamma::chi_square(freedom, 1.0 / channel.components as f64),
            filtered: buffer(channel.filters.len() * PAIR),
            line_of_sight: buffer(BATCH),
            scattered: buffer(BATCH),
            draws: buffer(BATCH),
        }
    }

    pub fn is_like_noise(&self) -> bool {
        !self.channel.has_line_of_sight && self.channel.gains.is_none()
    }

    /// Writes z, for a signal that is like the noise.
    pub fn energy(&mut self, stream: &mut Stream, amplitudes: &[f32], energy: &mut [f32]) {
        self.receive(stream.path, amplitudes, energy.len());
        self.scale_chi_squares(stream, self.channel.noise_power as f32, energy);
    }

    /// Writes the root of the signal's power, for any other.
    pub fn rms(&mut self, stream: &mut Stream, amplitudes: &[f32], power: &mut [f32]) {
        self.receive(stream.path, amplitudes, power.len());
        // A line of sight to independent antennas rotates into one component.
        let rotated =
            [Gains { scattered: 1.0, line_of_sight: (self.channel.components as f32).sqrt() }];
        let gains = self.channel.gains.as_deref().unwrap_or(&rotated);
        match self.channel.gains {
            None => self.scale_chi_squares(stream, 0.0, power),
            Some(_) => power.fill(0.0),
        }
        let scale = (self.channel.components as f32).sqrt().recip();
        let (draws, spreads) = (&mut self.draws[..power.len()], &mut self.scattered[..power.len()]);
        take_roots(stream.path, spreads);
        for gains in gains {
            fill_normal(stream, draws);
            vectorised!(stream.path, |simd| {
                let terms = spans(&self.line_of_sight).iter().zip(spans(spreads)).zip(spans(draws));
                for (power, ((&line_of_sight, &spread), &draw)) in
                    spans_mut(power).iter_mut().zip(terms)
                {
                    let mean = simd.span(line_of_sight) * simd.float(scale * gains.line_of_sight);
                    let spread = simd.span(spread) * simd.float(scale * gains.scattered);
                    let y = simd.span(draw).mul_add(spread, mean);
                    *power = y.mul_add(y, simd.span(*power)).array();
                }
            });
        }
        take_roots(stream.path, power);
    }

    /// Finds a and p.
    fn receive(&mut self, path: Path, amplitudes: &[f32], count: usize) {
        let scattered = &mut self.scattered[..count];
        if let Some(taps) = &self.single_taps {
            let sent = |tap: &Tap| spans_from(amplitudes, tap.offset * LANES, count / SPAN);
            let taps = taps.iter().map(|tap| (tap.gain, sent(tap)));
            return vectorised!(path, |simd| unrolled!(|taps| sum_powers(simd, &taps, scattered)));
        }
        let filtered = &mut pairs_mut(&mut self.filtered)[..self.channel.filters.len()];
        vectorised!(path, |simd| {
            let outputs = pairs_mut(&mut self.line_of_sight).iter_mut().zip(pairs_mut(scattered));
            for (index, (line_of_sight, scattered)) in outputs.enumerate() {
                filter(simd, &self.channel.filters, &amplitudes[index * PAIR..], LANES, filtered);
                if self.channel.has_line_of_sight {
                    *line_of_sight = filtered[0];
                }
                let mut sums = Sums::zero(simd);
                for output in &filtered[usize::from(self.channel.has_line_of_sight)..] {
                    sums.add(simd.pair(output), simd.pair(output));
                }
                *scattered = sums.array();
            }
        });
    }

    /// Writes (p + `noise_power`)·χ²/2M.
    fn scale_chi_squares(&self, stream: &mut Stream, noise_power: f32, values: &mut [f32]) {
        fill_normal(stream, values);
        self.chi_square.transform(stream, values);
        vectorised!(stream.path, |simd| {
            for (value, &scattered) in spans_mut(values).iter_mut().zip(spans(&self.scattered)) {
                let mean = simd.span(scattered) + simd.float(noise_power);
                *value = (mean * simd.span(*value)).array();
            }
        });
    }
}

fn take_roots(path: Path, values: &mut [f32]) {
    vectorised!(path, |simd| for value in spans_mut(values) {
        *value = simd.span(*value).sqrt().array();
    });
}

/// Each of `taps` is a gain and the amplitudes that it sees.
#[inline(always)]
fn sum_powers<'a>(simd: impl Simd, taps: &impl List<(f32, &'a [[f32; SPAN]])>, power: &mut [f32]) {
    for (index, power) in spans_mut(power).iter_mut().enumerate() {
        let mut sum = simd.float(0.0);
        for (gain, sent) in taps.clone() {
            let received = simd.span(sent[index]) * simd.float(gain);
            sum = received.mul_add(received, sum);
        }
        *power = sum.array();
    }
}
