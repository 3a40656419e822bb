//! One antenna mode's quadratic form, reduced to a tridiagonal matrix.
//!
//! With C = R·Rᵀ, Householder reflections Q give T = Qᵀ·Rᵀ·W·R·Q. The first of them turns Rᵀ·W·a
//! onto the first axis, with the length β. The mode's cumulant generating function is then
//!
//! `−count·log det(I − u·T) + los_weight·(u·aᵀ·W·a + u²·β²·[(I − u·T)⁻¹]₀₀)`,
//!
//! which one pass over T evaluates. So no eigenvalue is ever needed.

use super::lanes::{Lanes, add_multiples, axpy, dot, keep_lanes_together};

/// The least noise, over a sample's signal, at which Cholesky's method cannot break down.
const LOADING: f64 = 1e-14;
const TINY: Lanes = Lanes::splat(1e-250);

#[derive(Clone)]
pub struct Tridiagonal {
    pub diagonal: Vec<Lanes>,
    /// Entry k couples k − 1 with k. The first is β.
    pub coupling: Vec<Lanes>,
}

/// R and Q, which the gradient needs again.
pub struct Reduction {
    order: usize,
    /// Row k is column k of R, from entry k on.
    pub root: Vec<Lanes>,
    /// Row k is the vector v of reflection k, I − τ·v·vᵀ, from entry k on.
    reflectors: Vec<Lanes>,
    taus: Vec<Lanes>,
    matrix: Vec<Lanes>,
    scratch: Vec<Lanes>,
}

impl Reduction {
    pub fn new(order: usize) -> Self {
        let zeros = |length| vec![Lanes::ZERO; length];
        let [root, reflectors, matrix] = [order * order; 3].map(zeros);
        Self { order, root, reflectors, taus: zeros(order), matrix, scratch: zeros(order) }
    }

    /// Factorises C = eigenvalue·A + noise·I.
    #[inline(always)]
    pub fn factorise(&mut self, covariance: &[Lanes], eigenvalue: f64, noise: f64) {
        let n = self.order;
        for k in 0..n {
            let (earlier, rest) = self.root.split_at_mut(k * n);
            let column = &mut rest[k..n];
            column.fill(Lanes::ZERO);
            axpy(column, Lanes::splat(eigenvalue), &covariance[k * n + k..]);
            let loading = (column[0] * LOADING).max(Lanes::splat(noise));
            column[0] += loading;
            add_multiples(column, k, |other| (-earlier[other * n + k], &earlier[other * n + k..]));
            column[0] = column[0].max(loading * 0.5);
            let inverse = Lanes::ONE / column[0].max(TINY).sqrt();
            for entry in column {
                *entry = *entry * inverse;
                keep_lanes_together();
            }
        }
    }

    /// aᵀ·C⁻¹·a, which is huge if C is singular along a.
    #[inline(always)]
    pub fn noncentrality(&mut self, los: &[Lanes]) -> Lanes {
        self.scratch.copy_from_slice(los);
        let mut sum = Lanes::ZERO;
        for (k, column) in self.root.chunks_exact(self.order).enumerate() {
            let solved = self.scratch[k] / column[k].max(Lanes::splat(1e-100));
            axpy(&mut self.scratch[k..], -solved, &column[k..]);
            sum += solved * solved;
        }
        sum
    }

    #[inline(always)]
    pub fn reduce(&mut self, weights: &[Lanes], los: Option<&[Lanes]>, form: &mut Tridiagonal) {
        let n = self.order;
        for (k, column) in self.root.chunks_exact(n).enumerate() {
            for j in k..n {
                self.scratch[j] = column[j] * weights[j];
                keep_lanes_together();
            }
            for l in k..n {
                self.matrix[k * n + l] = dot(&self.scratch[l..], &self.root[l * n + l..]);
            }
            if let Some(los) = los {
                self.reflectors[k] = dot(&self.scratch[k..], &los[k..]);
            }
        }
        for k in 0..n {
            if k > 0 || los.is_some() {
                let v = &mut self.reflectors[k * n..][k..n];
                if k > 0 {
                    v.copy_from_slice(&self.matrix[(k - 1) * n..][k..n]);
                }
                let squared = dot(v, v);
                form.coupling[k] = -squared.sqrt().copysign(v[0]);
                let tau = Lanes::ONE / (squared - form.coupling[k] * v[0]);
                self.taus[k] = squared.if_above(TINY, tau, Lanes::ZERO);
                v[0] = v[0] - form.coupling[k];
                reflect_block(&mut self.matrix, n, v, self.taus[k], &mut self.scratch);
            }
            form.diagonal[k] = self.matrix[k * n + k];
        }
    }

    /// Replaces the upper triangle of a symmetric X by that of Q·X·Qᵀ.
    #[inline(always)]
    pub fn rotate_back(&mut self, matrix: &mut [Lanes]) {
        let n = self.order;
        for k in (0..n).rev() {
            let v = &self.reflectors[k * n..][k..n];
            for row in matrix.chunks_exact_mut(n).take(k) {
                reflect(&mut row[k..], v, self.taus[k]);
            }
            reflect_block(matrix, n, v, self.taus[k], &mut self.scratch);
        }
    }

    /// Adds R·Q·x to `sum`, and spoils x.
    #[inline(always)]
    pub fn add_as_samples(&self, x: &mut [Lanes], sum: &mut [Lanes]) {
        let n = self.order;
        for k in (0..n).rev() {
            reflect(&mut x[k..], &self.reflectors[k * n..][k..n], self.taus[k]);
        }
        for (k, column) in self.root.chunks_exact(n).enumerate() {
            axpy(&mut sum[k..], x[k], &column[k..]);
        }
    }
}

#[inline(always)]
fn reflect(x: &mut [Lanes], v: &[Lanes], tau: Lanes) {
    let along = dot(v, x) * tau;
    axpy(x, -along, v);
}

/// Reflects the last rows and columns of a symmetric matrix, of which the upper triangle is kept.
#[inline(always)]
fn reflect_block(matrix: &mut [Lanes], order: usize, v: &[Lanes], tau: Lanes, p: &mut [Lanes]) {
    let (first, p) = (order - v.len(), &mut p[..v.len()]);
    p.fill(Lanes::ZERO);
    for (i, &v_i) in v.iter().enumerate() {
        let row = &matrix[(first + i) * (order + 1)..];
        let mut sum = row[0].mul_add(v_i, p[i]);
        for ((entry, p), v) in row[1..].iter().zip(&mut p[i + 1..]).zip(&v[i + 1..]) {
            (sum, *p) = (entry.mul_add(*v, sum), entry.mul_add(v_i, *p));
            keep_lanes_together();
        }
        p[i] = sum;
    }
    let along = dot(p, v) * tau * 0.5;
    for (p, &v) in p.iter_mut().zip(v) {
        *p = (along * v - *p) * tau;
        keep_lanes_together();
    }
    for (i, (&p_i, &v_i)) in p.iter().zip(v).enumerate() {
        for ((entry, p), v) in
            matrix[(first + i) * (order + 1)..].iter_mut().zip(&p[i..]).zip(&v[i..])
        {
            *entry = p.mul_add(v_i, v.mul_add(p_i, *entry));
            keep_lanes_together();
        }
    }
}
