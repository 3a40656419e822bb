//! Traces of products of W and A, the scattered signal's covariance, by the cheapest route.

use super::lanes::{Lanes, add_multiples, dot, keep_lanes_together, mirror, weigh};
use super::signal::Signal;
use super::window::{Fading, Window};

const SAMPLES_AT_ONCE: usize = 16;

pub struct Traces {
    /// tr (W·A)².
    pub square: Lanes,
    /// tr W·(W·A)².
    pub noisy_square: Lanes,
    /// tr (W·A)³.
    pub cube: Lanes,
    /// For the gradient: the diagonal of A·W·A.
    pub coupling: Vec<Lanes>,
    /// For the gradient: (A ∘ ρ)·W·U, column by column.
    pub signal_times_gram: Vec<Lanes>,
    /// A, or on the low-rank route Uᵀ·W·U.
    matrix: Vec<Lanes>,
    /// On the low-rank route, Uᵀ·W²·U.
    noisy_gram: Vec<Lanes>,
    scratch: [Vec<Lanes>; 2],
    route: Route,
}

#[derive(Clone, Copy)]
enum Route {
    Diagonal,
    LowRank,
    Dense,
}

impl Traces {
    pub fn new(window: &Window) -> Self {
        let (samples, rank) = (window.samples(), window.rank);
        let (route, order) = match window.fading {
            Fading::Memoryless => (Route::Diagonal, 0),
            Fading::Static if rank <= samples => (Route::LowRank, rank),
            Fading::Static | Fading::Varying => (Route::Dense, samples),
        };
        let zeros = |length| vec![Lanes::ZERO; length];
        Self {
            square: Lanes::ZERO,
            noisy_square: Lanes::ZERO,
            cube: Lanes::ZERO,
            coupling: zeros(samples),
            signal_times_gram: zeros(rank * samples),
            matrix: zeros(order * order),
            noisy_gram: zeros(rank.min(order).pow(2)),
            scratch: [samples; 2].map(zeros),
            route,
        }
    }

    #[inline(always)]
    pub fn evaluate(&mut self, window: &Window, signal: &Signal, with_gradient: bool) {
        [self.square, self.noisy_square, self.cube] = [Lanes::ZERO; 3];
        match self.route {
            Route::Diagonal => self.diagonal(window, signal, with_gradient),
            Route::LowRank => self.low_rank(window, signal, with_gradient),
            Route::Dense => self.dense(window, signal, with_gradient),
        }
    }

    #[inline(always)]
    fn add_sample(&mut self, sample: usize, weight: f64, coupling: Lanes) {
        self.coupling[sample] = coupling;
        self.square += coupling * weight;
        self.noisy_square += coupling * (weight * weight);
    }

    #[inline(always)]
    fn diagonal(&mut self, window: &Window, signal: &Signal, with_gradient: bool) {
        for (j, &weight) in window.weights.iter().enumerate() {
            let weighted = signal.power[j] * weight;
            self.add_sample(j, weight, weighted * signal.power[j]);
            self.cube += weighted * weighted * weighted;
            for entry in
                (0..window.rank * usize::from(with_gradient)).map(|c| c * window.samples() + j)
            {
                self.signal_times_gram[entry] = weighted * signal.scattered[entry];
            }
        }
    }

    #[inline(always)]
    fn low_rank(&mut self, window: &Window, signal: &Signal, with_gradient: bool) {
        if with_gradient {
            self.low_rank_with_products(window, &signal.scattered);
        } else {
            self.low_rank_by_grams(window, &signal.scattered);
        }
        let rank = window.rank;
        for (c, row) in self.matrix.chunks_exact(rank).enumerate() {
            self.cube += dot(row, row) * row[c];
            for (d, &entry) in row[..c].iter().enumerate() {
                self.cube += dot(row, &self.matrix[d * rank..]) * entry * 2.0;
            }
        }
    }

    #[inline(always)]
    fn low_rank_by_grams(&mut self, window: &Window, scattered: &[Lanes]) {
        let rank = window.rank;
        let [once, twice] = &mut self.scratch;
        for (c, column) in scattered.chunks_exact(window.samples()).enumerate() {
            weigh(once, column, &window.weights);
            weigh(twice, once, &window.weights);
            for (d, e) in column_pairs(c, rank) {
                let [p, q, r, s] = four_dots([once, twice], scattered, [d, e]);
                (self.matrix[c * rank + d], self.matrix[c * rank + e]) = (p, r);
                (self.noisy_gram[c * rank + d], self.noisy_gram[c * rank + e]) = (q, s);
            }
        }
        mirror(&mut self.matrix, rank);
        mirror(&mut self.noisy_gram, rank);
        self.square = dot(&self.matrix, &self.matrix);
        self.noisy_square = dot(&self.matrix, &self.noisy_gram);
    }

    /// The gradient's products give both traces of squares, which spares the second Gram matrix.
    #[inline(always)]
    fn low_rank_with_products(&mut self, window: &Window, scattered: &[Lanes]) {
        let (samples, rank) = (window.samples(), window.rank);
        let [upper, lower] = &mut self.scratch;
        for (b, c) in column_pairs(0, rank) {
            weigh(upper, &scattered[b * samples..], &window.weights);
            weigh(lower, &scattered[c * samples..], &window.weights);
            for (d, e) in column_pairs(b, rank) {
                let [p, q, r, s] = four_dots([upper, lower], scattered, [d, e]);
                (self.matrix[b * rank + d], self.matrix[b * rank + e]) = (p, r);
                (self.matrix[c * rank + d], self.matrix[c * rank + e]) = (q, s);
            }
        }
        mirror(&mut self.matrix, rank);
        self.coupling.fill(Lanes::ZERO);
        // A few samples at a time, so that their part of U stays in the nearest cache.
        for first in (0..samples).step_by(SAMPLES_AT_ONCE) {
            let end = samples.min(first + SAMPLES_AT_ONCE);
            for (c, product) in self.signal_times_gram.chunks_exact_mut(samples).enumerate() {
                let (product, column) =
                    (&mut product[first..end], &scattered[c * samples + first..]);
                product.fill(Lanes::ZERO);
                add_multiples(product, rank, |d| {
                    (self.matrix[c * rank + d], &scattered[d * samples + first..])
                });
                for ((sum, entry), &product) in
                    self.coupling[first..].iter_mut().zip(column).zip(&*product)
                {
                    *sum = entry.mul_add(product, *sum);
                    keep_lanes_together();
                }
            }
        }
        for (j, &weight) in window.weights.iter().enumerate() {
            self.add_sample(j, weight, self.coupling[j]);
            keep_lanes_together();
        }
    }

    #[inline(always)]
    fn dense(&mut self, window: &Window, signal: &Signal, with_gradient: bool) {
        let samples = window.samples();
        signal.covariance(window, &mut self.matrix);
        for (j, &weight) in window.weights.iter().enumerate() {
            let (row, [weighted, correlated]) = (&self.matrix[j * samples..], &mut self.scratch);
            weigh(weighted, row, &window.weights);
            let coupling = dot(weighted, row);
            let mut sum = coupling * weighted[j];
            for k in 0..j {
                sum += dot(weighted, &self.matrix[k * samples..]) * weighted[k] * 2.0;
            }
            self.cube += sum * weight;
            if with_gradient {
                weigh(correlated, weighted, &window.channel.time_correlation[j * samples..]);
                for (c, column) in signal.scattered.chunks_exact(samples).enumerate() {
                    self.signal_times_gram[c * samples + j] = dot(correlated, column);
                }
            }
            self.add_sample(j, weight, coupling);
        }
    }
}

/// The columns from `first` on, two at a time. An odd last one is given twice.
#[inline(always)]
fn column_pairs(first: usize, rank: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..(rank - first).div_ceil(2))
        .map(move |pair| (first + 2 * pair, (first + 2 * pair + 1).min(rank - 1)))
}

/// Both `vectors` times the first of two `columns`, then times the second: four sums from four loads.
#[inline(always)]
fn four_dots(vectors: [&[Lanes]; 2], matrix: &[Lanes], columns: [usize; 2]) -> [Lanes; 4] {
    let length = vectors[0].len();
    let others = matrix[columns[0] * length..].iter().zip(&matrix[columns[1] * length..]);
    let [mut p, mut q, mut r, mut s] = [Lanes::ZERO; 4];
    for ((&u, &v), (x, y)) in vectors[0].iter().zip(vectors[1]).zip(others) {
        (p, q) = (x.mul_add(u, p), x.mul_add(v, q));
        (r, s) = (y.mul_add(u, r), y.mul_add(v, s));
        keep_lanes_together();
    }
    [p, q, r, s]
}
