//! z with its exact joint distribution, at a cost free of the antennas. Each lane is a block.
//!
//! The noise is white, so only the signal's power P = ‖y − σn‖²/2M matters. With a standard normal
//! N,
//!
//! ```text
//! z = (√P + σN/√2M)² + σ²·χ²(2M − 1)/2M
//! ```
//!
//! `memoryless.rs` gives √P under symbol fading, and `gram.rs` otherwise.

mod gram;
mod memoryless;

use gram::Gram;
use memoryless::Memoryless;

use super::Engine;
use crate::channel::{Fading, ScaledChannel};
use crate::samplers::{Gamma, fill_normal};
use crate::simd::{Buffer, LANES, PAIR, Path, Simd, buffer, spans, spans_mut, vectorised};
use crate::stream::Stream;
use crate::watch::{Cancelled, Watch};

/// The values of z that are drawn at once.
const BATCH: usize = 1024;

enum Signal<'a> {
    Lasting(Box<Gram<'a>>),
    Memoryless(Memoryless<'a>),
}

pub struct Statistic<'a> {
    channel: &'a ScaledChannel,
    signal: Signal<'a>,
    /// The times of the present blocks that are past.
    time: usize,
    /// The noise's energy across the signal's direction.
    across: Gamma,
    /// Its spread along that direction: σ/√2M.
    along: f32,
    draws: Buffer<f32>,
}

impl<'a> Engine<'a> for Statistic<'a> {
    const BLOCKS: usize = LANES;
    const TILE: usize = BATCH / LANES;

    fn new(channel: &'a ScaledChannel, _: Path, _: usize) -> Self {
        let share = channel.noise_power / channel.components as f64;
        Self {
            channel,
            signal: match channel.fading {
                Fading::Block | Fading::Doppler(_) => Signal::Lasting(Box::new(Gram::new(channel))),
                Fading::Symbol => Signal::Memoryless(Memoryless::new(channel)),
            },
            time: 0,
            across: Gamma::chi_square(channel.components - 1, share),
            along: share.sqrt() as f32,
            draws: buffer(2 * BATCH),
        }
    }

    fn draw_channels(&mut self, stream: &mut Stream, watch: &Watch) -> Result<(), Cancelled> {
        self.time = 0;
        match &mut self.signal {
            Signal::Lasting(gram) => gram.next_blocks(stream, watch),
            Signal::Memoryless(_) => Ok(()),
        }
    }

    fn draws(&self) -> &[usize] {
        match &self.signal {
            Signal::Lasting(gram) => gram.draws(),
            Signal::Memoryless(_) => &[],
        }
    }

    fn energies(
        &mut self,
        stream: &mut Stream,
        amplitudes: &[f32],
        times: usize,
        energy: &mut [f32],
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        let energy = &mut energy[..(times * LANES).next_multiple_of(PAIR)];
        for (index, energy) in energy.chunks_mut(BATCH).enumerate() {
            watch.checkpoint()?;
            let amplitudes = &amplitudes[index * BATCH..];
            match &mut self.signal {
                Signal::Lasting(gram) => {
                    let first_time = self.time + index * Self::TILE;
                    gram.rms(stream.path, amplitudes, first_time, energy);
                }
                Signal::Memoryless(signal) if signal.is_like_noise() => {
                    signal.energy(stream, amplitudes, energy);
                    continue;
                }
                Signal::Memoryless(signal) => signal.rms(stream, amplitudes, energy),
            }
            self.add_noise(stream, energy);
        }
        self.time += times;
        Ok(())
    }
}

impl Statistic<'_> {
    /// Turns √P into z.
    fn add_noise(&mut self, stream: &mut Stream, energy: &mut [f32]) {
        let draws = &mut self.draws[..2 * energy.len()];
        if self.channel.noise_power > 0.0 {
            fill_normal(stream, draws);
            self.across.transform(stream, &mut draws[..energy.len()]);
        }
        let (across, along) = draws.split_at(energy.len());
        vectorised!(stream.path, |simd| {
            let draws = spans(across).iter().zip(spans(along));
            for (z, (&across, &along)) in spans_mut(energy).iter_mut().zip(draws) {
                let aligned = simd.span(along).mul_add(simd.float(self.along), simd.span(*z));
                *z = aligned.mul_add(aligned, simd.span(across)).array();
            }
        });
    }
}
