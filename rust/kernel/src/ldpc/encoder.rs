//! Encoding by back substitution, with a byte for each bit.

use super::{Code, Layout, span_at};
use crate::simd::{Path, SPAN, vectorised};

/// One thread's working copy.
pub struct Encoder<'a> {
    code: &'a Code,
    path: Path,
    layout: Layout,
    /// The slots of the description's positions.
    steps: Vec<u32>,
    information: Vec<u32>,
    sent: Vec<u32>,
    columns: Vec<u8>,
}

impl<'a> Encoder<'a> {
    pub(super) fn new(code: &'a Code, path: Path) -> Self {
        let (layout, description) = (code.layout(), &code.description);
        let slots = |positions: &[u32]| positions.iter().map(|&at| layout.slot(at, 0)).collect();
        Self {
            code,
            path,
            layout,
            steps: slots(&description.steps.positions),
            information: slots(&description.information),
            sent: slots(&description.sent),
            columns: vec![0; code.columns * layout.stride],
        }
    }

    /// From k `bits` for each word, to n bits of `codewords`.
    pub fn encode(&mut self, bits: &[u8], codewords: &mut [u8]) {
        if self.code.is_uncoded() {
            return codewords[..bits.len()].copy_from_slice(bits);
        }
        let (k, n, words) = (self.code.k(), self.code.n(), self.layout.words);
        for (bits, codewords) in bits.chunks(words * k).zip(codewords.chunks_mut(words * n)) {
            for (word, bits) in bits.chunks_exact(k).enumerate() {
                let columns = &mut self.columns[word..];
                for (&slot, &bit) in self.information.iter().zip(bits) {
                    columns[slot as usize] = bit;
                }
            }
            self.layout.repeat(&mut self.columns);
            vectorised!(self.path, |simd| self.add_parity());
            for (word, codeword) in codewords.chunks_exact_mut(n).enumerate() {
                let columns = &self.columns[word..];
                for (&slot, bit) in self.sent.iter().zip(codeword) {
                    *bit = columns[slot as usize];
                }
            }
        }
    }

    #[inline(always)]
    fn add_parity(&mut self) {
        for step in self.code.description.steps.ranges() {
            let (terms, target) = (&self.steps[step.start..step.end - 1], self.steps[step.end - 1]);
            for lane in (0..self.layout.spans).map(|span| span * SPAN) {
                let mut sum = [0; SPAN];
                for &term in terms {
                    let bits = span_at(&self.columns, term as usize + lane);
                    sum = std::array::from_fn(|at| sum[at] ^ bits[at]);
                }
                self.layout.store(&mut self.columns, target as usize + lane, sum);
            }
        }
    }
}
