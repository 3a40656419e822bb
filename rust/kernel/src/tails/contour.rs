//! A tail as a contour integral, to a relative accuracy that does not depend on its size.
//!
//! From the saddle point c, the path is the hyperbola u = c·(1 + b·(i·sinh t + κ·(cosh t − 1))).
//! The sinh turns the slow algebraic decay of few antennas into an exponential one, and κ bends the
//! path to the side on which exp(−u·x) decays. The trapezoid rule in t then converges geometrically
//! (Trefethen and Weideman, SIAM Review 56, 2014), and its step is halved until two results agree.

use std::f64::consts::{LN_2, PI, TAU};

use super::elementary::{arg, binary_scale, cis, exp, ln};
use super::lanes::{Complex, Lanes, keep_lanes_together, lanewise};
use super::saddle::{Outcome, QuadraticForm, Saddle};

/// b, in widths of the saddle.
const SEMI_AXIS: f64 = 4.0;
const FIRST_STEP: f64 = 0.28;
/// The nodes that are evaluated together, so that their divisions overlap.
const GROUP: usize = 5;
/// At the first step. By then sinh t has passed 1e18.
const MAX_GROUPS: usize = 31;
/// The nodes may cancel to this share of their sizes' sum, which a path beside a pole exceeds.
const LEAST_SHARE: f64 = 1e-4;
/// On the agreement, once a halving has not sufficed. A pole is then near the path, and a halving
/// may cut the error only thirtyfold, where it otherwise squares it. A gradient can do without.
const SLOW_MARGIN: f64 = 0.1;
/// Too few to overflow when they are multiplied.
const FACTORS_AT_ONCE: usize = 4;

/// A row of I − u·T. Its pivot at u = c·(1 + s), over that at c, is
/// `base` − s·`slope` − (1 + s)²·`coupling`/(the next row's).
#[derive(Clone, Copy, Default)]
pub struct Row {
    base: Lanes,
    slope: Lanes,
    coupling: Lanes,
    /// Of the pivot at c.
    pub inverse: Lanes,
}

impl Row {
    /// The relative pivot, where `below` is (1 + s)² over the next row's.
    #[inline(always)]
    pub fn pivot(&self, shift: Complex, below: Complex) -> Complex {
        let re = (-below.re).mul_add(self.coupling, (-shift.re).mul_add(self.slope, self.base));
        Complex { re, im: (-below.im).mul_add(self.coupling, -(shift.im * self.slope)) }
    }
}

/// A point u = c·(1 + shift) of the path, and the integrand there.
#[derive(Clone, Copy, Default)]
pub struct Node {
    pub shift: Complex,
    pub value: Complex,
}

#[derive(Clone, Copy)]
pub struct Rule {
    pub agreement: f64,
    pub keep_nodes: bool,
    /// Of the step, at most.
    pub halvings: usize,
}

#[derive(Clone, Copy)]
pub struct Integral {
    /// The tail over the Chernoff bound.
    pub ratio: Lanes,
    /// The integral's mean of u/c.
    pub mean_u: Lanes,
    /// What `ratio` may be off by, or 0 where it has converged.
    pub error: Lanes,
}

#[derive(Default)]
pub struct Contour {
    /// For each mode, all its rows.
    pub rows: Vec<Row>,
    /// For each mode, the line of sight's term in K(c).
    los_terms: Vec<Lanes>,
    /// If they were asked for: the nodes of the last rule but one, whose error is the agreement.
    pub nodes: Vec<Node>,
    scaled_x: Lanes,
    semi_axis: Lanes,
    bend: Lanes,
}

impl Contour {
    /// Lays the path through `saddle`, and gives the logarithm of the Chernoff bound there.
    #[inline(always)]
    pub fn lay(&mut self, form: &QuadraticForm, saddle: &Saddle, x: Lanes, bend: Lanes) -> Lanes {
        let (c, order) = (saddle.point, form.matrices[0].diagonal.len());
        (self.scaled_x, self.semi_axis, self.bend) = (c * x, saddle.width * SEMI_AXIS, bend);
        self.rows.resize(order * form.modes.len(), Row::default());
        self.los_terms.clear();
        let mut log_bound = -self.scaled_x;
        let modes = form.modes.iter().zip(&form.matrices);
        for ((mode, matrix), rows) in modes.zip(self.rows.chunks_exact_mut(order)) {
            let mut taken = Lanes::ZERO;
            for (k, row) in rows.iter_mut().enumerate().rev() {
                let (entry, coupling) = (c * matrix.diagonal[k], c * matrix.coupling[k]);
                let pivot = -entry + 1.0 - taken;
                let inverse = Lanes::ONE / pivot;
                let (base, slope) = ((-entry + 1.0) * inverse, entry * inverse);
                *row = Row { base, slope, coupling: taken * inverse, inverse };
                taken = coupling * coupling * inverse;
                log_bound += ln(pivot) * -mode.count;
                keep_lanes_together();
            }
            self.los_terms.push(taken * mode.los_weight);
            log_bound += taken * mode.los_weight;
        }
        log_bound
    }

    #[inline(always)]
    pub fn integrate(&mut self, form: &QuadraticForm, saddle: &Saddle, rule: Rule) -> Integral {
        let Rule { agreement, keep_nodes, halvings } = rule;
        let live = lanewise!(|i| f64::from(saddle.outcomes[i] == Outcome::Found));
        let centre = Node { shift: Complex::ZERO, value: Complex::ONE.scaled(Lanes::splat(0.5)) };
        self.nodes.clear();
        self.nodes.push(centre);
        let (mut sum, mut moment) = (centre.value.re, centre.value.re);
        let (mut sizes, mut error) = (sum, Lanes::ZERO);
        let (mut groups, mut step) = (MAX_GROUPS, FIRST_STEP);
        for halving in 0..=halvings {
            let (coarse, coarse_moment, coarse_nodes) = (sum, moment, self.nodes.len());
            let first = if halving == 0 { step } else { step / 2.0 };
            for group in 0..groups {
                let nodes = self.evaluate(form, first + step * (group * GROUP) as f64, step);
                for node in &nodes {
                    sum += node.value.re;
                    sizes += node.value.re.abs();
                    moment += node.value.times(node.shift.plus_one()).re;
                }
                if keep_nodes {
                    self.nodes.extend(nodes);
                }
                let last = nodes[GROUP - 1].value.squared_size().sqrt() * live;
                if halving == 0 && !last.any_above(Lanes::splat(agreement * 1e-3)) {
                    groups = group + 1;
                    break;
                }
            }
            if halving > 0 {
                (groups, step) = (2 * groups, step / 2.0);
                // One integral may agree by accident, but hardly both.
                let change = (sum - coarse * 2.0).abs().max((moment - coarse_moment * 2.0).abs());
                let margin = if halving > 1 && !keep_nodes { SLOW_MARGIN } else { 1.0 };
                let tolerance = (saddle.rounding * 4.0).max(Lanes::splat(agreement * margin));
                // A NaN fails both tests.
                error =
                    (sum * tolerance).if_above(change, Lanes::ZERO, change.max(sum * tolerance));
                error = sum.if_above(sizes * LEAST_SHARE, error, sizes.max(Lanes::ONE));
                error = live.if_above(Lanes::ZERO, error, Lanes::ZERO);
                if !error.any_above(Lanes::ZERO) {
                    self.nodes.truncate(coarse_nodes);
                    break;
                }
            }
        }
        let (ratio, error) =
            (sum * self.semi_axis * (step / PI), error * self.semi_axis * (step / PI));
        Integral { ratio, mean_u: moment / sum, error }
    }

    /// The nodes at t = `first`, `first` + `step`, and so on.
    #[inline(always)]
    fn evaluate(&self, form: &QuadraticForm, first: f64, step: f64) -> [Node; GROUP] {
        let mut nodes = [Node::default(); GROUP];
        let [mut squares, mut exponents] = [[Complex::ZERO; GROUP]; 2];
        let (mut rising, ratio) = (libm::exp(first), libm::exp(step));
        for (n, node) in nodes.iter_mut().enumerate() {
            let (cosh, sinh) = (rising / 2.0 + 0.5 / rising, rising / 2.0 - 0.5 / rising);
            rising *= ratio;
            node.shift = Complex { re: self.bend * (cosh - 1.0), im: Lanes::splat(sinh) };
            node.shift = node.shift.scaled(self.semi_axis);
            let (u, direction) = (node.shift.plus_one(), self.bend * -sinh);
            node.value = Complex { re: Lanes::splat(cosh), im: direction }.times(u.inverse());
            (squares[n], exponents[n]) = (u.times(u), node.shift.scaled(-self.scaled_x));
        }
        let rows = self.rows.chunks_exact(self.rows.len() / form.modes.len());
        for ((mode, rows), &los) in form.modes.iter().zip(rows).zip(&self.los_terms) {
            let mut below = [Complex::ZERO; GROUP];
            let mut determinants = [Determinant::ONE; GROUP];
            // A whole power of the determinant is the same on every branch of its logarithm.
            let is_whole = mode.count.fract() == 0.0;
            for (done, row) in rows.iter().rev().enumerate() {
                for n in 0..GROUP {
                    let pivot = row.pivot(nodes[n].shift, below[n]);
                    below[n] = squares[n].times(pivot.inverse());
                    determinants[n].multiply(pivot, is_whole);
                    if (done + 1).is_multiple_of(FACTORS_AT_ONCE) {
                        determinants[n].rescale();
                    }
                    keep_lanes_together();
                }
            }
            for (n, exponent) in exponents.iter_mut().enumerate() {
                let log = determinants[n].log();
                exponent.re += (below[n].re - 1.0) * los - log.re * mode.count;
                exponent.im += below[n].im * los - log.im * mode.count;
                keep_lanes_together();
            }
        }
        for (node, exponent) in nodes.iter_mut().zip(exponents) {
            node.value = node.value.times(cis(exponent.im)).scaled(exp(exponent.re));
            keep_lanes_together();
        }
        nodes
    }
}

/// A product that keeps count of its powers of two, and of its turns round the origin.
#[derive(Clone, Copy)]
struct Determinant {
    product: Complex,
    exponent: Lanes,
    turns: Lanes,
}

impl Determinant {
    const ONE: Self = Self { product: Complex::ONE, exponent: Lanes::ZERO, turns: Lanes::ZERO };

    /// Each pivot stays off the negative axis along the path, so its principal argument is right.
    #[inline(always)]
    fn multiply(&mut self, pivot: Complex, ignore_turns: bool) {
        let before = self.product.im;
        self.product = self.product.times(pivot);
        if !ignore_turns {
            // A turn is complete when two factors on one side give a product on the other.
            let side = Lanes::ONE.copysign(before);
            let sides = side + Lanes::ONE.copysign(pivot.im) - Lanes::ONE.copysign(self.product.im);
            self.turns += sides.abs().if_above(Lanes::splat(2.0), side, Lanes::ZERO);
        }
    }

    #[inline(always)]
    fn rescale(&mut self) {
        let (exponent, inverse) = binary_scale(self.product.re.abs().max(self.product.im.abs()));
        self.product = self.product.scaled(inverse);
        self.exponent += exponent;
    }

    #[inline(always)]
    fn log(&self) -> Complex {
        let re = ln(self.product.squared_size()) * 0.5 + self.exponent * LN_2;
        Complex { re, im: arg(self.product) + self.turns * TAU }
    }
}
