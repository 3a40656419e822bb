//! The symbols of the blocks that run side by side: random ones, or a codeword amid random ones.

use rand_xoshiro::rand_core::Rng;

use crate::job::Job;
use crate::ldpc::{Code, Encoder};
use crate::measures::{MeasureKind, label};
use crate::receivers::Window;
use crate::samplers::Constellation;
use crate::simd::{Buffer, buffer, padded};
use crate::stream::Stream;

/// Each buffer holds the past that the channel and the receiver remember, and then a tile. Entry
/// `time·stride + lane` belongs to the block in that lane.
pub struct Source<'a> {
    constellation: &'a Constellation,
    stride: usize,
    /// The times in a full tile.
    tile: usize,
    /// The times before a tile. Before a block's first they are its warm-up.
    past: usize,
    delay: usize,
    symbols: Buffer<u32>,
    amplitudes: Buffer<f32>,
    codewords: Option<Codewords<'a>>,
}

impl<'a> Source<'a> {
    pub fn new(job: &'a Job, window: Window, tile: usize, stride: usize) -> Self {
        let past = window.memory + job.channel.memory;
        Self {
            constellation: &job.constellation,
            stride,
            tile,
            past,
            delay: window.delay,
            symbols: buffer((past + tile) * stride),
            amplitudes: buffer((past + tile) * stride),
            codewords: match &job.measure {
                MeasureKind::CodewordErrors(code) => Some(Codewords::new(job, code, stride)),
                _ => None,
            },
        }
    }

    /// Draws the tile of `times` times from `first_time` on, and the past too if it opens a block.
    pub fn advance(&mut self, stream: &mut Stream, first_time: u64, times: usize) {
        let (past, tile) = (self.past * self.stride, self.tile * self.stride);
        let kept = if first_time == 0 { 0 } else { past };
        self.symbols.copy_within(tile..tile + kept, 0);
        self.amplitudes.copy_within(tile..tile + kept, 0);
        let fresh = kept..kept + padded(past + times * self.stride - kept);
        let (symbols, amplitudes) = (&mut self.symbols[fresh.clone()], &mut self.amplitudes[fresh]);
        self.constellation.fill(stream, symbols, amplitudes);
        if let Some(codewords) = &mut self.codewords {
            let counted = past - self.delay * self.stride;
            let entries = codewords.draw(stream, &mut self.symbols[counted..], self.stride);
            for entry in counted..counted + entries {
                self.amplitudes[entry] = self.constellation.amplitude(self.symbols[entry]);
            }
        }
    }

    /// The information bits of each lane's codeword in turn.
    pub fn message(&self) -> &[u8] {
        self.codewords.as_ref().map_or(&[], |codewords| &codewords.message)
    }

    /// What is sent, less the first `skipped` times.
    pub fn amplitudes(&self, skipped: usize) -> &[f32] {
        &self.amplitudes[skipped * self.stride..]
    }

    /// The symbols that the receiver decides during this tile.
    pub fn counted(&self, times: usize) -> &[u32] {
        &self.symbols[(self.past - self.delay) * self.stride..][..times * self.stride]
    }
}

/// Random information bits, since this channel treats no two levels alike.
struct Codewords<'a> {
    encoder: Encoder<'a>,
    label_bits: u32,
    /// The level that each label names.
    levels: [u32; 64],
    message: Vec<u8>,
    words: Vec<u8>,
}

impl<'a> Codewords<'a> {
    fn new(job: &Job, code: &'a Code, stride: usize) -> Self {
        let mut levels = [0; 64];
        (0..64).for_each(|level| levels[label(level) as usize] = level);
        Self {
            encoder: code.encoder(job.setup.path),
            label_bits: job.levels.ilog2(),
            levels,
            message: vec![0; stride * code.k()],
            words: vec![0; stride * code.n()],
        }
    }

    /// Puts a new codeword in each lane of `symbols`, and returns the entries that they take.
    ///
    /// `measures/codewords.rs` has the interleaver. Padding keeps the random bits that were there.
    fn draw(&mut self, stream: &mut Stream, symbols: &mut [u32], stride: usize) -> usize {
        let random = stream.words(0).1;
        for bits in self.message.chunks_mut(64) {
            let word = random.next_u64();
            (0..).zip(bits).for_each(|(place, bit)| *bit = (word >> place) as u8 & 1);
        }
        self.encoder.encode(&self.message, &mut self.words);
        let n = self.words.len() / stride;
        let length = n.div_ceil(self.label_bits as usize);
        let symbols = &mut symbols[..length * stride];
        // The random symbols serve as random labels until each is turned into its level.
        for (lane, word) in self.words.chunks(n).enumerate() {
            for (place, part) in (0..self.label_bits).rev().zip(word.chunks(length)) {
                for (time, &bit) in part.iter().enumerate() {
                    let label = &mut symbols[time * stride + lane];
                    *label = (*label & !(1 << place)) | (u32::from(bit) << place);
                }
            }
        }
        for symbol in &mut *symbols {
            *symbol = self.levels[*symbol as usize % 64];
        }
        symbols.len()
    }
}
