"""Makes the known values of tests/data from their definitions, without ncsimo.

    python tests/make_known_values.py

writes both files again, from each case's link and its method or scheme. To add a case, add those.
Designs have 12 digits and error rates 6. Delays are in symbols. It takes about a minute.
"""

import itertools
import json
from pathlib import Path

import numpy as np
from scipy import linalg, optimize, special

PAPER_FILE = Path(__file__).parent / "data" / "known-values.json"
REAL_FILE = PAPER_FILE.with_name("known-values-real-channels.json")
NODES = np.arange(0, 40, 0.2)  # of the trapezoid rule, in widths of the saddle


def taps(case):
    """The taps' mean μ and covariance T. The earliest path has the line of sight."""
    powers, k = np.array(case["powers"]), 10 ** (case.get("k_factor_db", -np.inf) / 10)
    gains = np.eye(len(powers))
    if pulse := case.get("pulse"):
        lags = np.arange(-pulse["span"], np.ceil(max(case["delays"])) + pulse["span"] + 1)
        x, beta = lags[:, None] + pulse["timing"] - case["delays"], pulse["roll_off"]
        gains = np.sinc(x) * np.cos(np.pi * beta * x) / (1 - (2 * beta * x) ** 2)
    mean = gains[:, 0] * np.sqrt(powers[0] * k / (1 + k))
    covariance = (gains * powers) @ gains.T - np.outer(mean, mean)
    total = np.trace(covariance) + mean @ mean
    return mean / np.sqrt(total), covariance / total


def antenna_modes(case):
    """R's eigenvalues, how often each occurs, and the line of sight's energy in each."""
    antennas, model = case["antennas"], case.get("correlation")
    if model is None:
        return np.ones(1), np.full(1, antennas), np.full(1, antennas)
    gaps = np.arange(antennas)
    if "exponential" in model:
        row = model["exponential"] ** gaps
    else:
        spread, angle = np.radians([model["local_scattering"], model.get("angle_deg", 0)])
        phase = 2 * np.pi * model.get("spacing", 0.5) * gaps * spread * np.cos(angle)
        row = np.exp(-(phase**2) / 2)
    values, vectors = np.linalg.eigh(linalg.toeplitz(row))
    return values, np.ones(antennas), vectors.sum(axis=0) ** 2


def upper_tail(weights, means, covariances, counts, edge):
    """P(Σ_m y_mᴴ·diag(weights)·y_m > edge), by inversion on a vertical line."""
    roots = np.linalg.cholesky(covariances)
    values, vectors = np.linalg.eigh((roots.mT * weights) @ roots)
    noncentralities = (vectors.mT @ np.linalg.solve(roots, means[..., None]))[..., 0] ** 2

    def exponent(u):
        scaled = np.multiply.outer(u, values)
        terms = noncentralities * scaled / (1 - scaled) - counts[:, None] * np.log(1 - scaled)
        return terms.sum(axis=(-2, -1)) - u * edge - np.log(u)

    pole = 1 / max(values.max(), 1e-3 * abs(values).max())
    saddle = optimize.minimize_scalar(exponent, bounds=(0, pole), options={"xatol": 1e-4 * pole})
    step = 1e-3 * min(saddle.x, pole - saddle.x)
    width = step / np.sqrt(2 * (saddle.fun - exponent(saddle.x + 1j * step).real))
    heights = np.exp(exponent(saddle.x + 1j * width * NODES)).real
    return np.trapezoid(heights, NODES) * width / np.pi


def exact_ser(case, energies, equalizer, thresholds, delay):
    """The mean of both tails over every pattern of the symbols that a decision sees."""
    (mean, covariance), (values, counts, los_energies) = taps(case), antenna_modes(case)
    weights, rows, levels = np.array(equalizer), np.arange(len(equalizer)), len(energies)
    in_time = special.j0(2 * np.pi * case.get("doppler", 0) * (rows[:, None] - rows))
    if case.get("fading") == "symbol":
        in_time = np.eye(len(rows))
    noise, edges = 10 ** (-case["snr_db"] / 10), case["antennas"] * np.array(thresholds)
    errors = []
    for pattern in itertools.product(range(levels), repeat=len(rows) + len(mean) - 1):
        sent = np.sqrt(energies)[list(pattern)][rows[:, None] + np.arange(len(mean))]
        scattered = np.multiply.outer(values, sent @ covariance @ sent.T * in_time)
        means = np.outer(np.sqrt(los_energies), sent @ mean)
        law, level = (means, scattered + noise * np.eye(len(rows)), counts), pattern[delay]
        above = upper_tail(weights, *law, edges[level]) if level < levels - 1 else 0
        errors.append(above + (upper_tail(-weights, *law, -edges[level - 1]) if level else 0))
    return np.mean(errors)


def paper_design(case):
    """Zero forcing (7) with PAM or Algorithm 1, and the approximation (12), as in Xie et al."""
    powers, levels = np.array(case["powers"]), case["levels"]
    matrix = linalg.convolution_matrix(powers, case["equalizer_length"]).T
    equalizer, noise = np.linalg.pinv(matrix)[case["delay"]], 10 ** (-case["snr_db"] / 10)
    # A level's spread is proportional to its energy plus this.
    offset, steps = (noise + powers[1:].sum() / levels) / powers[0], np.arange(levels)
    if case["method"] == "pam":
        energies = steps**2 / np.mean(steps**2)
        edges = (energies[:-1] + energies[1:]) / 2
    else:  # every gap is equally many spreads wide
        ratio = optimize.brentq(lambda r: offset * np.mean(r**steps - 1) - 1, 1, 1e3, xtol=1e-15)
        energies = offset * (ratio**steps - 1)
        edges = energies[:-1] + np.diff(energies) / (1 + ratio)
    spreads = equalizer.sum() * powers[0] * (energies + offset) / np.sqrt(case["antennas"])
    margins = [(edges - energies[:-1]) / spreads[:-1], (energies[1:] - edges) / spreads[1:]]
    thresholds = edges + noise * equalizer.sum()
    design = {"equalizer": equalizer, "energies": energies, "thresholds": thresholds}
    return design, special.ndtr(np.negative(margins)).sum() / levels


def rounded(values, digits):
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values).tolist()


def paper_values(case):
    design, approximation = paper_design(case)
    exact = exact_ser(case, delay=case["delay"], **design)
    rates = {"ser_paper": rounded(approximation, 6), "ser_exact": rounded(exact, 6)}
    return {name: rounded(values, 12) for name, values in design.items()} | rates


def real_values(case):
    (mean, covariance), exact = taps(case), exact_ser(case, **case["scheme"])
    return {
        "tap_powers": rounded(covariance.diagonal() + mean**2, 6),
        "ser_exact": rounded(exact, 6),
    }


if __name__ == "__main__":
    rows = [json.dumps(case | paper_values(case)) for case in json.loads(PAPER_FILE.read_text())]
    PAPER_FILE.write_text("[\n" + ",\n".join(rows) + "\n]\n")
    real = json.loads(REAL_FILE.read_text())
    rows = ",\n".join("  " + json.dumps(case | real_values(case)) for case in real["cases"])
    REAL_FILE.write_text(f'{{"about": {json.dumps(real["about"])},\n "cases": [\n{rows}\n]}}\n')
