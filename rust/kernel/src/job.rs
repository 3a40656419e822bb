//! What to simulate, checked and scaled for float32.

use std::fmt;
use std::ops::RangeInclusive;

use crate::receiver::Receiver;
use crate::samplers::Constellation;
use crate::simd::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineKind {
    Statistic,
    Waveform,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fading {
    Block,
    Symbol,
}

/// A link and a scheme, in the user's units.
#[derive(Clone, Debug)]
pub struct Setup {
    pub engine: EngineKind,
    pub powers: Vec<f64>,
    pub fading: Fading,
    pub antennas: usize,
    pub noise_power: f64,
    pub energies: Vec<f64>,
    pub equalizer: Vec<f64>,
    pub thresholds: Vec<f64>,
    pub delay: usize,
    pub block_length: u64,
    pub key: [u8; 32],
    pub path: Path,
}

/// Input that the kernel cannot take. Python refuses it first, with a fuller message.
#[derive(Debug, PartialEq, Eq)]
pub struct InvalidInput(pub &'static str);

impl fmt::Display for InvalidInput {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "invalid {}", self.0)
    }
}

impl std::error::Error for InvalidInput {}

/// A channel tap that has power.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tap {
    /// Where its symbol stands in the window of L symbols that ends at the present one.
    pub offset: usize,
    /// √g, in the job's unit.
    pub gain: f32,
}

/// A checked [`Setup`], with energy in a unit that makes the largest mean of z equal to 1.
#[derive(Clone, Debug)]
pub struct Job {
    pub(crate) setup: Setup,
    pub(crate) unit: f64,
    pub(crate) taps: Vec<Tap>,
    pub(crate) noise_power: f64,
    pub(crate) constellation: Constellation,
    pub(crate) receiver: Receiver,
}

impl Job {
    /// # Errors
    /// If a value or a length is out of range.
    pub fn new(setup: Setup) -> Result<Self, InvalidInput> {
        let Setup { powers, energies, .. } = &setup;
        require(are_powers(powers, 1..=256), "powers")?;
        require(are_powers(energies, 2..=64), "energies")?;
        require((0.0..f64::INFINITY).contains(&setup.noise_power), "noise_power")?;
        require((1..=1_000_000).contains(&setup.antennas), "antennas")?;
        require((1..=1 << 40).contains(&setup.block_length), "block_length")?;
        require(setup.thresholds.len() == energies.len() - 1, "thresholds")?;
        require(setup.delay < setup.equalizer.len() + powers.len() - 1, "delay")?;

        let peak = energies.iter().copied().fold(0.0, f64::max);
        let unit = (peak * powers.iter().sum::<f64>() + setup.noise_power).max(f64::MIN_POSITIVE);
        require(unit.is_finite(), "powers")?;
        let taps = (powers.iter().rev().enumerate())
            .filter(|(_, power)| **power > 0.0)
            .map(|(offset, power)| Tap { offset, gain: (power * peak / unit).sqrt() as f32 })
            .collect();
        let amplitudes: Vec<_> =
            energies.iter().map(|energy| (energy / peak).sqrt() as f32).collect();
        Ok(Self {
            unit,
            taps,
            noise_power: setup.noise_power / unit,
            constellation: Constellation::new(&amplitudes),
            receiver: Receiver::new(&setup.equalizer, &setup.thresholds, unit)?,
            setup,
        })
    }

    #[must_use]
    pub fn levels(&self) -> usize {
        self.setup.energies.len()
    }

    /// The earlier symbols that one z sees: L − 1.
    pub(crate) fn channel_memory(&self) -> usize {
        self.setup.powers.len() - 1
    }

    /// The real components of y: 2M.
    pub(crate) fn components(&self) -> usize {
        2 * self.setup.antennas
    }
}

pub(crate) fn require(holds: bool, name: &'static str) -> Result<(), InvalidInput> {
    holds.then_some(()).ok_or(InvalidInput(name))
}

fn are_powers(values: &[f64], lengths: RangeInclusive<usize>) -> bool {
    lengths.contains(&values.len())
        && values.iter().all(|value| (0.0..f64::INFINITY).contains(value))
        && values.iter().any(|&value| value > 0.0)
}
