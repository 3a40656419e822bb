//! Counting the wrong information bits of one codeword a block.
//!
//! The interleaver is that of TS 38.212, section 5.4.2.2: in a codeword of S symbols, bit b of
//! symbol j's label is code bit b·S + j. Bits beyond the codeword's end are padding.

use super::{Measure, Tally, Tile, label};
use crate::ldpc::{Code, Decoder};
use crate::simd::{LANES, Path};
use crate::watch::{Cancelled, Watch};

fn named(bit_errors: u64, bits: u64, symbols: u64) -> Tally {
    let sums = [("bit_errors", bit_errors), ("bits", bits), ("symbols", symbols)];
    Tally { sums: sums.map(|(name, sum)| (name, sum.into())).to_vec(), arrays: Vec::new() }
}

pub struct CodewordErrors<'a> {
    code: &'a Code,
    decoder: Decoder<'a>,
    block_length: u64,
    llrs: Vec<f32>,
    decoded: Vec<u8>,
}

impl<'a> CodewordErrors<'a> {
    pub fn new(code: &'a Code, path: Path, block_length: u64) -> Self {
        let (llrs, decoded) = (vec![0.0; LANES * code.n()], vec![0; LANES * code.k()]);
        Self { code, decoder: code.decoder(path), block_length, llrs, decoded }
    }
}

impl Measure for CodewordErrors<'_> {
    fn add(&mut self, tile: &Tile<'_>, bursts: &mut [u64], watch: &Watch) -> Result<(), Cancelled> {
        let (k, n) = (self.code.k(), self.code.n());
        let (llrs, decoded) =
            (&mut self.llrs[..tile.blocks * n], &mut self.decoded[..tile.blocks * k]);
        let symbols = n.div_ceil(tile.planes().len());
        for (lane, word) in llrs.chunks_mut(n).enumerate() {
            for (part, plane) in word.chunks_mut(symbols).zip(tile.planes()) {
                for (time, llr) in part.iter_mut().enumerate() {
                    *llr = plane[time * tile.stride + lane];
                }
            }
        }
        self.decoder.decode(llrs, decoded, watch)?;
        for (burst, (sent, decoded)) in
            bursts.iter_mut().zip(tile.message.chunks(k).zip(decoded.chunks(k)))
        {
            *burst = sent.iter().zip(decoded).map(|(a, b)| u32::from(a ^ b)).sum::<u32>().into();
        }
        Ok(())
    }

    fn finish(&mut self, symbols: u64, total: u64) -> Tally {
        named(total, symbols / self.block_length * self.code.k() as u64, symbols)
    }
}

/// Plain bits need no source of their own, since random symbols have random labels.
pub struct PacketErrors {
    k: u64,
    label_bits: u64,
    block_length: u64,
}

impl PacketErrors {
    pub fn new(k: usize, label_bits: usize, block_length: u64) -> Self {
        Self { k: k as u64, label_bits: label_bits as u64, block_length }
    }
}

impl Measure for PacketErrors {
    fn add(&mut self, tile: &Tile<'_>, bursts: &mut [u64], _: &Watch) -> Result<(), Cancelled> {
        let symbols = self.k.div_ceil(self.label_bits);
        let rows = tile.sent.chunks(tile.stride).zip(tile.decided.chunks(tile.stride));
        for (time, (sent, decided)) in (tile.first_time..symbols).zip(rows) {
            if sent == decided {
                continue;
            }
            let padding = self.label_bits - (self.k - time).div_ceil(symbols);
            for lane in 0..tile.blocks {
                let wrong = label(sent[lane] ^ decided[lane]) >> padding;
                bursts[lane] += u64::from(wrong.count_ones());
            }
        }
        Ok(())
    }

    fn finish(&mut self, symbols: u64, total: u64) -> Tally {
        named(total, symbols / self.block_length * self.k, symbols)
    }
}
