//! The signal's power xᵀGx/2M, from the inputs x and the Gram matrix G of their 2M gains.
//!
//! With independent antennas G is a Wishart matrix with 2M degrees of freedom, and is drawn as its
//! triangular Bartlett factor. A line of sight is an input whose gains have the fixed length √2M,
//! so it only fixes the factor's first entry. With correlated antennas G is summed mode by mode,
//! and group by group where `spectrum.rs` has found groups.
//! A channel of draws gives G/2M itself, which is Γ.

use crate::channel::{Fading, Gains, ScaledChannel, Tap};
use crate::draws::Drawer;
use crate::engines::inputs::{SHORT, Sums, apply_doppler, filter};
use crate::samplers::{Gamma, fill_normal};
use crate::simd::{
    Buffer, LANES, PAIR, Pair, Path, SPAN, Simd, Span, buffer, pairs, pairs_mut, spans, spans_from,
    spans_mut, vectorised,
};
use crate::stream::Stream;
use crate::watch::{Cancelled, Watch};

/// The components that are added to G at once.
const COMPONENTS: usize = 16;

pub struct Gram<'a> {
    channel: &'a ScaledChannel,
    drawer: Option<Drawer<'a>>,
    /// Whether `entries` hold a factor of G.
    is_factor: bool,
    inputs: usize,
    /// The rows that are not zero: the Bartlett factor has 2M at most.
    rows: usize,
    /// Those of a channel so short that the loops unroll. Their gains are then in `entries`.
    short_taps: Option<Vec<Tap>>,
    /// The factor, or G with its cross terms doubled: row by row, from the diagonal on. Each entry
    /// is a span, whose two halves serve the present blocks and the next.
    entries: Buffer<f32>,
    half: usize,
    /// What each input's entries are scaled by.
    scales: Vec<f32>,
    /// The squares of the Bartlett factor's diagonal, or of each group's factor in turn.
    diagonal: Vec<Gamma>,
    filtered: Buffer<f32>,
    /// A pair of spans for each input, or [`COMPONENTS`] spans while G is summed.
    scratch: Buffer<f32>,
    group_factor: Buffer<f32>,
}

impl<'a> Gram<'a> {
    pub fn new(channel: &'a ScaledChannel) -> Self {
        let (inputs, components) = (channel.inputs(), channel.components);
        let correlated = channel.gains.is_some();
        let drawer = channel.draws.as_ref().map(|draws| Drawer::new(draws, 0));
        let is_factor = !correlated && drawer.is_none();
        let norm = if drawer.is_some() { 1.0 } else { (components as f32).sqrt() };
        let rows = if is_factor { inputs.min(components) } else { inputs };
        let short_taps = channel.single_taps().filter(|_| inputs <= SHORT);
        let gain = |input: usize| short_taps.as_ref().map_or(1.0, |taps| taps[input].gain);
        let stored_rows = if short_taps.is_some() { inputs } else { rows };
        let diagonal = if is_factor {
            (0..rows).map(|row| Gamma::chi_square(components - row, 1.0)).collect()
        } else {
            let freedoms = channel.groups.iter().map(|group| 2.0 * group.modes);
            let rows =
                freedoms.flat_map(|freedom| (0..inputs).map(move |row| freedom - row as f64));
            rows.map(|freedom| Gamma::fractional_chi_square(freedom, 1.0)).collect()
        };
        let group_values = if channel.groups.is_empty() { 0 } else { entries_in(inputs, inputs) };
        Self {
            channel,
            drawer,
            is_factor,
            inputs,
            rows,
            scales: (0..inputs).map(|input| gain(input) / norm).collect(),
            short_taps,
            entries: buffer(entries_in(stored_rows, inputs) * SPAN),
            half: 1,
            diagonal,
            filtered: buffer(channel.filters.len() * PAIR),
            group_factor: buffer(group_values * SPAN),
            scratch: buffer(inputs * if correlated { COMPONENTS * SPAN } else { PAIR }),
        }
    }

    pub fn next_blocks(&mut self, stream: &mut Stream, watch: &Watch) -> Result<(), Cancelled> {
        self.half ^= 1;
        if self.half == 0 {
            match &self.channel.gains {
                None if self.is_factor => self.draw_factor(stream),
                None => self.take_draws(stream, watch)?,
                Some(gains) => self.sum_modes(stream, gains, watch)?,
            }
        }
        Ok(())
    }

    /// Which of a user's draws the present blocks have.
    pub fn draws(&self) -> &[usize] {
        let picked = self.drawer.as_ref().map_or(&[][..], Drawer::picked);
        picked.chunks(LANES).nth(self.half).unwrap_or_default()
    }

    fn take_draws(&mut self, stream: &mut Stream, watch: &Watch) -> Result<(), Cancelled> {
        let entries = &mut spans_mut(&mut self.entries)[..entries_in(self.inputs, self.inputs)];
        self.drawer.as_mut().expect("it has draws").draw_grams(stream, entries, watch)?;
        // Every tap has the same scale.
        let square = self.scales[0] * self.scales[0];
        vectorised!(stream.path, |simd| for row in 0..self.inputs {
            let mut weight = square;
            for entry in &mut entries[entries_in(row, self.inputs)..][..self.inputs - row] {
                *entry = (simd.span(*entry) * simd.float(weight)).array();
                weight = 2.0 * square;
            }
        });
        Ok(())
    }

    fn draw_factor(&mut self, stream: &mut Stream) {
        let first_square = self.channel.has_line_of_sight.then_some(self.channel.components as f32);
        draw_bartlett(stream, &self.diagonal, &self.scales, first_square, &mut self.entries);
    }

    fn sum_modes(
        &mut self,
        stream: &mut Stream,
        gains: &[Gains],
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        self.entries.fill(0.0);
        for gains in gains.chunks(COMPONENTS) {
            watch.checkpoint()?;
            let draws = &mut self.scratch[..self.inputs * gains.len() * SPAN];
            fill_normal(stream, draws);
            vectorised!(stream.path, |simd| {
                for (input, draws) in spans_mut(draws).chunks_mut(gains.len()).enumerate() {
                    let (scale, is_line_of_sight) =
                        (self.scales[input], input == 0 && self.channel.has_line_of_sight);
                    for (draw, gains) in draws.iter_mut().zip(gains) {
                        *draw = if is_line_of_sight {
                            [scale * gains.line_of_sight; SPAN]
                        } else {
                            (simd.span(*draw) * simd.float(scale * gains.scattered)).array()
                        };
                    }
                }
                add_products(simd, pairs(draws), gains.len() / 2, &mut self.entries);
            });
        }
        for (group, diagonal) in self.channel.groups.iter().zip(self.diagonal.chunks(self.inputs)) {
            watch.checkpoint()?;
            draw_bartlett(stream, diagonal, &self.scales, None, &mut self.group_factor);
            let (factor, weight) = (spans(&self.group_factor), group.eigenvalue as f32);
            let entries = spans_mut(&mut self.entries);
            vectorised!(stream.path, |simd| add_square(simd, factor, self.inputs, weight, entries));
        }
        Ok(())
    }

    /// Writes the root of the signal's power, a whole number of pairs of spans of it.
    pub fn rms(&mut self, path: Path, amplitudes: &[f32], first_time: usize, rms: &mut [f32]) {
        let entries = self.entries.as_chunks::<LANES>().0.as_chunks().0;
        if let Some(taps) = &self.short_taps {
            let half = self.half & 1;
            return vectorised!(path, |simd| if self.is_factor {
                short_form::<true>(simd, entries, half, taps, amplitudes, rms);
            } else {
                short_form::<false>(simd, entries, half, taps, amplitudes, rms);
            });
        }
        let filtered = &mut pairs_mut(&mut self.filtered)[..self.channel.filters.len()];
        let expanded = &mut pairs_mut(&mut self.scratch)[..self.inputs];
        let is_factor = self.is_factor;
        vectorised!(path, |simd| {
            for (index, rms) in pairs_mut(rms).iter_mut().enumerate() {
                filter(simd, &self.channel.filters, &amplitudes[index * PAIR..], LANES, filtered);
                let mut inputs = &*filtered;
                if let Fading::Doppler(factor) = &self.channel.fading {
                    for span in 0..2 {
                        apply_doppler::<2, LANES>(
                            simd,
                            factor,
                            self.channel.has_line_of_sight,
                            first_time + 4 * index + 2 * span,
                            filtered.iter().map(|output| output[span]),
                            expanded.iter_mut().map(|input| &mut input[span]),
                        );
                    }
                    inputs = expanded;
                }
                *rms = form(simd, entries, self.half & 1, self.rows, is_factor, inputs);
            }
        });
    }
}

type Entry = [[f32; LANES]; 2];

/// The entries in the first `rows` rows of a triangle with `inputs` in its first.
#[inline(always)]
fn entries_in(rows: usize, inputs: usize) -> usize {
    rows * (2 * inputs + 1 - rows) / 2
}

/// Draws a row of a Bartlett factor for each of `diagonal`, with its columns times `scales`.
fn draw_bartlett(
    stream: &mut Stream,
    diagonal: &[Gamma],
    scales: &[f32],
    first_square: Option<f32>,
    factor: &mut [f32],
) {
    let used = entries_in(diagonal.len(), scales.len()) * SPAN;
    let drawn = &mut factor[..used.next_multiple_of(PAIR)];
    fill_normal(stream, drawn);
    drawn[used..].fill(0.0);
    for (row, diagonal) in diagonal.iter().enumerate() {
        let entries = &mut spans_mut(drawn)[entries_in(row, scales.len())..];
        match first_square.filter(|_| row == 0) {
            Some(square) => entries[0].fill(square),
            None => diagonal.transform(stream, &mut entries[0]),
        }
        vectorised!(stream.path, |simd| {
            entries[0] = simd.span(entries[0]).sqrt().array();
            for (entry, &scale) in entries.iter_mut().zip(&scales[row..]) {
                *entry = (simd.span(*entry) * simd.float(scale)).array();
            }
        });
    }
}

/// Adds to G `weight` times the Gram matrix of the triangular `factor`.
#[inline(always)]
fn add_square(
    simd: impl Simd,
    factor: &[[f32; SPAN]],
    inputs: usize,
    weight: f32,
    entries: &mut [[f32; SPAN]],
) {
    for term in 0..inputs {
        let values = &factor[entries_in(term, inputs)..][..inputs - term];
        for (row, &first) in (term..).zip(values) {
            let once = simd.span(first) * simd.float(weight);
            let mut first = once;
            let entries = &mut entries[entries_in(row, inputs)..];
            for (entry, &second) in entries.iter_mut().zip(&values[row - term..]) {
                *entry = first.mul_add(simd.span(second), simd.span(*entry)).array();
                first = once + once;
            }
        }
    }
}

/// Adds to G the products of each two inputs' `draws`, of which each input has `count`.
#[inline(always)]
fn add_products(simd: impl Simd, draws: &[Pair], count: usize, entries: &mut [f32]) {
    let mut entries = spans_mut(entries).iter_mut();
    for (row, first) in draws.chunks_exact(count).enumerate() {
        let mut weight = 1.0;
        for (second, entry) in draws[row * count..].chunks_exact(count).zip(&mut entries) {
            let mut sums = Sums::zero(simd);
            for (first, second) in first.iter().zip(second) {
                sums.add(simd.pair(first), simd.pair(second));
            }
            *entry = (sums.0[0] + sums.0[1]).mul_add(simd.float(weight), simd.span(*entry)).array();
            weight = 2.0;
        }
    }
}

/// ‖Ax‖ if the `entries` are a factor A, and otherwise √(xᵀGx).
#[inline(always)]
fn form(
    simd: impl Simd,
    mut entries: &[Entry],
    half: usize,
    rows: usize,
    is_factor: bool,
    inputs: &[Pair],
) -> Pair {
    let mut total = Sums::zero(simd);
    for row in 0..rows {
        let mut sums = Sums::zero(simd);
        for (input, entry) in inputs[row..].iter().zip(entries) {
            sums.add(simd.pair(input), [simd.span([entry[half]; 2]); 2]);
        }
        total.add(sums.0, if is_factor { sums.0 } else { simd.pair(&inputs[row]) });
        entries = &entries[inputs.len() - row..];
    }
    [root(simd, total.0[0]), root(simd, total.0[1])]
}

/// Rounding can take xᵀGx below zero where G is singular.
#[inline(always)]
fn root<S: Simd>(simd: S, power: Span<S>) -> [f32; SPAN] {
    power.max(simd.float(0.0)).sqrt().array()
}

/// [`form`], straight from the amplitudes that each tap sees.
#[inline(always)]
fn short_form<const FACTOR: bool>(
    simd: impl Simd,
    entries: &[Entry],
    half: usize,
    taps: &[Tap],
    amplitudes: &[f32],
    rms: &mut [f32],
) {
    match taps.len() {
        1 => unrolled_form::<1, FACTOR>(simd, entries, half, taps, amplitudes, rms),
        2 => unrolled_form::<2, FACTOR>(simd, entries, half, taps, amplitudes, rms),
        3 => unrolled_form::<3, FACTOR>(simd, entries, half, taps, amplitudes, rms),
        4 => unrolled_form::<4, FACTOR>(simd, entries, half, taps, amplitudes, rms),
        5 => unrolled_form::<5, FACTOR>(simd, entries, half, taps, amplitudes, rms),
        _ => unrolled_form::<SHORT, FACTOR>(simd, entries, half, taps, amplitudes, rms),
    }
}

#[inline(always)]
fn unrolled_form<const TAPS: usize, const FACTOR: bool>(
    simd: impl Simd,
    entries: &[Entry],
    half: usize,
    taps: &[Tap],
    amplitudes: &[f32],
    rms: &mut [f32],
) {
    let (entries, rms) = (&entries[..entries_in(TAPS, TAPS)], spans_mut(rms));
    let mut sent = [&[][..]; TAPS];
    for tap in 0..TAPS {
        sent[tap] = spans_from(amplitudes, taps[tap].offset * LANES, rms.len());
    }
    let mut squares = simd.float(0.0);
    for index in 0..rms.len() {
        // The root is slow, so each waits to overlap with the next span's sums.
        rms[index.saturating_sub(1)] = squares.sqrt().array();
        squares = simd.float(0.0);
        for row in 0..TAPS {
            let mut sum = simd.float(0.0);
            // The bounds are fixed, or the compiler would not unroll this.
            for tap in 0..TAPS {
                if tap >= row {
                    let entry = entries[entries_in(row, TAPS) + tap - row][half];
                    sum = simd.span(sent[tap][index]).mul_add(simd.span([entry; 2]), sum);
                }
            }
            squares = sum.mul_add(if FACTOR { sum } else { simd.span(sent[row][index]) }, squares);
        }
        if !FACTOR {
            squares = squares.max(simd.float(0.0));
        }
    }
    rms[rms.len() - 1] = squares.sqrt().array();
}
