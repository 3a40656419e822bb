//! The gradient of an exact log tail, which is the contour integral's mean of the gradient of K.
//!
//! For one mode, let P = R·Q, G = (I − u·T)⁻¹, Y = u²·P·G·Pᵀ and y = a + u·β·P·G·e₀. Then
//!
//! - `∂K/∂w_j = count·(u·C + C·W·Y)_jj + los_weight·u·y_j²`
//! - `∂K/∂C = count·(u·W + W·Y·W) + los_weight·u²·W·y·yᵀ·W`
//! - `∂K/∂a = 2·los_weight·u·W·y`

use super::contour::{Contour, Node, Row};
use super::distribution::Distribution;
use super::lanes::{
    Complex, Lanes, add_multiples, axpy, dot, keep_lanes_together, mirror, transpose,
};
use super::signal::SignalGradient;

/// Of the integrand at the saddle point: a node below this is left out.
const NEGLIGIBLE: f64 = 1e-8;

pub struct ExactGradient {
    pub result: SignalGradient,
    /// Their values sum to 1.
    nodes: Vec<Node>,
    /// The diagonal part of ∂/∂A, and the rest without its factors W.
    d_power: Vec<Lanes>,
    d_covariance: Vec<Lanes>,
    /// The mean of u²·G, and then of Y.
    resolvent: Vec<Lanes>,
    product: Vec<Lanes>,
    /// At one node, the inverse of each pivot of I − u·T.
    inverses: Vec<Complex>,
    /// Real and imaginary parts of a row of G, of u·β·G·e₀, and of y.
    vectors: [Vec<Lanes>; 6],
}

impl ExactGradient {
    pub fn new(law: &Distribution) -> Self {
        let samples = law.window.samples();
        let zeros = |length| vec![Lanes::ZERO; length];
        let entries = law.covariance.as_ref().map_or(0, Vec::len);
        Self {
            result: SignalGradient::new(law.window),
            nodes: Vec::new(),
            d_power: zeros(samples),
            d_covariance: zeros(entries),
            resolvent: zeros(entries),
            product: zeros(entries),
            inverses: vec![Complex::ZERO; samples],
            vectors: [samples; 6].map(zeros),
        }
    }

    #[inline(always)]
    pub fn evaluate(&mut self, law: &mut Distribution, contour: &Contour, point: Lanes) {
        let mut total = Lanes::ZERO;
        self.nodes.clear();
        for node in &contour.nodes {
            if node.value.squared_size().any_above(Lanes::splat(NEGLIGIBLE * NEGLIGIBLE)) {
                total += node.value.re;
                self.nodes.push(*node);
            }
        }
        for node in &mut self.nodes {
            node.value = node.value.scaled(Lanes::ONE / total);
        }
        self.result.weights.fill(Lanes::ZERO);
        self.result.los.fill(Lanes::ZERO);
        self.d_power.fill(Lanes::ZERO);
        self.d_covariance.fill(Lanes::ZERO);
        for (mode, rows) in contour.rows.chunks_exact(law.window.samples()).enumerate() {
            if law.covariance.is_some() {
                self.add_dense_mode(law, mode, rows, point);
            } else {
                self.add_diagonal_mode(law, mode, rows, point);
            }
        }
        self.chain_to_signal(law);
    }

    #[inline(always)]
    fn add_diagonal_mode(&mut self, law: &Distribution, mode: usize, rows: &[Row], point: Lanes) {
        let (mode, noise) = (law.form.modes[mode], law.window.channel.noise);
        for (j, row) in rows.iter().enumerate() {
            let mut mean = Lanes::ZERO;
            for node in &self.nodes {
                let inverse = row.pivot(node.shift, Complex::ZERO).inverse();
                mean += node.value.times(node.shift.plus_one()).times(inverse).re;
                keep_lanes_together();
            }
            let d_eigenvalue = mean * row.inverse * point * mode.count;
            self.result.weights[j] +=
                d_eigenvalue * (law.signal.power[j] * mode.eigenvalue + noise);
            self.d_power[j] += d_eigenvalue * law.weights[j] * mode.eigenvalue;
        }
    }

    #[inline(always)]
    fn add_dense_mode(&mut self, law: &mut Distribution, index: usize, rows: &[Row], point: Lanes) {
        let (mode, n) = (law.form.modes[index], rows.len());
        let mut mean_u = Lanes::ZERO;
        self.resolvent.fill(Lanes::ZERO);
        for node in 0..self.nodes.len() {
            let Node { shift, value } = self.nodes[node];
            let (square, mut below) = (shift.plus_one().times(shift.plus_one()), Complex::ZERO);
            for (row, result) in rows.iter().zip(&mut self.inverses).rev() {
                let inverse = row.pivot(shift, below).inverse();
                (below, *result) = (square.times(inverse), inverse.scaled(row.inverse));
            }
            let u = shift.plus_one().scaled(point);
            mean_u += value.times(u).re;
            if mode.count > 0.0 {
                self.add_resolvent(&law.form.matrices[index].coupling, u, value.times(u).times(u));
            }
            if law.window.has_line_of_sight && mode.los_weight > 0.0 {
                self.add_los(law, index, u, value.times(u).scaled(Lanes::splat(mode.los_weight)));
            }
        }
        if mode.count == 0.0 {
            return;
        }
        self.resolvent_to_samples(law, index);
        let (covariance, noise) =
            (law.covariance.as_deref().unwrap_or(&[]), law.window.channel.noise);
        for (j, (row, y)) in
            covariance.chunks_exact(n).zip(self.resolvent.chunks_exact(n)).enumerate()
        {
            let mut through_signal = mean_u * row[j];
            for k in 0..n {
                through_signal = (row[k] * law.weights[k]).mul_add(y[k], through_signal);
                keep_lanes_together();
            }
            let through_noise = (mean_u + law.weights[j] * y[j]) * noise;
            self.result.weights[j] +=
                (through_signal * mode.eigenvalue + through_noise) * mode.count;
            self.d_power[j] += mean_u * law.weights[j] * (mode.count * mode.eigenvalue);
        }
        axpy(&mut self.d_covariance, Lanes::splat(mode.count * mode.eigenvalue), &self.resolvent);
    }

    /// Adds the real part of `weight`·G to the lower triangle. Each row is a multiple of the last.
    #[inline(always)]
    fn add_resolvent(&mut self, coupling: &[Lanes], u: Complex, weight: Complex) {
        let [re, im, ..] = &mut self.vectors;
        for (k, row) in self.resolvent.chunks_exact_mut(coupling.len()).enumerate() {
            let factor = u.scaled(coupling[k]).times(self.inverses[k]);
            let mut entry = Complex::ZERO;
            for ((re, im), sum) in re[..k].iter_mut().zip(&mut im[..k]).zip(&mut row[..k]) {
                entry = Complex { re: *re, im: *im }.times(factor);
                (*re, *im, *sum) = (entry.re, entry.im, *sum + entry.re);
                keep_lanes_together();
            }
            let (own, carried) = (weight.times(self.inverses[k]), entry.times(factor));
            (re[k], im[k]) = (own.re + carried.re, own.im + carried.im);
            row[k] += re[k];
        }
    }

    /// `weight` is the node's value times u and the mode's share of the line of sight.
    #[inline(always)]
    fn add_los(&mut self, law: &Distribution, index: usize, u: Complex, weight: Complex) {
        let [_, _, re, im, y_re, y_im] = &mut self.vectors;
        let mut entry = Complex::ONE;
        for (k, &coupling) in law.form.matrices[index].coupling.iter().enumerate() {
            entry = entry.times(u.scaled(coupling)).times(self.inverses[k]);
            (re[k], im[k]) = (entry.re, entry.im);
        }
        y_re.copy_from_slice(&law.signal.los);
        y_im.fill(Lanes::ZERO);
        law.reductions[index].add_as_samples(re, y_re);
        law.reductions[index].add_as_samples(im, y_im);
        let eigenvalue = Lanes::splat(law.form.modes[index].eigenvalue);
        for (j, row) in self.d_covariance.chunks_exact_mut(y_re.len()).enumerate() {
            let y = Complex { re: y_re[j], im: y_im[j] };
            let weighted = weight.times(y);
            self.result.weights[j] += weighted.times(y).re;
            self.result.los[j] += weighted.re * law.weights[j] * 2.0;
            let factor = weighted.times(u).scaled(eigenvalue);
            axpy(row, factor.re, y_re);
            axpy(row, -factor.im, y_im);
        }
    }

    /// From the lower triangle of X to the whole of P·X·Pᵀ.
    #[inline(always)]
    fn resolvent_to_samples(&mut self, law: &mut Distribution, index: usize) {
        let (n, reduction) = (law.window.samples(), &mut law.reductions[index]);
        transpose(&mut self.resolvent, n);
        reduction.rotate_back(&mut self.resolvent);
        mirror(&mut self.resolvent, n);
        for (j, product) in self.product.chunks_exact_mut(n).enumerate() {
            product.fill(Lanes::ZERO);
            add_multiples(product, j + 1, |k| {
                (reduction.root[k * n + j], &self.resolvent[k * n..])
            });
        }
        transpose(&mut self.product, n);
        for (j, row) in self.resolvent.chunks_exact_mut(n).enumerate() {
            row[j..].fill(Lanes::ZERO);
            add_multiples(&mut row[j..], j + 1, |k| {
                (reduction.root[k * n + j], &self.product[k * n + j..])
            });
        }
        mirror(&mut self.resolvent, n);
    }

    /// From the derivatives by A and the scaled weights to those by U and the window's weights.
    #[inline(always)]
    fn chain_to_signal(&mut self, law: &Distribution) {
        let n = law.window.samples();
        for j in 0..n {
            self.result.weights[j] = self.result.weights[j] * law.unit;
            let row = self.d_covariance.get_mut(j * n..(j + 1) * n).unwrap_or(&mut []);
            let rho = &law.window.channel.time_correlation[j * n..];
            for ((entry, &weight), &rho) in row.iter_mut().zip(&law.weights).zip(rho) {
                *entry = *entry * weight * rho;
                keep_lanes_together();
            }
            for (c, column) in law.signal.scattered.chunks_exact(n).enumerate() {
                let sum = dot(row, column) * law.weights[j] + self.d_power[j] * column[j];
                self.result.scattered[c * n + j] = sum * 2.0;
            }
        }
    }
}
