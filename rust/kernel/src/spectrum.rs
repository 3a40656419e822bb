//! Many eigenmodes as a few groups of equal ones, each of which gives a Wishart matrix.
//!
//! The law of G depends on R only through K(θ) = Σ ln(1 + θ·r) over its eigenvalues r. Gauss's
//! quadrature with m nodes for the measure Σ r·δ(r) keeps Σ rᵖ, and so G's cumulants, up to the
//! order 2m. Its nodes are the groups' eigenvalues, and their numbers of modes are not whole.

/// K is kept out to the θ of tails of exp(−28), which is below 1e-12.
const DEPTH: f64 = 28.0;
/// Of K there, and so of those tails' logarithms. Shallower tails are far closer.
const TOLERANCE: f64 = 1e-3;
const MOST_GROUPS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Group {
    pub eigenvalue: f64,
    pub modes: f64,
}

/// How many of the descending `eigenvalues` stay single, and the groups that stand for the rest.
///
/// A Wishart matrix of `inputs` rows needs more than as many real components.
pub fn grouped(eigenvalues: &[f64], inputs: usize) -> (usize, Vec<Group>) {
    let mut best = (eigenvalues.len(), Vec::new());
    let Some(tilts) = tilts(eigenvalues) else { return best };
    // A group costs about as much as this many single modes.
    let cost = |(single, groups): (usize, usize)| single + groups * (1 + inputs / 4);
    let mut single = 0;
    while cost((single, 1)) < cost((best.0, best.1.len())) {
        let rest = &eigenvalues[single..];
        let exact = tilts.map(|tilt| rest.iter().map(|r| libm::log1p(tilt * r)).sum::<f64>());
        let jacobi = jacobi_matrix(rest);
        let is_close = |groups: &Vec<Group>| {
            tilts.iter().zip(exact).all(|(tilt, exact)| {
                let terms = groups.iter().map(|one| one.modes * libm::log1p(tilt * one.eigenvalue));
                (terms.sum::<f64>() - exact).abs() < TOLERANCE
            })
        };
        let found = (1..=jacobi.len())
            .take_while(|&count| cost((single, count)) < cost((best.0, best.1.len())))
            .map(|count| quadrature(&jacobi[..count], rest))
            .take_while(|groups| groups.iter().all(|one| 2.0 * one.modes >= (inputs + 1) as f64))
            .find(is_close);
        if let Some(groups) = found {
            best = (single, groups);
        }
        single += 1 + single / 2;
    }
    best
}

/// The θ of the lower and the upper tail at [`DEPTH`], by Chernoff's exponent, or a little beyond.
fn tilts(eigenvalues: &[f64]) -> Option<[f64; 2]> {
    let is_deep = |tilt: &f64| {
        let terms = eigenvalues.iter().map(|r| libm::log1p(tilt * r) - tilt * r / (1.0 + tilt * r));
        terms.sum::<f64>() >= DEPTH
    };
    let normal = (2.0 * DEPTH / eigenvalues.iter().map(|r| r * r).sum::<f64>()).sqrt();
    let steps = |first, factor| std::iter::successors(Some(first), move |x| Some(x * factor));
    let lower = steps(normal, 1.2).take(40).find(is_deep)?;
    // This near its pole, the largest mode alone is deep enough.
    let beyond = -normal.min(0.97 / eigenvalues.first()?);
    let upper = steps(beyond, 0.95).take(40).take_while(is_deep).last().unwrap_or(beyond);
    Some([lower, upper])
}

/// Stieltjes's recurrence for the orthonormal polynomials: each diagonal entry, and the one before.
fn jacobi_matrix(eigenvalues: &[f64]) -> Vec<(f64, f64)> {
    let total: f64 = eigenvalues.iter().sum();
    let mut present: Vec<_> = eigenvalues.iter().map(|r| (r / total).sqrt()).collect();
    let (mut previous, mut beside, mut rows) = (vec![0.0; present.len()], 0.0, Vec::new());
    loop {
        let diagonal: f64 = present.iter().zip(eigenvalues).map(|(p, r)| r * p * p).sum();
        rows.push((diagonal, beside));
        for ((next, p), r) in previous.iter_mut().zip(&present).zip(eigenvalues) {
            *next = (r - diagonal) * p - beside * *next;
        }
        beside = previous.iter().map(|p| p * p).sum::<f64>().sqrt();
        // With no more distinct eigenvalues, the quadrature is already exact.
        if rows.len() == MOST_GROUPS || beside.is_nan() || beside < 1e-6 * eigenvalues[0] {
            return rows;
        }
        for p in &mut previous {
            *p /= beside;
        }
        std::mem::swap(&mut previous, &mut present);
    }
}

/// The nodes by bisection on Sturm's count, and the weights as Christoffel's numbers.
fn quadrature(jacobi: &[(f64, f64)], eigenvalues: &[f64]) -> Vec<Group> {
    let nodes_below = |x: f64| {
        let pivots = jacobi.iter().scan(1.0, |pivot, (diagonal, beside)| {
            *pivot = diagonal - x - beside * beside / *pivot;
            Some(*pivot)
        });
        pivots.filter(|pivot| *pivot < 0.0).count()
    };
    let total: f64 = eigenvalues.iter().sum();
    let group = |index| {
        let (mut node, mut step) = (0.0, eigenvalues[0]);
        for _ in 0..40 {
            node += if nodes_below(node + step) <= index { step } else { 0.0 };
            step /= 2.0;
        }
        let (mut previous, mut present, mut squares) = (0.0, 1.0, 1.0);
        for (&(diagonal, beside), &(_, next)) in jacobi.iter().zip(&jacobi[1..]) {
            (previous, present) =
                (present, ((node - diagonal) * present - beside * previous) / next);
            squares += present * present;
        }
        Group { eigenvalue: node, modes: total / squares / node }
    };
    (0..jacobi.len()).map(group).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    // spec: ENG-11
    #[test]
    fn groups_keep_the_power_sums_of_the_modes_that_they_stand_for() {
        for (decay, inputs) in [(0.0, 4), (0.005, 1), (0.02, 9), (0.05, 4)] {
            let spectrum: Vec<_> = (0..400).map(|i| libm::exp(-decay * f64::from(i))).collect();
            let (single, groups) = grouped(&spectrum, inputs);
            assert!(single < 60 && !groups.is_empty(), "{single} stay single at {decay}");
            for power in (1..).take(2 * groups.len()) {
                let exact: f64 = spectrum[single..].iter().map(|r| r.powi(power)).sum();
                let found: f64 = groups.iter().map(|g| g.modes * g.eigenvalue.powi(power)).sum();
                assert!((found / exact - 1.0).abs() < 1e-8, "power {power} at {decay}");
            }
        }
    }

    #[test]
    fn a_few_modes_stay_single() {
        assert_eq!(grouped(&[3.0, 1.0, 0.5, 0.1], 4).0, 4);
    }
}
