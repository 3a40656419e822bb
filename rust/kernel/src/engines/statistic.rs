//! z with its exact joint distribution, at a cost free of the antennas. Each lane is a block.
//!
//! The symbols are real, so M complex antennas are 2M real ones. Under block fading the channel
//! matters only through its Gram matrix, a Wishart matrix with 2M degrees of freedom, which is drawn
//! as its triangular Bartlett factor A. With `u_l = √g_l·s(t−l)` and a standard normal N,
//!
//! ```text
//! block fading:   2M·z = (‖uA‖ + σN)² + σ²·χ²(2M − 1)
//! symbol fading:  2M·z = (‖u‖² + σ²)·χ²(2M)
//! ```

use super::Engine;
use crate::job::{Fading, Job, Tap};
use crate::samplers::{Gamma, fill_normal};
use crate::simd::{Buffer, LANES, SPAN, buffer, each, padded, span};
use crate::stream::Stream;
use crate::watch::{Cancelled, Watch};

/// The values of z between checkpoints.
const BATCH: usize = 1024;

pub struct Statistic<'job> {
    job: &'job Job,
    /// A row of lanes for each entry of A, column by column from the diagonal down. Each entry is
    /// scaled by its tap's gain over √(2M).
    factor: Buffer<f32>,
    diagonal: Buffer<f32>,
    normals: Buffer<f32>,
}

impl<'job> Engine<'job> for Statistic<'job> {
    const BLOCKS: usize = LANES;
    const TILE: usize = 48;

    fn new(job: &'job Job) -> Self {
        let taps = job.taps.len();
        let (factor, diagonal) = (buffer(taps * (taps + 1) / 2 * LANES), buffer(SPAN));
        Self { job, factor, diagonal, normals: buffer(BATCH) }
    }

    fn start_blocks(&mut self, stream: &mut Stream) {
        let job = self.job;
        if job.setup.fading == Fading::Symbol {
            return;
        }
        let entries: usize = columns(job).map(<[Tap]>::len).sum();
        fill_normal(stream, &mut self.factor[..padded(entries * LANES)]);
        let scale = (job.components() as f32).sqrt().recip();
        let mut rows = self.factor.as_chunks_mut::<LANES>().0;
        for (index, taps) in columns(job).enumerate() {
            let column = rows.split_off_mut(..taps.len()).expect("the factor holds every column");
            // The sampler takes whole spans, so the upper half is a filler.
            let diagonal = &mut self.diagonal[..SPAN];
            diagonal[..LANES].copy_from_slice(&column[0]);
            diagonal[LANES..].fill(0.0);
            Gamma::chi_square(job.components() - index, 1.0).transform(stream, diagonal);
            stream.path.run(
                #[inline(always)]
                || {
                    column[0] = each(|i| diagonal[i].sqrt());
                    for (row, tap) in column.iter_mut().zip(taps) {
                        *row = row.map(|entry| entry * (tap.gain * scale));
                    }
                },
            );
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
        for (index, energy) in energy[..padded(times * LANES)].chunks_mut(BATCH).enumerate() {
            watch.checkpoint()?;
            let amplitudes = &amplitudes[index * BATCH..];
            fill_normal(stream, energy);
            match self.job.setup.fading {
                Fading::Block => self.block_fading(stream, amplitudes, energy),
                Fading::Symbol => self.symbol_fading(stream, amplitudes, energy),
            }
        }
        Ok(())
    }
}

impl Statistic<'_> {
    /// Turns the normals in `energy` into z.
    fn block_fading(&mut self, stream: &mut Stream, amplitudes: &[f32], energy: &mut [f32]) {
        let job = self.job;
        let noise_power = job.noise_power / job.components() as f64;
        Gamma::chi_square(job.components() - 1, noise_power).transform(stream, energy);
        let normals = &mut self.normals[..energy.len()];
        fill_normal(stream, normals);
        let sigma = noise_power.sqrt() as f32;
        let factor = self.factor.as_chunks::<LANES>().0;
        stream.path.run(
            #[inline(always)]
            || {
                let spans = energy.as_chunks_mut::<SPAN>().0.iter_mut();
                for (index, (z, normals)) in spans.zip(normals.as_chunks::<SPAN>().0).enumerate() {
                    let power = signal_power(job, factor, &amplitudes[index * SPAN..]);
                    let aligned: [f32; SPAN] = each(|i| sigma.mul_add(normals[i], power[i].sqrt()));
                    *z = each(|i| aligned[i].mul_add(aligned[i], z[i]));
                }
            },
        );
    }

    /// Turns the normals in `energy` into z.
    fn symbol_fading(&self, stream: &mut Stream, amplitudes: &[f32], energy: &mut [f32]) {
        let job = self.job;
        let components = job.components();
        Gamma::chi_square(components, 1.0 / components as f64).transform(stream, energy);
        stream.path.run(
            #[inline(always)]
            || {
                for (index, z) in energy.as_chunks_mut::<SPAN>().0.iter_mut().enumerate() {
                    let mut mean = [job.noise_power as f32; SPAN];
                    for tap in &job.taps {
                        let sent = span(amplitudes, index * SPAN + tap.offset * LANES);
                        mean = each(|i| (tap.gain * sent[i]).mul_add(tap.gain * sent[i], mean[i]));
                    }
                    *z = each(|i| z[i] * mean[i]);
                }
            },
        );
    }
}

/// The taps of each column of A, from its diagonal down. It has min(L, 2M) columns.
#[inline(always)]
fn columns(job: &Job) -> impl Iterator<Item = &[Tap]> {
    (0..job.taps.len().min(job.components())).map(|column| &job.taps[column..])
}

/// ‖uA‖²/(2M), at two times.
#[inline(always)]
fn signal_power(job: &Job, factor: &[[f32; LANES]], amplitudes: &[f32]) -> [f32; SPAN] {
    let mut entries = factor.iter();
    let mut power = [0.0; SPAN];
    for taps in columns(job) {
        let mut sum = [0.0; SPAN];
        for (tap, entry) in taps.iter().zip(&mut entries) {
            let sent = span(amplitudes, tap.offset * LANES);
            sum = each(|i| entry[i % LANES].mul_add(sent[i], sum[i]));
        }
        power = each(|i| sum[i].mul_add(sum[i], power[i]));
    }
    power
}
