//! Counting symbol errors.

use super::{Measure, Tile};
use crate::job::Job;
use crate::simd::{LANES, Path, SPAN, Simd, set_lanes, spans, vectorised};

/// The counts of some whole blocks. A burst is the number of errors in one block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// K × K, sent × decided, row by row.
    pub confusion: Vec<u64>,
    /// The blocks with at least one error.
    pub bursts: u64,
    pub squared_bursts: u128,
    pub largest_burst: u64,
}

/// Counts the symbols sent with vector code, and only the errors one by one.
pub struct SymbolErrors {
    path: Path,
    /// Its diagonal stays empty until the end.
    tally: Tally,
    sent: Vec<u64>,
    open_bursts: [u64; LANES],
}

impl SymbolErrors {
    pub fn new(job: &Job) -> Self {
        let levels = job.levels;
        Self {
            path: job.setup.path,
            tally: Tally { confusion: vec![0; levels * levels], ..Tally::default() },
            sent: vec![0; levels],
            open_bursts: [0; LANES],
        }
    }

    pub fn finish(mut self) -> Tally {
        for (level, row) in self.tally.confusion.chunks_mut(self.sent.len()).enumerate() {
            row[level] = self.sent[level] - row.iter().sum::<u64>();
        }
        self.tally
    }

    #[inline(always)]
    fn count_spans(&mut self, simd: impl Simd, tile: &Tile<'_>) {
        let (sent, decided) = (spans(tile.sent), spans(tile.decided));
        let mut others = 0;
        for (level, count) in (1..).zip(&mut self.sent[1..]) {
            let mut lanes = simd.word(0);
            for &sent in sent {
                lanes = lanes.sub_u32(simd.span(sent).equal_u32(simd.word(level)));
            }
            let found = u64::from(lanes.array::<u32, SPAN>().iter().sum::<u32>());
            *count += found;
            others += found;
        }
        self.sent[0] += (sent.len() * SPAN) as u64 - others;

        for (sent, decided) in sent.iter().zip(decided) {
            let wrong = simd.span(*sent).equal_u32(simd.span(*decided)) ^ simd.word(u32::MAX);
            if wrong.any() {
                self.count_errors(sent, decided, wrong.mask(), tile.stride);
            }
        }
    }

    /// Out of line, or the compiler copies every span to the stack for it.
    #[inline(never)]
    fn count_errors(
        &mut self,
        sent: &[u32; SPAN],
        decided: &[u32; SPAN],
        wrong: u32,
        stride: usize,
    ) {
        for lane in set_lanes(wrong) {
            self.count_error(sent[lane], decided[lane], lane & (stride - 1));
        }
    }

    #[inline(always)]
    fn count_error(&mut self, sent: u32, decided: u32, lane: usize) {
        self.tally.confusion[sent as usize * self.sent.len() + decided as usize] += 1;
        self.open_bursts[lane] += 1;
    }
}

impl Measure for SymbolErrors {
    fn add(&mut self, tile: &Tile<'_>) {
        let mut counted = 0;
        if tile.blocks == tile.stride {
            vectorised!(self.path, |simd| self.count_spans(simd, tile));
            counted = tile.sent.len() / SPAN * SPAN;
        }
        for time in (counted..tile.sent.len()).step_by(tile.stride) {
            for lane in 0..tile.blocks {
                let (sent, decided) = (tile.sent[time + lane], tile.decided[time + lane]);
                self.sent[sent as usize] += 1;
                if sent != decided {
                    self.count_error(sent, decided, lane);
                }
            }
        }
    }

    fn end_blocks(&mut self) {
        for burst in std::mem::take(&mut self.open_bursts) {
            self.tally.bursts += u64::from(burst > 0);
            self.tally.squared_bursts += u128::from(burst).pow(2);
            self.tally.largest_burst = self.tally.largest_burst.max(burst);
        }
    }
}
