//! Exact tails: each pattern's quadratic form is built once, and inverted at each threshold.

use super::contour::{Contour, Integral, Rule};
use super::distribution::Distribution;
use super::gradient::ExactGradient;
use super::lanes::Lanes;
use super::saddle::{Outcome, Saddle};
use super::window::{Batch, Rows, Tails, Window};
use crate::InvalidInput;
use crate::simd::vectorised;

/// The sizes of a threshold, in a pattern's own unit, whose squares stay in range.
const THRESHOLD_RANGE: (f64, f64) = (1e-100, 1e100);
const QUICK_HALVINGS: usize = 4;
const MAX_HALVINGS: usize = 10;
/// κ and the halvings, where the safe path is too slow. A strong line of sight keeps that nearly
/// straight, and with few antennas its integrand then rings on and on.
const OTHER_BENDS: [(f64, usize); 4] = [(0.4, 4), (-0.4, 4), (0.03, 7), (-0.03, 7)];

/// The trapezoid rule's step is halved until two results differ by `agreement`, relatively. The
/// error of a tail is then about the square of that, and the gradient's is at most that.
///
/// # Errors
/// If the batch's shapes do not fit the window.
pub fn exact_tails(window: &Window, batch: &Batch, agreement: f64) -> Result<Tails, InvalidInput> {
    let (count, each) = window.shape_of(batch)?;
    let mut tails = Tails::zeros(window, batch);
    let (mut law, mut contour) =
        (Distribution::new(window, batch.with_gradient), Contour::default());
    let mut gradient = batch.with_gradient.then(|| ExactGradient::new(&law));
    for rows in Rows::of(count) {
        vectorised!(window.path, |_simd| law.load(batch.patterns, rows));
        for column in 0..each {
            let threshold = rows.read(batch.thresholds, each, column) * law.unit / window.gain;
            let magnitude = threshold.abs().max(Lanes::splat(THRESHOLD_RANGE.0));
            let magnitude = magnitude.min(Lanes::splat(THRESHOLD_RANGE.1)).copysign(threshold);
            let threshold = threshold.abs().if_above(Lanes::ZERO, magnitude, Lanes::ZERO);
            let x = (threshold - law.los_energy) * window.channel.antennas;
            // The tail away from the mean is integrated, and the other is its complement.
            // A constant ψ on a threshold counts as below it, as the receiver has it.
            let side = law.form.mean.if_above(x, -Lanes::ONE, Lanes::ONE);
            let drift = (threshold - law.constant) * side;
            let bend = drift.abs().if_above(Lanes::ZERO, law.bend.copysign(drift), Lanes::ZERO);
            let saddle = vectorised!(window.path, |_simd| law.form.saddle(x, side));
            let rule = Rule { agreement, keep_nodes: batch.with_gradient, halvings: 0 };
            let (log_bound, integral) = invert(&mut contour, &law, &saddle, (x, bend), rule);
            let Integral { ratio, mean_u, error } = integral;
            for (log, error) in log_bound.0.iter().zip(error.0).filter(|&(_, error)| error > 0.0) {
                tails.log_error = tails.log_error.max(log + libm::log(error));
            }
            let is_outer = side * rows.read(batch.signs, each, column);
            let (log, share) = either_tail(&saddle, log_bound, ratio, is_outer);
            let slope = saddle.point * mean_u * law.unit * (window.channel.antennas / window.gain);
            let d_threshold = share.abs().if_above(Lanes::ZERO, -slope * share, Lanes::ZERO);
            rows.write(&mut tails.log, each, column, log);
            rows.write(&mut tails.d_threshold, each, column, d_threshold);
            if let Some(gradient) = &mut gradient {
                vectorised!(window.path, |_simd| {
                    gradient.evaluate(&mut law, &contour, saddle.point);
                    let source = (window, &law.signal);
                    gradient.result.write(source, share, batch.patterns, rows, &mut tails.gradient);
                });
            }
        }
    }
    Ok(tails)
}

/// The log of the Chernoff bound, and the integral along the first path on which it converges.
fn invert(
    contour: &mut Contour,
    law: &Distribution,
    saddle: &Saddle,
    (x, safe_bend): (Lanes, Lanes),
    rule: Rule,
) -> (Lanes, Integral) {
    let mut along = |bend, halvings| {
        vectorised!(law.window.path, |_simd| (
            contour.lay(&law.form, saddle, x, bend),
            contour.integrate(&law.form, saddle, Rule { halvings, ..rule }),
        ))
    };
    let (mut bend, mut found) = (safe_bend, along(safe_bend, QUICK_HALVINGS));
    let others = OTHER_BENDS.map(|(bend, halvings)| (Lanes::splat(bend), halvings));
    for (other, halvings) in others.into_iter().chain([(safe_bend, MAX_HALVINGS)]) {
        if !found.1.error.any_above(Lanes::ZERO) {
            break;
        }
        bend = found.1.error.if_above(Lanes::ZERO, other, bend);
        found = along(bend, halvings);
    }
    found
}

/// The log of the tail that was asked for, and its derivative by that of the outer tail.
fn either_tail(saddle: &Saddle, log_bound: Lanes, ratio: Lanes, is_outer: Lanes) -> (Lanes, Lanes) {
    let (mut log, mut share) = (Lanes::ZERO, Lanes::ZERO);
    for (i, outcome) in saddle.outcomes.iter().enumerate() {
        let outer = match outcome {
            Outcome::Found if ratio.0[i] > 0.0 && ratio.0[i] <= 1.0 => {
                log_bound.0[i] + libm::log(ratio.0[i])
            }
            // An integral outside those limits has not converged, and `log_error` says so.
            Outcome::Found | Outcome::AtThePole => log_bound.0[i],
            Outcome::Empty => f64::NEG_INFINITY,
            Outcome::Searching => f64::NAN,
        };
        log.0[i] = if is_outer.0[i] > 0.0 { outer } else { libm::log1p(-libm::exp(outer)) };
        if *outcome == Outcome::Found {
            share.0[i] = if is_outer.0[i] > 0.0 { 1.0 } else { -libm::exp(outer - log.0[i]) };
        }
    }
    (log, share)
}
