//! z from every antenna's complex taps and noise. Each lane is one real component of y.
//!
//! The antennas are taken in tiles that fit the L1 cache. No tile's taps are kept: a block that is
//! longer than one tile of times draws the same taps again, from a stream of their own. So the
//! memory depends on neither the antennas nor the block's length.

use super::Engine;
use crate::job::{Fading, Job};
use crate::samplers::fill_normal;
use crate::simd::{Buffer, SPAN, buffer, each, padded};
use crate::stream::{Position, Stream};
use crate::watch::{Cancelled, Watch};

/// The most components in a tile, and the most noise samples that are drawn at once.
const WIDTH: usize = 1024;
/// The most tap values that a tile holds, unless the channel is very long.
const TAP_VALUES: usize = 4096;

pub struct Waveform<'job> {
    job: &'job Job,
    width: usize,
    channel_stream: Stream,
    channel_start: Position,
    /// Standard normals: for each span of components, one span for each tap.
    channel: Buffer<f32>,
    noise: Buffer<f32>,
    /// √g·s(t − l) of each tap, at the present time.
    drive: Vec<f32>,
    /// ‖y‖² so far, in doubles because it sums up to 2·10⁶ terms.
    totals: Vec<f64>,
}

impl<'job> Engine<'job> for Waveform<'job> {
    const BLOCKS: usize = 1;
    const TILE: usize = 1024;

    fn new(job: &'job Job) -> Self {
        let width = padded(TAP_VALUES / job.taps.len()).clamp(4 * SPAN, WIDTH);
        let channel_start = Position::from_key(&job.setup.key, 0);
        Self {
            job,
            width,
            channel_stream: Stream::new(job.setup.path, channel_start.clone()),
            channel_start,
            channel: buffer(width * job.taps.len()),
            noise: buffer(WIDTH),
            drive: vec![0.0; job.taps.len()],
            totals: vec![0.0; job.receiver.memory() + Self::TILE],
        }
    }

    fn start_blocks(&mut self, stream: &mut Stream) {
        self.channel_start = stream.branch();
    }

    fn energies(
        &mut self,
        stream: &mut Stream,
        amplitudes: &[f32],
        times: usize,
        energy: &mut [f32],
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        let components = self.job.components();
        self.channel_stream.position = self.channel_start.clone();
        self.totals[..times].fill(0.0);
        for first in (0..components).step_by(self.width) {
            self.add_tile(stream, amplitudes, times, self.width.min(components - first), watch)?;
        }
        for (z, total) in energy.iter_mut().zip(&self.totals[..times]) {
            *z = (total / components as f64) as f32;
        }
        Ok(())
    }
}

impl Waveform<'_> {
    /// Adds the energy of `components` more components to each time's total.
    fn add_tile(
        &mut self,
        stream: &mut Stream,
        amplitudes: &[f32],
        times: usize,
        components: usize,
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        let job = self.job;
        let width = padded(components);
        let channel = &mut self.channel[..width * job.taps.len()];
        let sigma = job.noise_power.sqrt() as f32;
        let last_span: [f32; SPAN] = each(|i| f32::from(width - SPAN + i < components));
        if job.setup.fading == Fading::Block {
            fill_normal(&mut self.channel_stream, channel);
        }
        let times_at_once = WIDTH / width;
        for first in (0..times).step_by(times_at_once) {
            watch.checkpoint()?;
            let noise = &mut self.noise[..times_at_once.min(times - first) * width];
            fill_normal(stream, noise);
            for (time, noise) in (first..).zip(noise.chunks_exact(width)) {
                if job.setup.fading == Fading::Symbol {
                    fill_normal(stream, channel);
                }
                for (drive, tap) in self.drive.iter_mut().zip(&job.taps) {
                    *drive = tap.gain * amplitudes[time + tap.offset];
                }
                self.totals[time] += f64::from(stream.path.run(
                    #[inline(always)]
                    || received_energy(channel, &self.drive, noise, sigma, &last_span),
                ));
            }
        }
        Ok(())
    }
}

/// Σ y² over a tile. `last_span` is 1 for each component of the last span that exists, else 0.
#[inline(always)]
fn received_energy(
    channel: &[f32],
    drive: &[f32],
    noise: &[f32],
    sigma: f32,
    last_span: &[f32; SPAN],
) -> f32 {
    let mut sums = [0.0; SPAN];
    let mut y = [0.0f32; SPAN];
    let mut taps = channel.as_chunks::<SPAN>().0.iter();
    for noise in noise.as_chunks::<SPAN>().0 {
        // The span before this one, so that the last is left for its mask.
        sums = each(|i| y[i].mul_add(y[i], sums[i]));
        y = each(|i| sigma * noise[i]);
        for (drive, tap) in drive.iter().zip(&mut taps) {
            y = each(|i| drive.mul_add(tap[i], y[i]));
        }
    }
    sums = each(|i| (y[i] * last_span[i]).mul_add(y[i], sums[i]));
    let sums: [f32; 16] = each(|i| sums[i] + sums[i + 16]);
    let sums: [f32; 8] = each(|i| sums[i] + sums[i + 8]);
    let sums: [f32; 4] = each(|i| sums[i] + sums[i + 4]);
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
