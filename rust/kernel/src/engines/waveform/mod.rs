//! z from every antenna's complex taps and noise. A span holds eight real components of y, which
//! are an *octet*, at four times.
//!
//! The antennas are taken in tiles that fit the L1 cache. No tile's taps are kept: a block that is
//! longer than one tile of times draws the same taps again, from a stream of their own. So the
//! memory depends on neither the antennas nor the block's length.

mod tile;

use tile::{OCTET, TIMES, Tile, copy_taps, draw_taps, tap_times};

use super::Engine;
use super::inputs::{SHORT, apply_doppler, filter, spread};
use crate::channel::{Fading, ScaledChannel};
use crate::draws::Drawer;
use crate::samplers::fill_scaled_normal;
use crate::simd::{
    Buffer, PAIR, Path, SPAN, buffer, pairs_mut, spans, spans_mut, unrolled, vectorised,
};
use crate::stream::{Position, Stream};
use crate::watch::{Cancelled, Watch};

/// The groups of four times that are filtered at once.
const GROUPS: usize = PAIR / TIMES;
/// The most noise samples that are drawn at once.
const NOISE_VALUES: usize = 4096;
/// The most tap values that a tile holds, unless the channel is very long.
const TAP_VALUES: usize = 4096;

pub struct Waveform<'a> {
    channel: &'a ScaledChannel,
    drawer: Option<Drawer<'a>>,
    /// The components in a full tile.
    width: usize,
    /// The taps' own stream, and where it stood when the present block began.
    tap_stream: Option<(Stream, Position)>,
    /// The times of the present block that are past.
    time: usize,
    /// For each octet, the gains of each input: one octet of them, or under symbol fading a span.
    taps: Buffer<f32>,
    noise: Buffer<f32>,
    /// For each [`PAIR`] of times, the output of each filter.
    filtered: Buffer<f32>,
    /// A span for each input, at the present four times.
    inputs: Buffer<f32>,
    /// ‖y‖² so far, in doubles because it sums up to 2·10⁶ terms.
    totals: Vec<[f64; TIMES]>,
}

impl<'a> Engine<'a> for Waveform<'a> {
    const BLOCKS: usize = 1;
    const TILE: usize = 1024;

    fn new(channel: &'a ScaledChannel, _: Path, most_times: usize) -> Self {
        let tap_values = channel.inputs() * tap_times(channel);
        let width = (TAP_VALUES / tap_values).next_multiple_of(2 * OCTET);
        let width = width.clamp(8 * OCTET, NOISE_VALUES / TIMES);
        Self {
            channel,
            drawer: channel
                .draws
                .as_ref()
                .map(|draws| Drawer::new(draws, channel.inputs() * channel.components)),
            width,
            tap_stream: None,
            time: 0,
            taps: buffer(width * tap_values),
            noise: buffer(NOISE_VALUES),
            filtered: buffer(channel.filters.len() * most_times.next_multiple_of(PAIR)),
            inputs: buffer(channel.inputs() * SPAN),
            totals: vec![[0.0; TIMES]; most_times.div_ceil(TIMES)],
        }
    }

    fn draw_channels(&mut self, stream: &mut Stream, watch: &Watch) -> Result<(), Cancelled> {
        if let Some(drawer) = &mut self.drawer {
            self.time = 0;
            return drawer.draw_gains(
                stream,
                self.channel.inputs() * self.channel.components,
                watch,
            );
        }
        let taps = self.tap_stream.take().map_or_else(|| stream.branch(), |(taps, _)| taps);
        let start = taps.position.clone();
        (self.tap_stream, self.time) = (Some((taps, start)), 0);
        Ok(())
    }

    fn draws(&self) -> &[usize] {
        self.drawer.as_ref().and_then(|drawer| drawer.picked().get(..1)).unwrap_or_default()
    }

    fn energies(
        &mut self,
        stream: &mut Stream,
        amplitudes: &[f32],
        times: usize,
        energy: &mut [f32],
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        let (filters, components) = (&self.channel.filters, self.channel.components);
        let outputs = pairs_mut(&mut self.filtered).chunks_exact_mut(filters.len());
        let outputs = (0..times).step_by(PAIR).zip(outputs);
        vectorised!(stream.path, |simd| for (first, outputs) in outputs {
            filter(simd, filters, &amplitudes[first..], 1, outputs);
        });
        let groups = times.div_ceil(TIMES);
        self.totals[..groups].fill([0.0; TIMES]);
        for first in (0..components).step_by(self.width) {
            self.add_tile(stream, first..components.min(first + self.width), groups, watch)?;
        }
        let share = (components as f64).recip();
        for (z, total) in energy[..times].iter_mut().zip(self.totals.as_flattened()) {
            *z = (total * share) as f32;
        }
        self.time += times;
        Ok(())
    }
}

impl Waveform<'_> {
    /// Adds the energy of more `components` to the totals of `groups` groups of four times.
    fn add_tile(
        &mut self,
        stream: &mut Stream,
        components: std::ops::Range<usize>,
        groups: usize,
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        let channel = self.channel;
        let (octets, inputs) = (components.len().div_ceil(OCTET), channel.inputs());
        let tap_values = octets * OCTET * inputs * tap_times(channel);
        let taps = &mut self.taps[..tap_values.next_multiple_of(PAIR)];
        if let Some(drawer) = &self.drawer {
            copy_taps(drawer.gains(), channel, components.clone(), taps);
        } else if !matches!(channel.fading, Fading::Symbol) {
            let (tap_stream, start) = self.tap_stream.as_mut().expect("a block has begun");
            if components.start == 0 && self.time > 0 {
                tap_stream.position = start.clone();
            }
            draw_taps(tap_stream, channel, components.start, taps);
        }
        let tile = Tile::new(components.len());
        let groups_at_once = NOISE_VALUES / (octets * SPAN);
        for (index, totals) in self.totals[..groups].chunks_mut(groups_at_once).enumerate() {
            watch.checkpoint()?;
            let noise = &mut self.noise[..(totals.len() * octets * SPAN).next_multiple_of(PAIR)];
            if channel.noise_power > 0.0 {
                fill_scaled_normal(stream, channel.noise_power.sqrt(), noise);
            }
            let groups =
                (index * groups_at_once..).zip(totals).zip(spans(noise).chunks_exact(octets));
            let filters = 0..channel.filters.len();
            let filtered = self.filtered.as_chunks::<TIMES>().0.as_chunks::<GROUPS>().0;
            let output = |group: usize, filter: usize| {
                let first = group / GROUPS * channel.filters.len();
                spread::<TIMES, OCTET>(filtered[first + filter][group % GROUPS])
            };
            let inputs = &mut spans_mut(&mut self.inputs)[..inputs];
            vectorised!(stream.path, |simd| for ((group, totals), noise) in groups {
                let outputs = filters.clone().map(|filter| output(group, filter));
                match &channel.fading {
                    Fading::Block if inputs.len() <= SHORT => {
                        unrolled!(|outputs| tile
                            .add::<_, OCTET, TIMES>(simd, &outputs, taps, noise, totals));
                        continue;
                    }
                    Fading::Block | Fading::Symbol => {
                        for (input, output) in inputs.iter_mut().zip(outputs) {
                            *input = output;
                        }
                    }
                    Fading::Doppler(factor) => {
                        let (line_of_sight, now) =
                            (channel.has_line_of_sight, self.time + group * TIMES);
                        apply_doppler::<TIMES, OCTET>(
                            simd,
                            factor,
                            line_of_sight,
                            now,
                            outputs,
                            inputs.iter_mut(),
                        );
                    }
                }
                if let Fading::Symbol = channel.fading {
                    draw_taps(stream, channel, components.start, taps);
                    tile.add::<_, SPAN, 1>(simd, &inputs.iter().copied(), taps, noise, totals);
                } else {
                    tile.add::<_, OCTET, TIMES>(simd, &inputs.iter().copied(), taps, noise, totals);
                }
            });
        }
        Ok(())
    }
}
