"""The paper's claims, each with the check that judges it."""

from ncsimo.reproduction.claims import (
    antennas,
    cases,
    optimality,
    pam_errors,
    prediction,
    savings,
    snr,
)

CLAIMS = (
    prediction.PREDICTS,
    optimality.CONVEX,
    optimality.MINIMAL,
    snr.TENDS_TO_PAM,
    prediction.BOUNDS,
    pam_errors.PAIR_SHARE,
    pam_errors.LEVEL_SHARE,
    pam_errors.WEAKEST_PAIR,
    antennas.LINEAR,
    antennas.STEEPER,
    cases.FIGURE_5,
    cases.FIGURE_6,
    snr.BEATS_PAM,
    snr.LOWER_FLOOR,
    savings.TABLE,
    savings.A_THIRD,
    snr.ONE_MORE_LEVEL,
)
