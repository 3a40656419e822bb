//! What one decision sees, and the batches that are asked of it.

use super::lanes::{Lanes, WIDTH, lanewise};
use crate::{InvalidInput, Path};

/// An eigenvalue of the antennas' correlation, or a node of a quadrature rule on those.
#[derive(Clone, Copy, Debug)]
pub struct AntennaMode {
    pub eigenvalue: f64,
    /// The antennas that it stands for, which need not be whole.
    pub count: f64,
    /// The line of sight's weight. Like the counts, these sum to the number of antennas.
    pub los_weight: f64,
}

/// The channel's statistics, over the equalizer's samples.
#[derive(Clone, Debug)]
pub struct ChannelModel {
    /// F, taps × rank.
    pub factor: Vec<f64>,
    /// μ.
    pub line_of_sight: Vec<f64>,
    /// ρ, samples × samples.
    pub time_correlation: Vec<f64>,
    pub modes: Vec<AntennaMode>,
    pub antennas: f64,
    pub noise: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fading {
    Static,
    Memoryless,
    Varying,
}

#[derive(Clone, Debug)]
pub struct Window {
    pub(super) channel: ChannelModel,
    pub(super) fading: Fading,
    pub(super) has_line_of_sight: bool,
    pub(super) rank: usize,
    /// The equalizer's taps over `gain`, the size of the largest, so that their cubes stay in range.
    pub(super) weights: Vec<f64>,
    pub(super) gain: f64,
    /// For each tap and sample, the position in a pattern of the symbol that it carries.
    pub(super) slots: Vec<usize>,
    pub(super) size: usize,
    pub(super) path: Path,
}

impl Window {
    /// # Errors
    /// If the shapes do not fit one another.
    pub fn new(
        channel: ChannelModel,
        weights: &[f64],
        slots: Vec<usize>,
        size: usize,
        path: Path,
    ) -> Result<Self, InvalidInput> {
        let (taps, samples) = (channel.line_of_sight.len(), weights.len());
        if taps * samples == 0
            || channel.modes.is_empty()
            || !channel.factor.len().is_multiple_of(taps)
            || channel.time_correlation.len() != samples * samples
            || slots.len() != taps * samples
            || slots.iter().any(|&slot| slot >= size)
        {
            return Err(InvalidInput("window"));
        }
        let correlation = &channel.time_correlation;
        let fading = if correlation.iter().filter(|&&rho| rho != 0.0).count() == samples {
            Fading::Memoryless
        } else if correlation.iter().all(|&rho| rho >= 1.0) {
            Fading::Static
        } else {
            Fading::Varying
        };
        let gain = weights.iter().fold(f64::MIN_POSITIVE, |most, weight| most.max(weight.abs()));
        Ok(Self {
            fading,
            has_line_of_sight: channel.line_of_sight.iter().any(|&amplitude| amplitude != 0.0),
            rank: channel.factor.len() / taps,
            weights: weights.iter().map(|weight| weight / gain).collect(),
            channel,
            gain,
            slots,
            size,
            path,
        })
    }

    pub(super) fn samples(&self) -> usize {
        self.weights.len()
    }

    pub(super) fn taps(&self) -> usize {
        self.channel.line_of_sight.len()
    }

    /// Whether each sample's taps carry the symbols of successive positions.
    pub(super) fn has_adjacent_taps(&self) -> bool {
        self.slots.iter().zip(&self.slots[self.samples()..]).all(|(&a, &b)| a + 1 == b)
    }

    /// The number of patterns in `batch`, and of thresholds for each.
    pub(super) fn shape_of(&self, batch: &Batch) -> Result<(usize, usize), InvalidInput> {
        let (entries, are_known) = match batch.patterns {
            Patterns::Amplitudes(amplitudes) => (amplitudes.len(), true),
            Patterns::Symbols(symbols, levels) => {
                let highest = symbols.iter().fold(0, |most, &symbol| symbol.max(most));
                (symbols.len(), usize::from(highest) < levels.len())
            }
            Patterns::OnDraws(symbols, levels, grams) => {
                let are_known = symbols.chunks_exact(self.size + DRAW_BYTES).all(|row| {
                    let highest = row[..self.size].iter().fold(0, |most, &symbol| symbol.max(most));
                    usize::from(highest) < levels.len()
                        && draw_of(row) < grams.len() / self.taps().pow(2)
                });
                (symbols.len(), are_known && self.has_adjacent_taps())
            }
        };
        let width = batch.patterns.width(self);
        let count = entries / width;
        let each = batch.thresholds.len().checked_div(count).unwrap_or(1);
        let fits = are_known
            && entries == count * width
            && batch.thresholds.len() == count * each
            && batch.signs.len() == count * each
            && (each == 1 || !batch.with_gradient);
        if fits { Ok((count, each)) } else { Err(InvalidInput("batch")) }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Patterns<'a> {
    /// The gradient is by the amplitude at each position.
    Amplitudes(&'a [f64]),
    /// Indices into the levels' amplitudes, by which the gradient is.
    Symbols(&'a [u8], &'a [f64]),
    /// The same, each row followed by its draw's index into Gram matrices, draws × taps × taps.
    /// The draw takes the place of the window's F and μ.
    OnDraws(&'a [u8], &'a [f64], &'a [f64]),
}

const DRAW_BYTES: usize = 4;

impl Patterns<'_> {
    /// The entries of a row.
    pub(super) fn width(self, window: &Window) -> usize {
        window.size + if matches!(self, Self::OnDraws(..)) { DRAW_BYTES } else { 0 }
    }
}

pub(super) fn draw_of(row: &[u8]) -> usize {
    row.last_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes) as usize)
}

/// Row-major arrays, one row a pattern. A sign of 1 asks for P(ψ > threshold), −1 for P(ψ ≤ it).
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    pub patterns: Patterns<'a>,
    pub thresholds: &'a [f64],
    pub signs: &'a [f64],
    /// This needs a single threshold for each pattern.
    pub with_gradient: bool,
}

/// The logarithm of each tail, and its derivatives.
#[derive(Clone, Debug)]
pub struct Tails {
    pub log: Vec<f64>,
    pub d_threshold: Vec<f64>,
    pub gradient: Gradient,
    /// The log of the largest error that an integral may have been left with, beyond `agreement`.
    pub log_error: f64,
}

/// One row a pattern, or empty if it was not asked for.
#[derive(Clone, Debug)]
pub struct Gradient {
    pub d_weights: Vec<f64>,
    pub d_amplitudes: Vec<f64>,
}

impl Tails {
    pub(super) fn zeros(window: &Window, batch: &Batch) -> Self {
        let tails = batch.thresholds.len();
        let rows = if batch.with_gradient { tails } else { 0 };
        let columns = match batch.patterns {
            Patterns::Amplitudes(_) => window.size,
            Patterns::Symbols(_, levels) | Patterns::OnDraws(_, levels, _) => levels.len(),
        };
        let gradient = Gradient {
            d_weights: vec![0.0; rows * window.samples()],
            d_amplitudes: vec![0.0; rows * columns],
        };
        let (log, d_threshold) = (vec![0.0; tails], vec![0.0; tails]);
        Self { log, d_threshold, gradient, log_error: f64::NEG_INFINITY }
    }
}

/// Up to [`WIDTH`] rows of a batch. Lanes beyond the last row repeat it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rows {
    pub first: usize,
    pub count: usize,
}

impl Rows {
    pub fn of(total: usize) -> impl Iterator<Item = Self> {
        (0..total).step_by(WIDTH).map(move |first| Self { first, count: WIDTH.min(total - first) })
    }

    #[inline(always)]
    pub fn read(self, matrix: &[f64], columns: usize, column: usize) -> Lanes {
        lanewise!(|lane| matrix[(self.first + lane.min(self.count - 1)) * columns + column])
    }

    #[inline(always)]
    pub fn write(self, matrix: &mut [f64], columns: usize, column: usize, values: Lanes) {
        for (lane, &value) in values.0[..self.count].iter().enumerate() {
            matrix[(self.first + lane) * columns + column] = value;
        }
    }
}
