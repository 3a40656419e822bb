//! What the receiver assumes before it sees a frame, grouped by the step that uses it.
//!
//! `model/adaptive_prior.py` derives and documents each field. Matrices are stored row by row.

use crate::error::{InvalidInput, are_finite, require};

/// The parameters before those of the pairs: the gain and the noise power.
pub const COMMON: usize = 2;
/// The taps, from the cursor on, whose symbols a survivor holds: one vector of floats.
pub const NEAR: usize = 8;
/// The branches that are worked on together. A trellis has at least as many.
pub const GROUP: usize = 16;
/// A level fits in four bits.
pub const MOST_LEVELS: usize = 16;

#[derive(Clone, Debug, Default)]
pub struct Prior {
    pub frame_length: usize,
    pub margin: usize,
    pub model: SignalModel,
    pub start: Start,
    pub search: Search,
    pub trellis: Trellis,
    pub learning: Learning,
}

#[derive(Clone, Debug, Default)]
pub struct SignalModel {
    pub unit: f64,
    pub amplitudes: Vec<f64>,
    pub gram: Vec<f64>,
    pub noise_power: f64,
    pub antennas: f64,
    pub model_variance: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Start {
    pub floor: f64,
    pub ceiling: f64,
    pub signal_variance: f64,
    pub mean_variance: f64,
    pub gain_variance: f64,
    pub restarts: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Search {
    pub cursor: usize,
    pub threshold: f64,
    pub guess: f64,
    pub guess_variances: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Trellis {
    pub first_tap: usize,
    pub taps: usize,
    pub frame_length: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Learning {
    pub basis: Vec<f64>,
    pub pairs: Vec<(usize, usize)>,
    pub narrow: Vec<f64>,
    pub wide: Vec<f64>,
    pub chi_square_limit: f64,
    pub lock_variance: f64,
}

impl Prior {
    pub(super) fn check(&self) -> Result<(), InvalidInput> {
        let Self { model, start, search, trellis, learning, .. } = self;
        let (taps, parameters) = (self.taps(), self.parameters());
        require((2..=MOST_LEVELS).contains(&model.amplitudes.len()), "amplitudes")?;
        require((1..=1 << 16).contains(&self.frame_length), "frame_length")?;
        require((1..=256).contains(&taps) && model.gram.len() == taps * taps, "gram")?;
        require(search.cursor < taps && search.threshold >= 0.0, "search")?;
        require((search.cursor..=1 << 16).contains(&self.margin), "margin")?;
        require(trellis.first_tap < taps && (2..=NEAR).contains(&trellis.taps), "trellis")?;
        let branches = (model.amplitudes.len() as u64).pow(trellis.taps as u32);
        require(
            (GROUP as u64..=1 << 16).contains(&branches) && trellis.frame_length > 0,
            "trellis",
        )?;
        let directions = learning.basis.len() / taps;
        require(learning.pairs.iter().all(|&(i, j)| i.max(j) < directions), "pairs")?;
        require([learning.narrow.len(), learning.wide.len()] == [parameters; 2], "deviations")?;
        require(start.restarts.len().is_multiple_of(learning.pairs.len()), "restarts")?;
        let arrays =
            [&model.amplitudes, &model.gram, &learning.basis, &learning.narrow, &learning.wide];
        require(arrays.iter().all(|array| are_finite(array)) && model.unit > 0.0, "prior")
    }

    pub(super) fn taps(&self) -> usize {
        self.search.guess_variances.len()
    }

    pub(super) fn parameters(&self) -> usize {
        COMMON + self.learning.pairs.len()
    }

    pub(super) fn direction(&self, index: usize) -> &[f64] {
        &self.learning.basis[index * self.taps()..][..self.taps()]
    }
}
