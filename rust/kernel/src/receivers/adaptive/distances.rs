//! The single errors of a receiver that knows Γ. The design's energies keep them far apart.

use super::estimate::{add_scaled, dot};

/// A sample of channels, and of the symbols that meet each.
pub struct ErrorEvents<'a> {
    pub taps: usize,
    pub grams: &'a [f64],
    /// A row for each Gram matrix. The L − 1 at either end only interfere.
    pub symbols: &'a [u8],
    /// The taps on which an error is followed.
    pub followed: &'a [usize],
    /// The variance of z is a·q² + 2b·q + c, at a signal energy of q.
    pub variance: [f64; 3],
}

impl ErrorEvents<'_> {
    /// For each symbol and each neighbouring level, the argument of Q in that error's rate.
    #[must_use]
    pub fn distances(&self, amplitudes: &[f64]) -> Vec<f64> {
        let (taps, [a, b, c]) = (self.taps, self.variance);
        // z has unit variance on the scale ∫ dq/√(a·q² + 2b·q + c), which is ln(this)/√a.
        let stretched = |q: f64| {
            let q = q.max(0.0);
            a * q + b + (a * (q * (a * q + 2.0 * b) + c)).sqrt()
        };
        let grams = self.grams.chunks(taps * taps);
        let rows = self.symbols.chunks(self.symbols.len() / grams.len());
        let (mut distances, mut products) = (Vec::new(), Vec::new());
        for (gram, symbols) in grams.zip(rows) {
            let sent: Vec<_> = symbols.iter().map(|&x| amplitudes[usize::from(x)]).collect();
            let times = sent.len() + 1 - taps;
            let on_tap = |tap: usize| &sent[taps - 1 - tap..][..times];
            // Γ·s, a row for each tap, and then sᵀΓs.
            products.clear();
            products.resize(taps * times, 0.0);
            let mut signal = vec![0.0; times];
            for (tap, (product, row)) in
                products.chunks_mut(times).zip(gram.chunks(taps)).enumerate()
            {
                for (other, &entry) in row.iter().enumerate() {
                    add_scaled(product, entry, on_tap(other));
                }
                for ((q, product), s) in signal.iter_mut().zip(&*product).zip(on_tap(tap)) {
                    *q += product * s;
                }
            }
            let scales: Vec<_> = signal.iter().map(|&q| stretched(q).recip()).collect();
            let mut gaps = vec![0.0; self.followed.len()];
            for (time, &level) in symbols[taps - 1..times].iter().enumerate() {
                let level = usize::from(level);
                for other in
                    [level.wrapping_sub(1), level + 1].iter().filter_map(|&x| amplitudes.get(x))
                {
                    let step = other - amplitudes[level];
                    for (gap, &tap) in gaps.iter_mut().zip(self.followed) {
                        let slope = 2.0 * products[tap * times + time + tap]
                            + step * gram[tap * (taps + 1)];
                        *gap = stretched(signal[time + tap] + step * slope) * scales[time + tap];
                    }
                    for gap in &mut gaps {
                        *gap = libm::log(*gap);
                    }
                    distances.push((dot(&gaps, &gaps) / a).sqrt() / 2.0);
                }
            }
        }
        distances
    }
}
