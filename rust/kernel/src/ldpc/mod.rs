//! Quasi-cyclic LDPC codes. Python describes a code, and the kernel knows no standard.
//!
//! The bits lie in columns of `lifting` bits, and bit i of column c has the position
//! c·`lifting` + i. A row of positions stands for `lifting` parity checks: itself, and its cyclic
//! shifts within each column. Those checks run side by side in the lanes. Any other matrix has a
//! lifting of 1, and then 32 words run side by side.

mod decoder;
mod encoder;

pub use decoder::Decoder;
pub use encoder::Encoder;

use crate::error::{InvalidInput, require};
use crate::simd::{Path, SPAN, padded};
use crate::watch::Watch;

/// Rows of positions, one after another.
#[derive(Clone, Debug)]
pub struct Rows {
    pub ends: Vec<u32>,
    pub positions: Vec<u32>,
}

impl Rows {
    fn ranges(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        (self.ends.iter())
            .scan(0, |start, &end| Some(std::mem::replace(start, end as usize)..end as usize))
    }

    fn are_valid(&self) -> bool {
        self.ranges().all(|row| !row.is_empty() && row.end <= self.positions.len())
    }
}

#[derive(Clone, Debug)]
pub struct Description {
    pub lifting: usize,
    /// The parity checks, in the decoder's order. No row meets a column twice.
    pub checks: Rows,
    /// The encoder's. Each sets the column that starts at its last position to the sum of the rest.
    pub steps: Rows,
    /// The position of each information bit.
    pub information: Vec<u32>,
    /// The position of each bit that is sent. One may be left out, or sent again.
    pub sent: Vec<u32>,
    /// The positions that are known to hold 0.
    pub fillers: Vec<u32>,
    pub iterations: usize,
}

#[derive(Debug)]
pub struct Code {
    description: Description,
    columns: usize,
}

impl Code {
    /// # Errors
    /// If the description is not a code's.
    pub fn new(description: Description) -> Result<Self, InvalidInput> {
        let Description { lifting, checks, steps, information, sent, fillers, .. } = &description;
        require((1..=4096).contains(lifting), "lifting")?;
        require(checks.are_valid() && steps.are_valid(), "rows")?;
        require(!information.is_empty() && !sent.is_empty(), "length")?;
        let lists = [&checks.positions, &steps.positions, information, sent, fillers];
        let last = lists.into_iter().flatten().max().map_or(0, |&last| last as usize);
        require(last < 1 << 24, "position")?;
        let target = |&end: &u32| steps.positions[end as usize - 1] as usize;
        require(steps.ends.iter().all(|end| target(end).is_multiple_of(*lifting)), "steps")?;
        Ok(Self { columns: last / lifting + 1, description })
    }

    #[must_use]
    pub fn k(&self) -> usize {
        self.description.information.len()
    }

    #[must_use]
    pub fn n(&self) -> usize {
        self.description.sent.len()
    }

    #[must_use]
    pub fn encoder(&self, path: Path) -> Encoder<'_> {
        Encoder::new(self, path)
    }

    #[must_use]
    pub fn decoder(&self, path: Path) -> Decoder<'_> {
        Decoder::new(self, path)
    }

    /// [`Decoder::decode`], for a caller that keeps no decoder.
    pub fn decode(&self, path: Path, llrs: &[f32], bits: &mut [u8]) -> usize {
        // Nobody else holds this watch, so the work cannot be cancelled.
        self.decoder(path).decode(llrs, bits, &Watch::default()).unwrap_or_default()
    }

    fn is_uncoded(&self) -> bool {
        self.description.checks.ends.is_empty() && self.k() == self.n()
    }

    fn layout(&self) -> Layout {
        let lifting = self.description.lifting;
        match lifting {
            1 => Layout { lifting, words: SPAN, spans: 1, stride: SPAN },
            _ => Layout {
                lifting,
                words: 1,
                spans: padded(lifting) / SPAN,
                stride: 2 * padded(lifting),
            },
        }
    }
}

/// How columns lie in memory. Each repeats after `lifting` entries, so a cyclic shift is only a
/// later start, and lanes beyond the lifting harmlessly do the first ones' work again.
#[derive(Clone, Copy)]
struct Layout {
    lifting: usize,
    /// That run side by side.
    words: usize,
    /// That cover a column once.
    spans: usize,
    /// From one column to the next.
    stride: usize,
}

impl Layout {
    /// Where the first word keeps a position, in a column that starts with its bit `rotation`.
    fn slot(self, position: u32, rotation: usize) -> u32 {
        let (column, bit) = (position as usize / self.lifting, position as usize % self.lifting);
        (column * self.stride + (bit + self.lifting - rotation) % self.lifting) as u32
    }

    /// Fills each column with repeats of its start.
    #[inline(always)]
    fn repeat<T: Copy>(self, columns: &mut [T]) {
        for column in columns.chunks_exact_mut(self.stride) {
            let mut filled = self.lifting * self.words;
            while filled < self.stride {
                column.copy_within(..filled.min(self.stride - filled), filled);
                filled *= 2;
            }
        }
    }

    /// Writes a span of a column, and its repeat.
    #[inline(always)]
    fn store<T: Copy>(self, columns: &mut [T], at: usize, span: [T; SPAN]) {
        columns[at..at + SPAN].copy_from_slice(&span);
        if self.lifting > 1 {
            columns[at + self.lifting..][..SPAN].copy_from_slice(&span);
        }
    }
}

#[inline(always)]
fn span_at<T: Copy>(values: &[T], at: usize) -> [T; SPAN] {
    *values[at..].first_chunk().expect("a column has room for its last span")
}
