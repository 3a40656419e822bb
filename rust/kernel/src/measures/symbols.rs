//! Counting symbol errors.

use super::{Measure, Tally, Tile};
use crate::simd::{Path, SPAN, Simd, set_lanes, spans, vectorised};
use crate::watch::{Cancelled, Watch};

/// Counts the symbols sent with vector code, and only the errors one by one.
pub struct SymbolErrors {
    path: Path,
    /// Sent × decided, row by row. Its diagonal stays empty until the end.
    confusion: Vec<u64>,
    sent: Vec<u64>,
}

impl SymbolErrors {
    pub fn new(path: Path, levels: usize) -> Self {
        Self { path, confusion: vec![0; levels * levels], sent: vec![0; levels] }
    }

    #[inline(always)]
    fn count_spans(&mut self, simd: impl Simd, tile: &Tile<'_>, bursts: &mut [u64]) {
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
                self.count_errors(sent, decided, wrong.mask(), &mut bursts[..tile.stride]);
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
        bursts: &mut [u64],
    ) {
        for lane in set_lanes(wrong) {
            self.count_error(sent[lane], decided[lane], &mut bursts[lane & (bursts.len() - 1)]);
        }
    }

    #[inline(always)]
    fn count_error(&mut self, sent: u32, decided: u32, burst: &mut u64) {
        self.confusion[sent as usize * self.sent.len() + decided as usize] += 1;
        *burst += 1;
    }
}

impl Measure for SymbolErrors {
    fn add(&mut self, tile: &Tile<'_>, bursts: &mut [u64], _: &Watch) -> Result<(), Cancelled> {
        let mut counted = 0;
        if tile.blocks == tile.stride {
            vectorised!(self.path, |simd| self.count_spans(simd, tile, bursts));
            counted = tile.sent.len() / SPAN * SPAN;
        }
        for time in (counted..tile.sent.len()).step_by(tile.stride) {
            for (lane, burst) in bursts[..tile.blocks].iter_mut().enumerate() {
                let (sent, decided) = (tile.sent[time + lane], tile.decided[time + lane]);
                self.sent[sent as usize] += 1;
                if sent != decided {
                    self.count_error(sent, decided, burst);
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self, _: u64, _: u64) -> Tally {
        let (levels, mut confusion) = (self.sent.len(), std::mem::take(&mut self.confusion));
        for (level, row) in confusion.chunks_mut(levels).enumerate() {
            row[level] = self.sent[level] - row.iter().sum::<u64>();
        }
        Tally { sums: Vec::new(), arrays: vec![("confusion", vec![levels; 2], confusion)] }
    }
}
