//! What to simulate: all of the chain but its receiver.

use crate::channel::{Channel, ScaledChannel};
use crate::draws::Draws;
use crate::engines::EngineKind;
use crate::error::{InvalidInput, are_powers, require};
use crate::measures::{Counting, MeasureKind};
use crate::receivers::{Layout, Receiver, Window};
use crate::samplers::Constellation;
use crate::simd::Path;

/// A soft receiver holds whole blocks in memory.
const MAX_SOFT_BLOCK: u64 = 1 << 20;

/// How a job is run.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub engine: EngineKind,
    /// The decisions that are counted in a block.
    pub block_length: u64,
    pub key: [u8; 32],
    pub path: Path,
}

/// The first `blocks` blocks of random stream `number`.
#[derive(Clone, Copy, Debug)]
pub struct Chunk {
    pub number: u64,
    pub blocks: u64,
}

/// A constellation on a channel, checked and scaled for float32.
pub struct Job {
    pub setup: Setup,
    pub(crate) measure: MeasureKind,
    pub(crate) levels: usize,
    pub(crate) constellation: Constellation,
    pub(crate) channel: ScaledChannel,
}

impl Job {
    /// # Errors
    /// If a value or a length is out of range.
    pub fn new(
        setup: Setup,
        channel: &Channel,
        energies: &[f64],
        measure: MeasureKind,
    ) -> Result<Self, InvalidInput> {
        require(are_powers(energies, 2..=64), "energies")?;
        require((1..=1 << 40).contains(&setup.block_length), "block_length")?;
        let bits = u64::from(energies.len().ilog2()) * setup.block_length;
        let fits = match &measure {
            MeasureKind::SymbolErrors | MeasureKind::Information => true,
            MeasureKind::PacketErrors(k) => (1..=bits).contains(&(*k as u64)),
            MeasureKind::CodewordErrors(code) => code.n() as u64 <= bits,
        };
        let has_labels = energies.len().is_power_of_two();
        require(matches!(measure, MeasureKind::SymbolErrors) || has_labels && fits, "measure")?;
        require(!measure.is_soft() || setup.block_length <= MAX_SOFT_BLOCK, "block_length")?;
        if let Some(draws) = &channel.draws {
            let (taps, antennas) = (channel.line_of_sight.len(), channel.antennas);
            let width = match setup.engine {
                EngineKind::Statistic => taps * (taps + 1) / 2,
                EngineKind::Waveform => taps * 2 * antennas,
            };
            require(draws.fit(taps, antennas, width), "draws")?;
        }
        let peak = energies.iter().copied().fold(0.0, f64::max);
        let amplitudes: Vec<_> =
            energies.iter().map(|energy| (energy / peak).sqrt() as f32).collect();
        let mut channel = ScaledChannel::new(channel, peak)?;
        if setup.engine == EngineKind::Statistic {
            channel.group_modes();
        }
        Ok(Self {
            setup,
            measure,
            levels: energies.len(),
            constellation: Constellation::new(&amplitudes),
            channel,
        })
    }

    /// # Errors
    /// If `receiver` cannot follow this job.
    pub fn check(&self, receiver: &dyn Receiver) -> Result<(), InvalidInput> {
        require(receiver.levels() == self.levels, "number of levels")?;
        let layout = Layout { path: self.setup.path, stride: 1, unit: self.channel.unit };
        require(!self.measure.is_soft() || receiver.soft_detector(layout).is_some(), "receiver")?;
        self.check_window(receiver.window())
    }

    pub(crate) fn counting(&self) -> Counting<'_> {
        let draws = match &self.channel.draws {
            Some(Draws::Table(table)) => table.count(),
            _ => 0,
        };
        Counting::new(&self.measure, self.setup.path, self.levels, self.setup.block_length, draws)
    }

    pub(crate) fn check_window(&self, window: Window) -> Result<(), InvalidInput> {
        require(window.memory <= 1 << 20, "margin")?;
        require(window.delay <= window.memory + self.channel.memory, "delay")?;
        let times = window.memory as u64 + self.setup.block_length;
        require(self.channel.serves(times), "time_factor")?;
        let frame = window.frame.unwrap_or(1) as u64;
        require(
            self.measure.is_soft() || self.setup.block_length.is_multiple_of(frame),
            "block_length",
        )
    }
}
