//! The sums of some whole blocks.

use crate::simd::LANES;

/// A user's draws are told apart in this many groups at most, by their number's remainder.
const DRAW_GROUPS: usize = 128;

#[derive(Debug, Default)]
pub struct Tally {
    pub sums: Vec<(&'static str, u128)>,
    /// Each with its shape.
    pub arrays: Vec<(&'static str, Vec<usize>, Vec<u64>)>,
}

/// What an interval needs of the blocks' bursts.
#[derive(Default)]
pub struct Bursts {
    /// Those of the blocks that are under way.
    pub open: [u64; LANES],
    pub total: u64,
    nonzero: u64,
    squares: u128,
    largest: u64,
    by_draw: Vec<u64>,
}

impl Bursts {
    pub fn new(draws: usize) -> Self {
        Self { by_draw: vec![0; draws.min(DRAW_GROUPS)], ..Self::default() }
    }

    pub fn close(&mut self, draws: &[usize]) {
        for (burst, draw) in self.open.iter().zip(draws) {
            self.by_draw[draw % DRAW_GROUPS] += burst;
        }
        for burst in std::mem::take(&mut self.open) {
            self.total += burst;
            self.nonzero += u64::from(burst > 0);
            self.squares += u128::from(burst).pow(2);
            self.largest = self.largest.max(burst);
        }
    }

    pub fn report(self, tally: &mut Tally) {
        tally.sums.extend([
            ("bursts", self.nonzero.into()),
            ("squared_bursts", self.squares),
            ("largest_burst", self.largest.into()),
        ]);
        if !self.by_draw.is_empty() {
            tally.arrays.push(("draw_errors", vec![self.by_draw.len()], self.by_draw));
        }
    }
}
