//! The posterior of a linear model's parameters under independent Gaussian priors, by Cholesky.

use super::estimate::dot;

/// The rows of a column that are worked on together.
const ROWS: usize = 16;
/// Added to the diagonal, relative to it. The gain is a sum of other parameters, and without noise
/// the prior alone would not keep that direction above the rounding of float32 sums.
const DAMPING: f64 = 2e-6;

/// The features' weighted products, with the observations as a last feature.
#[derive(Default)]
pub struct NormalEquations {
    /// The lower triangle, column by column.
    columns: Vec<f64>,
    parameters: usize,
    stride: usize,
}

impl NormalEquations {
    pub fn new(parameters: usize) -> Self {
        let stride = (parameters + 1).next_multiple_of(ROWS);
        Self { columns: vec![0.0; parameters * stride], parameters, stride }
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, column: usize, product: f32) {
        let damping = if row == column { 1.0 + DAMPING } else { 1.0 };
        self.columns[column * self.stride + row] = damping * f64::from(product);
    }
}

/// It is worked out in units of the prior's deviations, where the prior's precision is the identity.
#[derive(Default)]
pub struct Posterior {
    deviations: Vec<f64>,
    /// Laid out as the equations, with the reciprocals of the diagonal.
    factor: Vec<f64>,
    log_determinant: f64,
}

impl Posterior {
    /// Returns −ln evidence, less the terms that all priors share.
    #[inline(always)]
    pub fn factorise(
        &mut self,
        equations: &NormalEquations,
        deviations: impl Iterator<Item = f64>,
    ) -> f64 {
        let NormalEquations { ref columns, parameters, stride } = *equations;
        self.deviations.clear();
        self.deviations.extend(deviations);
        self.deviations.resize(stride, 1.0);
        self.factor.resize(columns.len(), 0.0);
        let (mut explained, mut pivots) = (0.0, 1.0);
        self.log_determinant = 0.0;
        for column in 0..parameters {
            let (earlier, rest) = self.factor.split_at_mut(column * stride);
            let mut scale = 0.0;
            for first in (column / ROWS * ROWS..stride).step_by(ROWS) {
                let products = &columns[column * stride + first..][..ROWS];
                let (deviations, own) =
                    (&self.deviations[first..][..ROWS], self.deviations[column]);
                let mut sums: [f64; ROWS] =
                    std::array::from_fn(|at| products[at] * deviations[at] * own);
                for other in earlier.chunks_exact(stride) {
                    let (weight, entries) = (-other[column], &other[first..][..ROWS]);
                    for at in 0..ROWS {
                        sums[at] = weight.mul_add(entries[at], sums[at]);
                    }
                }
                let entries = &mut rest[first..][..ROWS];
                entries.copy_from_slice(&sums);
                if first <= column {
                    let pivot = (1.0 + entries[column - first]).max(1.0);
                    pivots *= pivot;
                    scale = pivot.sqrt().recip();
                }
                for at in 0..ROWS {
                    entries[at] = if first + at > column { sums[at] * scale } else { 0.0 };
                }
            }
            rest[column] = scale;
            explained += rest[parameters] * rest[parameters];
            if pivots > 1e100 {
                self.log_determinant += libm::log(std::mem::replace(&mut pivots, 1.0));
            }
        }
        self.log_determinant += libm::log(pivots);
        (self.log_determinant - explained) / 2.0
    }

    /// The mean, and the part of −ln evidence that is not in its residuals.
    #[inline(always)]
    pub fn mean(&self, equations: &NormalEquations) -> (Vec<f64>, f64) {
        let mut mean = vec![0.0; equations.stride];
        for (at, column) in self.factor.chunks_exact(equations.stride).enumerate().rev() {
            mean[at] = (column[equations.parameters] - dot(&mean, column)) * column[at];
        }
        let penalty = f64::midpoint(self.log_determinant, dot(&mean, &mean));
        mean.truncate(equations.parameters);
        mean.iter_mut().zip(&self.deviations).for_each(|(mean, deviation)| *mean *= deviation);
        (mean, penalty)
    }
}
