//! The channel as the engines need it: all that lies between an amplitude and z.
//!
//! The taps have the mean μ and the covariance R·T·ρ about it, with T = F·Fᵀ, and ρ = Φ·Φᵀ over a
//! block. The symbols are real, so M complex antennas are 2M real components. A unitary mix of the
//! antennas leaves z as it is, so they are taken as the eigenmodes of R. A component of the mode
//! with the eigenvalue r and the line of sight's weight b then receives
//!
//! ```text
//! y(t) = √b·(s(t)ᵀμ) + √r·Σ_dq g_dq·(s(t)ᵀF_d)·Φ_q(t) + σ·n(t)
//! ```
//!
//! with independent standard normals g and n, and z is the mean of y² over the components. The
//! terms in brackets are the outputs of the *filters*. Each term that has its own g or √b is an
//! *input*.
//!
//! A channel of draws has one input for each tap, and its gains in place of g.

use crate::draws::Draws;
use crate::error::{InvalidInput, are_finite, require};
use crate::spectrum::{Group, grouped};

/// How the scattered taps vary in time.
#[derive(Clone, Debug)]
pub enum Fading<T = Vec<Vec<f64>>> {
    Block,
    Symbol,
    /// Φ, with a row for each time of a block.
    Doppler(T),
}

/// The taps, the antennas and the noise, in the user's units.
#[derive(Clone, Debug)]
pub struct Channel {
    /// μ, with an entry for each tap.
    pub line_of_sight: Vec<f64>,
    /// The columns of F.
    pub factor: Vec<Vec<f64>>,
    pub fading: Fading,
    pub antennas: usize,
    /// r and b of each mode that receives more than noise. `None` is for independent antennas.
    pub modes: Option<Vec<(f64, f64)>>,
    /// With these, μ and F give only the number of taps and the mean power.
    pub draws: Option<Draws>,
    pub noise_power: f64,
}

/// A filter's coefficient that is not zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tap {
    /// Where its symbol stands in the window of L symbols that ends at the present one.
    pub offset: usize,
    /// In the scaled channel's unit.
    pub gain: f32,
}

/// What one real component receives of each kind of input: √r and √b.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gains {
    pub scattered: f32,
    pub line_of_sight: f32,
}

#[derive(Clone, Debug)]
pub(crate) struct TimeFactor {
    pub times: usize,
    pub columns: usize,
    values: Vec<f32>,
}

impl TimeFactor {
    fn new(rows: &[Vec<f64>]) -> Result<Self, InvalidInput> {
        let columns = rows.first().map_or(0, Vec::len);
        let regular = rows.iter().all(|row| row.len() == columns && are_finite(row));
        require(columns > 0 && regular, "time_factor")?;
        let values = rows.iter().flatten().map(|&value| value as f32).collect();
        Ok(Self { times: rows.len(), columns, values })
    }

    /// The last row serves the times past the block's end, which a last span may hold.
    #[inline(always)]
    pub fn row(&self, time: usize) -> &[f32] {
        &self.values[time.min(self.times - 1) * self.columns..][..self.columns]
    }
}

/// A checked [`Channel`], scaled for float32: the largest amplitude and the largest mean of z are
/// 1.
#[derive(Clone, Debug)]
pub(crate) struct ScaledChannel {
    /// What a z of 1 is in the user's units.
    pub unit: f64,
    /// The earlier symbols that one z sees: L − 1.
    pub memory: usize,
    /// μ if there is a line of sight, and then the columns of F.
    pub filters: Vec<Vec<Tap>>,
    pub has_line_of_sight: bool,
    pub fading: Fading<TimeFactor>,
    /// The real components of y: 2M.
    pub components: usize,
    /// Those of the components that receive more than noise. `None` is all ones.
    pub gains: Option<Vec<Gains>>,
    /// For the statistic engine: those that stand for the modes that were taken out of `gains`.
    pub groups: Vec<Group>,
    pub draws: Option<Draws>,
    pub noise_power: f64,
}

impl ScaledChannel {
    /// `peak` is the largest energy that is sent.
    pub fn new(channel: &Channel, peak: f64) -> Result<Self, InvalidInput> {
        let Channel { line_of_sight, factor, antennas, .. } = channel;
        let length = line_of_sight.len();
        require((1..=256).contains(&length), "line_of_sight")?;
        let regular = factor.iter().all(|column| column.len() == length);
        require(factor.len() <= length && regular, "factor")?;
        require((0.0..f64::INFINITY).contains(&channel.noise_power), "noise_power")?;
        require((1..=1_000_000).contains(antennas), "antennas")?;

        let has_line_of_sight = line_of_sight.iter().any(|&mean| mean != 0.0);
        let columns = has_line_of_sight.then_some(line_of_sight).into_iter().chain(factor);
        let power: f64 = columns.clone().flatten().map(|gain| gain * gain).sum();
        let unit = (peak * power + channel.noise_power).max(f64::MIN_POSITIVE);
        require(unit.is_finite() && columns.clone().count() > 0, "factor")?;
        require(power.is_finite(), "factor")?;
        let is_plain = channel.modes.is_none() && matches!(channel.fading, Fading::Block);
        require(channel.draws.is_none() || is_plain, "draws")?;
        let scale = (peak / unit).sqrt();
        let tap = |lag| vec![Tap { offset: length - 1 - lag, gain: scale as f32 }];
        Ok(Self {
            unit,
            draws: channel.draws.clone(),
            memory: length - 1,
            filters: match channel.draws {
                Some(_) => (0..length).map(tap).collect(),
                None => columns.map(|column| taps(column, scale)).collect(),
            },
            has_line_of_sight: has_line_of_sight && channel.draws.is_none(),
            fading: match &channel.fading {
                Fading::Block => Fading::Block,
                Fading::Symbol => Fading::Symbol,
                Fading::Doppler(rows) => Fading::Doppler(TimeFactor::new(rows)?),
            },
            components: 2 * antennas,
            gains: channel.modes.as_ref().map(|modes| gains(modes, *antennas)).transpose()?,
            groups: Vec::new(),
            noise_power: channel.noise_power / unit,
        })
    }

    /// Replaces most modes by groups, where the Gram matrix of a block is drawn from R alone.
    pub fn group_modes(&mut self) {
        let inputs = self.inputs();
        let applies = !self.has_line_of_sight && !matches!(self.fading, Fading::Symbol);
        let Some(gains) = self.gains.as_mut().filter(|_| applies) else { return };
        gains.sort_by(|a, b| b.scattered.total_cmp(&a.scattered));
        let eigenvalue = |gains: &Gains| f64::from(gains.scattered).powi(2);
        let eigenvalues: Vec<_> = gains.iter().step_by(2).map(eigenvalue).collect();
        let (single, groups) = grouped(&eigenvalues, inputs);
        gains.truncate(2 * single);
        self.groups = groups;
    }

    /// The line of sight's input comes first, if there is one.
    pub fn inputs(&self) -> usize {
        let line_of_sight = usize::from(self.has_line_of_sight);
        match &self.fading {
            Fading::Doppler(factor) => {
                line_of_sight + (self.filters.len() - line_of_sight) * factor.columns
            }
            Fading::Block | Fading::Symbol => self.filters.len(),
        }
    }

    /// Whether a block may have this many values of z.
    pub fn serves(&self, times: u64) -> bool {
        match &self.fading {
            Fading::Doppler(factor) => times <= factor.times as u64,
            Fading::Block | Fading::Symbol => true,
        }
    }

    /// The one tap of each input, if every input is only a delayed amplitude.
    pub fn single_taps(&self) -> Option<Vec<Tap>> {
        let single = |filter: &Vec<Tap>| (filter.len() == 1).then(|| filter[0]);
        let varies = matches!(self.fading, Fading::Doppler(_));
        if varies { None } else { self.filters.iter().map(single).collect() }
    }
}

fn taps(column: &[f64], scale: f64) -> Vec<Tap> {
    (column.iter().rev().enumerate())
        .filter(|(_, gain)| **gain != 0.0)
        .map(|(offset, gain)| Tap { offset, gain: (gain * scale) as f32 })
        .collect()
}

/// The line of sight's phase does not matter, so a mode's two components get equal shares of it.
fn gains(modes: &[(f64, f64)], antennas: usize) -> Result<Vec<Gains>, InvalidInput> {
    let valid = modes.iter().flat_map(|&(r, b)| [r, b]).all(|x| (0.0..f64::INFINITY).contains(&x));
    require(modes.len() <= antennas && valid, "modes")?;
    let of_mode =
        |&(r, b): &(f64, f64)| Gains { scattered: r.sqrt() as f32, line_of_sight: b.sqrt() as f32 };
    Ok(modes.iter().map(of_mode).flat_map(|gains| [gains; 2]).collect())
}
