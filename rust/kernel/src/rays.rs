//! Draws of a channel that is made of rays. Each lane is a draw.
//!
//! A ray from the direction u reaches the antenna at x, in wavelengths, with the phase 2π·u·x and a
//! uniform phase of its own. The rays of a cluster share a delay, so they are summed first, and the
//! sums then pass the pulse. Both steps are products with a matrix that all 32 draws share.

use std::array::from_fn;
use std::f32::consts::PI;

use rand_xoshiro::rand_core::Rng;

use crate::error::{InvalidInput, require};
use crate::simd::{Buffer, Path, SPAN, Simd, Span, buffer, spans, spans_mut, vectorised};
use crate::stream::{Position, Stream};
use crate::watch::{Cancelled, Watch};

type Lanes = [f32; SPAN];

/// The rows of a product that are summed together, in registers.
const ROWS: usize = 4;
/// The clusters that pass the pulse together.
const GROUP: usize = 24;
const MOST_RAYS: usize = 32;

/// Rays of one delay.
#[derive(Clone, Debug)]
pub struct Cluster {
    /// The pulse's amplitude on each tap.
    pub taps: Vec<f32>,
    /// The direction's x, y and z and the amplitude, for each of n azimuths with each of n zeniths.
    /// A batch of draws pairs the two at random, into n rays.
    pub rays: Vec<[f32; 4]>,
}

/// Clusters at an array.
#[derive(Clone, Debug)]
pub struct Rays {
    antennas: usize,
    taps: usize,
    /// For each span of antennas: x, y, z, and 1 where there is an antenna.
    positions: Vec<[Lanes; 4]>,
    clusters: Vec<Vec<[f32; 4]>>,
    /// A row for each cluster, padded to whole blocks of [`ROWS`] taps.
    pulse: Vec<f32>,
}

impl Rays {
    /// # Errors
    /// If a length is out of range, or a number is not finite.
    pub fn new(positions: &[[f32; 3]], clusters: Vec<Cluster>) -> Result<Self, InvalidInput> {
        let finite = |values: &[f32]| values.iter().all(|value| value.is_finite());
        require(!positions.is_empty() && finite(positions.as_flattened()), "positions")?;
        let taps = clusters.first().map_or(0, |cluster| cluster.taps.len());
        require((1..=256).contains(&taps), "taps")?;
        let mut pulse = Vec::new();
        for Cluster { taps: amplitudes, rays } in &clusters {
            require(amplitudes.len() == taps && finite(amplitudes), "taps")?;
            let count = rays.len().isqrt();
            let square = count * count == rays.len() && (1..=MOST_RAYS).contains(&count);
            require(square && finite(rays.as_flattened()), "rays")?;
            pulse.extend(amplitudes);
            pulse.resize(pulse.len().next_multiple_of(ROWS), 0.0);
        }
        let in_lanes = |some: &[[f32; 3]]| {
            let entry = |lane: usize, axis| some.get(lane).map(|&[x, y, z]| [x, y, z, 1.0][axis]);
            from_fn(|axis: usize| from_fn(|lane| entry(lane, axis).unwrap_or(0.0)))
        };
        Ok(Self {
            antennas: positions.len(),
            taps,
            positions: positions.chunks(SPAN).map(in_lanes).collect(),
            clusters: clusters.into_iter().map(|cluster| cluster.rays).collect(),
            pulse,
        })
    }

    #[must_use]
    pub fn antennas(&self) -> usize {
        self.antennas
    }

    #[must_use]
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// The numbered `batches` of draws under `key`, as `RayDraws::grams` or else
    /// `RayDraws::gains` writes them.
    #[must_use]
    pub fn draw(&self, path: Path, key: &[u8; 32], batches: &[u64], grams: bool) -> Vec<f32> {
        let size =
            if grams { self.taps * (self.taps + 1) / 2 } else { self.taps * 2 * self.antennas };
        let mut values = vec![0.0; batches.len() * size * SPAN];
        let (mut draws, watch) = (RayDraws::new(self), Watch::default());
        for (&batch, out) in batches.iter().zip(spans_mut(&mut values).chunks_mut(size)) {
            let stream = &mut Stream::new(path, Position::from_key(key, batch));
            let draw = if grams { RayDraws::grams } else { RayDraws::gains };
            // Nothing can cancel this watch.
            let _ = draw(&mut draws, stream, out, &watch);
        }
        values
    }
}

/// The working memory of one thread.
pub(crate) struct RayDraws<'a> {
    rays: &'a Rays,
    /// Each ray's direction in this batch.
    directions: Vec<[f32; 3]>,
    /// Each ray's complex amplitude at the origin: two spans.
    phasors: Buffer<f32>,
    /// What takes a cluster's phasors to the real and to the imaginary parts at a span of antennas.
    steering: [[Lanes; 2 * MOST_RAYS]; 2],
    /// For each real component of those antennas, a group of clusters' sums.
    sums: Buffer<f32>,
    /// For each of those components, the taps.
    tile: Buffer<f32>,
}

impl<'a> RayDraws<'a> {
    pub fn new(rays: &'a Rays) -> Self {
        let count: usize = rays.clusters.iter().map(|table| table.len().isqrt()).sum();
        Self {
            rays,
            directions: Vec::with_capacity(count),
            phasors: buffer(2 * count * SPAN),
            steering: [[[0.0; SPAN]; 2 * MOST_RAYS]; 2],
            sums: buffer(2 * SPAN * GROUP * SPAN),
            tile: buffer(2 * SPAN * rays.taps.next_multiple_of(ROWS) * SPAN),
        }
    }

    /// Γ = Re(H·Hᴴ)/M of 32 new draws: row by row, from the diagonal on.
    pub fn grams(
        &mut self,
        stream: &mut Stream,
        out: &mut [Lanes],
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        let (taps, antennas) = (self.rays.taps, self.rays.antennas);
        let out = &mut out[..taps * (taps + 1) / 2];
        out.fill([0.0; SPAN]);
        self.draw_phasors(stream);
        for first in (0..antennas).step_by(SPAN) {
            watch.checkpoint()?;
            self.fill_tile(stream.path, first);
            vectorised!(stream.path, |simd| {
                for block in (0..(antennas - first).min(SPAN)).step_by(ROWS) {
                    let taps = from_fn(|at| self.component(at / ROWS, block + at % ROWS));
                    add_products(simd, taps, out);
                }
            });
        }
        out.as_flattened_mut().iter_mut().for_each(|sum| *sum /= antennas as f32);
        Ok(())
    }

    /// H of 32 new draws: for each tap the real parts at all antennas, and then the imaginary ones.
    pub fn gains(
        &mut self,
        stream: &mut Stream,
        out: &mut [Lanes],
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        let antennas = self.rays.antennas;
        self.draw_phasors(stream);
        for antenna in 0..antennas {
            if antenna % SPAN == 0 {
                watch.checkpoint()?;
                self.fill_tile(stream.path, antenna);
            }
            for part in 0..2 {
                for (tap, gain) in self.component(part, antenna % SPAN).iter().enumerate() {
                    out[(2 * tap + part) * antennas + antenna] = *gain;
                }
            }
        }
        Ok(())
    }

    /// The taps of the real (0) or imaginary (1) `part` at one of the tile's antennas.
    #[inline(always)]
    fn component(&self, part: usize, antenna: usize) -> &[Lanes] {
        let taps = self.rays.taps;
        &spans(&self.tile)[(part * SPAN + antenna) * taps.next_multiple_of(ROWS)..][..taps]
    }

    fn draw_phasors(&mut self, stream: &mut Stream) {
        let (path, mut phasors) = (stream.path, spans_mut(&mut self.phasors).chunks_mut(2));
        self.directions.clear();
        for table in &self.rays.clusters {
            let count = table.len().isqrt();
            let (words, spare) = stream.words(count * SPAN);
            let mut zeniths: [usize; MOST_RAYS] = from_fn(|at| at);
            for last in 1..count {
                zeniths.swap(last, (spare.next_u64() % (last as u64 + 1)) as usize);
            }
            vectorised!(path, |simd| {
                for (azimuth, (&words, out)) in spans(words).iter().zip(&mut phasors).enumerate() {
                    let [x, y, z, amplitude] = table[azimuth * count + zeniths[azimuth]];
                    self.directions.push([x, y, z]);
                    let turns = simd.span(words).i32_to_f32() * simd.float(1.0 / 4_294_967_296.0);
                    let [cosine, sine] = phasor(simd, turns, simd.float(amplitude));
                    (out[0], out[1]) = (cosine.array(), sine.array());
                }
            });
        }
    }

    /// The taps at the span of antennas from `first` on. Those past the array's end are zero.
    fn fill_tile(&mut self, path: Path, first: usize) {
        let Self { rays, directions, phasors, steering, sums, tile } = self;
        let (sums, tile) = (spans_mut(sums), spans_mut(tile));
        let used = (rays.antennas - first).min(SPAN).next_multiple_of(ROWS);
        let (stride, mut ray) = (rays.taps.next_multiple_of(ROWS), 0);
        let groups = rays.clusters.chunks(GROUP).zip(rays.pulse.chunks(GROUP * stride));
        vectorised!(path, |simd| {
            let zero = [simd.float(0.0); ROWS];
            for (number, (group, pulse)) in groups.enumerate() {
                for (place, table) in group.iter().enumerate() {
                    let count = table.len().isqrt();
                    let positions = &rays.positions[first / SPAN];
                    steer(simd, positions, &directions[ray..][..count], steering);
                    let inputs = &spans(phasors)[2 * ray..][..2 * count];
                    for (part, weights) in steering.iter().enumerate() {
                        for block in 0..used / ROWS {
                            let weights = weights.iter().map(|row| &row.as_chunks().0[block]);
                            let rows = product(simd, weights, inputs, zero);
                            for (at, sum) in rows.into_iter().enumerate() {
                                let component = part * SPAN + block * ROWS + at;
                                sums[component * GROUP + place] = sum.array();
                            }
                        }
                    }
                    ray += count;
                }
                for component in (0..used).chain(SPAN..SPAN + used) {
                    let inputs = &sums[component * GROUP..][..group.len()];
                    let taps = tile[component * stride..][..stride].as_chunks_mut::<ROWS>().0;
                    for (block, out) in taps.iter_mut().enumerate() {
                        let weights = pulse.as_chunks().0[block..].chunks(stride / ROWS);
                        let start = if number == 0 { zero } else { load(simd, out) };
                        let rows = product(simd, weights.map(|row| &row[0]), inputs, start);
                        for (out, sum) in out.iter_mut().zip(rows) {
                            *out = sum.array();
                        }
                    }
                }
            }
        });
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, [a, b, c, d]: &[Lanes; ROWS]) -> [Span<S>; ROWS] {
    [simd.span(*a), simd.span(*b), simd.span(*c), simd.span(*d)]
}

/// The complex product with each ray's phase at each antenna, as two real matrices.
#[inline(always)]
fn steer(
    simd: impl Simd,
    [x, y, z, present]: &[Lanes; 4],
    directions: &[[f32; 3]],
    [real, imaginary]: &mut [[Lanes; 2 * MOST_RAYS]; 2],
) {
    for (ray, &[along_x, along_y, along_z]) in directions.iter().enumerate() {
        let turns = simd.span(*x) * simd.float(along_x);
        let turns = simd.span(*y).mul_add(simd.float(along_y), turns);
        let turns = simd.span(*z).mul_add(simd.float(along_z), turns);
        let [cosine, sine] = phasor(simd, turns, simd.span(*present));
        (real[2 * ray], real[2 * ray + 1]) = (cosine.array(), (simd.float(0.0) - sine).array());
        (imaginary[2 * ray], imaginary[2 * ray + 1]) = (sine.array(), cosine.array());
    }
}

/// Adds to each of the `sums` its own weighted sum of the `inputs`.
#[inline(always)]
fn product<'w, S: Simd>(
    simd: S,
    weights: impl Iterator<Item = &'w [f32; ROWS]>,
    inputs: &[Lanes],
    mut sums: [Span<S>; ROWS],
) -> [Span<S>; ROWS] {
    for (input, weights) in inputs.iter().zip(weights) {
        let input = simd.span(*input);
        for (sum, &weight) in sums.iter_mut().zip(weights) {
            *sum = input.mul_add(simd.float(weight), *sum);
        }
    }
    sums
}

/// Adds each component's products of two taps to the upper triangle `gram`.
#[inline(always)]
fn add_products(simd: impl Simd, components: [&[Lanes]; 2 * ROWS], gram: &mut [Lanes]) {
    let (taps, mut entries) = (components[0].len(), gram.iter_mut());
    for row in 0..taps {
        let mut own = [simd.float(0.0); 2 * ROWS];
        for (own, taps) in own.iter_mut().zip(components) {
            *own = simd.span(taps[row]);
        }
        for (column, entry) in (row..taps).zip(&mut entries) {
            let mut sum = simd.span(*entry);
            for (own, taps) in own.iter().zip(components) {
                sum = own.mul_add(simd.span(taps[column]), sum);
            }
            *entry = sum.array();
        }
    }
}

/// amplitude·exp(2πj·turns), to 4e-7, from the Taylor series of the sine and cosine of half of it.
#[inline(always)]
fn phasor<S: Simd>(simd: S, turns: Span<S>, amplitude: Span<S>) -> [Span<S>; 2] {
    // A float of this size has no fraction, so the sum is rounded to whole turns.
    let whole = simd.float(12_582_912.0);
    let x = (turns - ((turns + whole) - whole)) * simd.float(PI);
    let square = x * x;
    let sine = x * square.polynomial(const { taylor::<6>(1) });
    let cosine = square.polynomial(const { taylor::<7>(0) });
    let doubled = (sine + sine) * amplitude;
    [amplitude - doubled * sine, doubled * cosine]
}

/// (−1)ⁿ/(2n + `shift`)!
const fn taylor<const N: usize>(shift: usize) -> [f32; N] {
    let (mut terms, mut n) = ([1.0; N], 1);
    while n < N {
        terms[n] = -terms[n - 1] / ((2 * n + shift - 1) * (2 * n + shift)) as f32;
        n += 1;
    }
    terms
}
