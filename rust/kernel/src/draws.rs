//! Channels that come as draws of their taps: generated from rays, or a user's own.

use std::sync::Arc;

use rand_xoshiro::rand_core::Rng;

use crate::error::{InvalidInput, require};
use crate::rays::{RayDraws, Rays};
use crate::simd::{Buffer, SPAN, buffer, spans_mut};
use crate::stream::Stream;
use crate::watch::{Cancelled, Watch};

/// Where a block's taps come from. They are in the user's units, with tap 0 first.
#[derive(Clone, Debug)]
pub enum Draws {
    Rays(Arc<Rays>),
    /// Each block takes one of them at random, so that blocks stay independent.
    Table(Arc<DrawTable>),
}

/// A user's draws, one a row, in the form that one engine takes.
///
/// The statistic engine's row is the upper triangle of Γ, row by row. The waveform engine's has,
/// for each tap, the real parts of the antennas' gains and then the imaginary parts.
#[derive(Debug)]
pub struct DrawTable {
    values: Vec<f32>,
    width: usize,
}

impl DrawTable {
    /// # Errors
    /// If `values` are not whole rows of finite numbers.
    pub fn new(values: Vec<f32>, width: usize) -> Result<Self, InvalidInput> {
        let whole = !values.is_empty() && values.len().is_multiple_of(width);
        require(whole && values.iter().all(|value| value.is_finite()), "draws")?;
        Ok(Self { values, width })
    }

    #[must_use]
    pub fn count(&self) -> usize {
        self.values.len() / self.width
    }

    fn pick(&self, stream: &mut Stream) -> usize {
        ((u128::from(stream.words(0).1.next_u64()) * self.count() as u128) >> 64) as usize
    }

    fn row(&self, index: usize) -> &[f32] {
        &self.values[index * self.width..][..self.width]
    }
}

impl Draws {
    /// Whether an engine that takes rows of `width` values can use these.
    pub(crate) fn fit(&self, taps: usize, antennas: usize, width: usize) -> bool {
        match self {
            Self::Rays(rays) => (rays.taps(), rays.antennas()) == (taps, antennas),
            Self::Table(table) => table.width == width,
        }
    }
}

/// One thread's working copy of [`Draws`].
pub enum Drawer<'a> {
    /// Rays give a span of draws at once. `gains` holds them, and `lane` is the one in use.
    Rays {
        rays: Box<RayDraws<'a>>,
        gains: Buffer<f32>,
        lane: usize,
    },
    Table {
        table: &'a DrawTable,
        picked: Vec<usize>,
    },
}

impl<'a> Drawer<'a> {
    /// `gain_values` is the width of the waveform engine's row, or 0 for the statistic engine.
    pub fn new(draws: &'a Draws, gain_values: usize) -> Self {
        match draws {
            Draws::Rays(rays) => Self::Rays {
                rays: Box::new(RayDraws::new(rays)),
                gains: buffer(gain_values * SPAN),
                lane: SPAN - 1,
            },
            Draws::Table(table) => Self::Table { table, picked: vec![0; SPAN] },
        }
    }

    /// Writes each entry of Γ's upper triangle for a span of new draws.
    pub fn draw_grams(
        &mut self,
        stream: &mut Stream,
        entries: &mut [[f32; SPAN]],
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        match self {
            Self::Rays { rays, .. } => return rays.grams(stream, entries, watch),
            Self::Table { table, picked } => {
                for (lane, index) in picked.iter_mut().enumerate() {
                    *index = table.pick(stream);
                    for (entry, &value) in entries.iter_mut().zip(table.row(*index)) {
                        entry[lane] = value;
                    }
                }
            }
        }
        Ok(())
    }

    /// Moves [`Self::gains`] on to a new draw, of `values` values.
    pub fn draw_gains(
        &mut self,
        stream: &mut Stream,
        values: usize,
        watch: &Watch,
    ) -> Result<(), Cancelled> {
        match self {
            Self::Rays { rays, gains, lane } => {
                *lane = (*lane + 1) % SPAN;
                if *lane == 0 {
                    rays.gains(stream, &mut spans_mut(gains)[..values], watch)?;
                }
            }
            Self::Table { table, picked } => picked[0] = table.pick(stream),
        }
        Ok(())
    }

    /// The present draw's gains, and the step from one to the next.
    pub fn gains(&self) -> (&[f32], usize) {
        match self {
            Self::Rays { gains, lane, .. } => (&gains[*lane..], SPAN),
            Self::Table { table, picked } => (table.row(picked[0]), 1),
        }
    }

    /// Which of a user's draws each lane holds. Generated draws have no numbers.
    pub fn picked(&self) -> &[usize] {
        match self {
            Self::Rays { .. } => &[],
            Self::Table { picked, .. } => picked,
        }
    }
}
