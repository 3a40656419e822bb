//! The signal's energy sᵀΓs, with the work on the far taps shared by all survivors.

use std::ops::Range;

use super::metric::{Lanes, lanes, sum};
use super::prior::NEAR;

/// The Gram matrix, split between the near taps and the far ones that have power.
#[derive(Default)]
pub struct SplitGram {
    near: [Lanes; NEAR],
    /// The channel has more than half of the near taps.
    long: bool,
    far_taps: Vec<usize>,
    /// Twice each far tap's entries for the near ones.
    cross: Vec<Lanes>,
    /// For each eight far taps, every far tap's entries.
    far: Vec<Lanes>,
    far_amplitudes: Vec<Lanes>,
}

impl SplitGram {
    #[inline(always)]
    pub fn load(&mut self, gram: &[f64], taps: usize, near: Range<usize>) {
        let entry = |row: usize, column: usize| {
            if column < taps { gram[row * taps + column] as f32 } else { 0.0 }
        };
        for (row, tap) in self.near.iter_mut().zip(near.clone()) {
            *row = lanes(|lane| entry(tap, near.start + lane));
        }
        self.long = near.len() > NEAR / 2;
        let has_power = |tap: usize| gram[tap * taps..][..taps].iter().any(|&x| x != 0.0);
        self.far_taps.clear();
        self.far_taps.extend((0..taps).filter(|tap| !near.contains(tap) && has_power(*tap)));
        let rows = self.far_taps.iter().copied();
        self.cross.clear();
        self.cross.extend(rows.clone().map(|row| lanes(|at| 2.0 * entry(row, near.start + at))));
        self.far.clear();
        for columns in self.far_taps.chunks(8) {
            let column = |lane: usize| columns.get(lane).copied().unwrap_or(taps);
            self.far.extend(rows.clone().map(|row| lanes(|lane| entry(row, column(lane)))));
        }
        self.far_amplitudes.clear();
        self.far_amplitudes.resize(self.far_taps.len().div_ceil(8), [0.0; 8]);
    }

    /// The far taps' own energy, and their coefficient on each near amplitude.
    ///
    /// `sent` ends with the amplitude on tap 0.
    #[inline(always)]
    pub fn far_terms(&mut self, sent: &[f32]) -> (f32, Lanes) {
        let (mut energy, mut linear) = ([0.0; 8], [0.0; 8]);
        if self.far_taps.is_empty() {
            return (0.0, linear);
        }
        let amplitudes = self.far_amplitudes.as_flattened_mut();
        for ((amplitude, tap), cross) in amplitudes.iter_mut().zip(&self.far_taps).zip(&self.cross)
        {
            *amplitude = sent[sent.len() - 1 - tap];
            linear = lanes(|lane| linear[lane] + *amplitude * cross[lane]);
        }
        for (rows, own) in self.far.chunks_exact(self.far_taps.len()).zip(&self.far_amplitudes) {
            let mut product = [0.0; 8];
            for (row, amplitude) in rows.iter().zip(self.far_amplitudes.as_flattened()) {
                product = lanes(|lane| product[lane] + amplitude * row[lane]);
            }
            energy = lanes(|lane| energy[lane] + own[lane] * product[lane]);
        }
        (sum(energy), linear)
    }

    /// The signal's energy as a polynomial in the amplitude on the cursor, the constant first.
    ///
    /// `near` has the amplitudes on the other near taps.
    #[inline(always)]
    pub fn polynomial(&self, (far_energy, far_linear): (f32, Lanes), near: &Lanes) -> [f32; 3] {
        let mut product = far_linear;
        // The newest amplitude comes last, since it is the last to be known.
        let mut add = |tap: usize| {
            product = lanes(|lane| product[lane] + near[tap] * self.near[tap][lane]);
        };
        if self.long {
            (NEAR / 2..NEAR).rev().for_each(&mut add);
        }
        (1..NEAR / 2).rev().for_each(&mut add);
        let term = |tap: usize| product[tap] * near[tap];
        let mut echoes = (far_energy + term(3)) + (term(2) + term(1));
        if self.long {
            echoes += (term(7) + term(6)) + (term(5) + term(4));
        }
        [echoes, 2.0 * product[0] - far_linear[0], self.near[0][0]]
    }
}
