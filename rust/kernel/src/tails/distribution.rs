//! The distribution of ψ given a pattern, as a quadratic form for each antenna mode.

use super::lanes::{Lanes, keep_lanes_together};
use super::saddle::QuadraticForm;
use super::signal::Signal;
use super::tridiagonal::{Reduction, Tridiagonal};
use super::window::{Fading, Patterns, Rows, Window};

/// For one pattern in each lane.
pub struct Distribution<'a> {
    pub window: &'a Window,
    pub signal: Signal,
    /// A, unless it is diagonal and there is no line of sight, so that T is W·C itself.
    pub covariance: Option<Vec<Lanes>>,
    /// One for each mode if the gradient is wanted, and otherwise one for all.
    pub reductions: Vec<Reduction>,
    pub form: QuadraticForm<'a>,
    /// What the window's weights are multiplied by, to bring each eigenvalue within ±1.
    pub unit: Lanes,
    pub weights: Vec<Lanes>,
    /// aᵀ·W·a.
    pub los_energy: Lanes,
    /// The part of that in modes with neither scattering nor noise, which only shifts ψ.
    pub constant: Lanes,
    /// The size of the path's κ.
    pub bend: Lanes,
}

impl<'a> Distribution<'a> {
    pub fn new(window: &'a Window, with_gradient: bool) -> Self {
        let (samples, modes) = (window.samples(), &window.channel.modes[..]);
        let zeros = vec![Lanes::ZERO; samples];
        let is_dense = window.fading != Fading::Memoryless || window.has_line_of_sight;
        let reductions = usize::from(is_dense) * if with_gradient { modes.len() } else { 1 };
        let matrix = Tridiagonal { diagonal: zeros.clone(), coupling: zeros.clone() };
        let form = QuadraticForm {
            modes,
            matrices: vec![matrix; modes.len()],
            mean: Lanes::ZERO,
            variance: Lanes::ZERO,
            spectral_bounds: [Lanes::ZERO; 2],
            farthest: if is_dense { 1e12 } else { 1e120 },
        };
        Self {
            window,
            signal: Signal::new(window),
            covariance: is_dense.then(|| vec![Lanes::ZERO; samples * samples]),
            reductions: (0..reductions).map(|_| Reduction::new(samples)).collect(),
            form,
            unit: Lanes::ONE,
            weights: zeros,
            los_energy: Lanes::ZERO,
            constant: Lanes::ZERO,
            bend: Lanes::ZERO,
        }
    }

    #[inline(always)]
    pub fn load(&mut self, patterns: Patterns, rows: Rows) {
        let (window, noise) = (self.window, self.window.channel.noise);
        self.signal.load(window, patterns, rows);
        let largest = self.form.modes.iter().fold(0.0, |most, mode| mode.eigenvalue.max(most));
        let mut scale = Lanes::ZERO;
        for (&power, weight) in self.signal.power.iter().zip(&window.weights) {
            scale += (power * largest + noise) * weight.abs();
            keep_lanes_together();
        }
        self.unit = scale.if_above(Lanes::splat(1e-200), Lanes::ONE / scale, Lanes::ONE);
        (self.los_energy, self.constant) = (Lanes::ZERO, Lanes::ZERO);
        for (j, &los) in self.signal.los.iter().enumerate() {
            self.weights[j] = self.unit * window.weights[j];
            self.los_energy += los * los * self.weights[j];
            keep_lanes_together();
        }
        if let Some(covariance) = &mut self.covariance {
            self.signal.covariance(window, covariance);
        }
        let mut poles = Lanes::splat(window.channel.antennas * window.samples() as f64);
        let los = window.has_line_of_sight.then_some(&self.signal.los[..]);
        for (index, (mode, matrix)) in
            self.form.modes.iter().zip(&mut self.form.matrices).enumerate()
        {
            let Some(covariance) = &self.covariance else {
                for (j, entry) in matrix.diagonal.iter_mut().enumerate() {
                    *entry = (self.signal.power[j] * mode.eigenvalue + noise) * self.weights[j];
                    keep_lanes_together();
                }
                continue;
            };
            let index = index.min(self.reductions.len() - 1);
            let reduction = &mut self.reductions[index];
            reduction.factorise(covariance, mode.eigenvalue, noise);
            reduction.reduce(&self.weights, los, matrix);
            if mode.eigenvalue <= 0.0 && noise == 0.0 {
                self.constant += self.los_energy * (mode.los_weight / window.channel.antennas);
            } else if let Some(los) = los.filter(|_| mode.los_weight > 0.0) {
                poles += reduction.noncentrality(los) * (2.0 * mode.los_weight);
            }
        }
        self.form.summarise();
        // A bent path passes nearer the poles. This keeps their joint growth below e².
        self.bend = (Lanes::splat(2.0) / poles.sqrt()).max(Lanes::ZERO).min(Lanes::splat(0.5));
    }
}
