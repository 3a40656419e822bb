"""The data behind the figures and the table, and that the figures show those data."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ncsimo as nc
from known_values import CASES
from ncsimo.plot.curves import BOUND_LABEL
from ncsimo.reproduction import error_rates, layout, sizing
from ncsimo.reproduction.reproduce import FIGURES
from ncsimo.reproduction.workbench import Point, Target, Workbench
from ncsimo.study.writing import table_text

PAM = np.array([0, 2, 8, 18]) / 7


@pytest.fixture(scope="module")
def flat(bench):
    """A flat channel is cheap to design for, and has the gamma distribution as a closed form."""
    return Workbench(nc.Channel([1]), bench.effort)


def flat_ser(antennas, snr_db, levels, method):
    link = nc.Link(nc.Channel([1]), antennas, snr_db)
    scheme = nc.design(link, levels, method)
    z = stats.gamma(antennas, scale=(scheme.energies + link.noise_power) / antennas)
    edges = scheme.thresholds / scheme.equalizer[0]
    return np.mean(z.cdf([0, *edges]) + z.sf([*edges, np.inf]))


@pytest.mark.spec("REP-1")
def test_figure_1(bench):
    data, powers, noise = FIGURES["fig01"].tabulate(bench), bench.channel.powers, 10**-0.4
    curves = data.groupby(["channel", "antennas", "level"])
    assert len(curves) == 12
    for (kind, antennas, level), curve in curves:
        z, density, energy = curve["z"], curve["density"], PAM[level - 1]
        if kind == "AWGN":
            mean, variance = energy + noise, (noise**2 + 2 * energy * noise) / antennas
        else:
            mean = powers[0] * energy + powers[1:].sum() + noise
            interference = np.sum(powers[1:] ** 2) * PAM.var()
            variance = interference + (mean**2 + interference) / antennas
        moments = [np.trapezoid(density * f, z) for f in (1, z, (z - mean) ** 2)]
        np.testing.assert_allclose(moments, [1, mean, variance], rtol=0.01)


@pytest.mark.spec("REP-1")
def test_figure_3(bench):
    data, outside = FIGURES["fig03"].tabulate(bench), []
    for _, rows in data.groupby("level"):
        psi, (mean, lower, upper) = rows["psi"], rows[["mean", "lower", "upper"]].iloc[0]
        for density in (rows["approximate_density"], rows["exact_density"]):
            moments = [np.trapezoid(density, psi), np.trapezoid(density * psi, psi)]
            np.testing.assert_allclose(moments, [1, mean], rtol=0.01)
        fine = np.linspace(psi.min(), psi.max(), 50_000)
        wrong = np.interp(fine, psi, rows["exact_density"]) * ((fine < lower) | (fine > upper))
        outside.append(np.trapezoid(wrong, fine))
    expected = bench.ser(Point(100, 4, "paper"), "exact").ser
    assert np.mean(outside) == pytest.approx(expected, rel=0.05)


def test_figure_4(bench):
    data = FIGURES["fig04"].tabulate(bench)
    energies = data.groupby(["panel", "taps", "snr_db"])["energy"].agg(list)
    np.testing.assert_allclose(energies["snr", 4, 0], CASES[5]["energies"], rtol=1e-9)
    np.testing.assert_allclose(energies["first taps", 4, 6], energies["snr", 4, 6])
    np.testing.assert_allclose(energies["first taps", 1, 6], energies["equal taps", 1, 6])
    np.testing.assert_allclose(energies.map(np.mean), 1)
    second = energies.map(lambda levels: levels[1])
    assert second["snr"].is_monotonic_decreasing
    assert second["equal taps"].is_monotonic_increasing
    np.testing.assert_allclose(data["pam"][:4], PAM)


def test_figure_5_shows_both_shapes(bench):
    data = FIGURES["fig05"].tabulate(bench)
    rising, humped = (rows for _, rows in data.groupby("snr_db"))
    assert rising["pam_separation"].is_monotonic_increasing
    assert 0 < humped["pam_separation"].argmax() < len(humped) - 1
    for rows in (rising, humped):
        above = rows.query("pair % 1 == 0").eval("pam_separation > baseline")
        assert (rows["case"] == 1 + int(above.any()) + int(above.all())).all()


def test_figure_6_shows_the_three_cases(bench):
    data = FIGURES["fig06"].tabulate(bench)
    np.testing.assert_allclose(data["descent"], np.log10(np.exp(-(data["x"] ** 2)) / data["x"]))
    marks = data[data["kind"] != "curve"].pivot(index="case", columns="kind", values="x")
    beyond = (marks[["pam", "paper"]] > 0.707).to_numpy().tolist()
    assert beyond == [[False, False], [False, True], [True, True]]


@pytest.mark.spec("REP-2")
@pytest.mark.parametrize("name", ["fig07", "fig08", "fig10"])
def test_error_rates_against_the_closed_form(flat, name):
    """Each simulated point is allowed twice its interval: a false alarm under once in 100 runs."""
    data = FIGURES[name].tabulate(flat)
    exact = data[data["estimator"] == "exact"]
    assert set(exact["method"]) == {"pam", "paper", "optimal"}
    assert set(data[data["estimator"] == "paper"]["method"]) == {"pam", "paper"}
    for point, rows in data.groupby(["antennas", "snr_db", "levels", "method"]):
        true, found = flat_ser(*point), rows.set_index("estimator")
        assert found["ser"]["exact"] == pytest.approx(true, rel=1e-4, abs=0)
        assert ("statistic" in found.index) == (true * flat.effort.symbols >= 50)
        if "statistic" in found.index:
            run = found.loc["statistic"]
            assert abs(run["ser"] - true) < run["high"] - run["low"]


@pytest.mark.spec("REP-2")
def test_a_known_point_of_figure_7(bench):
    rows = error_rates.tabulate(bench, [Point(200, 0, "paper")]).set_index("estimator")
    expected = [CASES[5]["ser_exact"], CASES[5]["ser_paper"]]
    np.testing.assert_allclose(rows["ser"][["exact", "paper"]], expected, rtol=1e-5)
    link = nc.Link(bench.channel, 200, 0)
    again = nc.simulate(
        link, nc.design(link, 4, "paper"), stop=bench.effort.stop, seed=1, threads=1
    )
    assert rows["errors"]["statistic"] == again.errors


@pytest.mark.spec("REP-2")
def test_the_papers_formula_runs_off_the_axis_and_no_errors_is_a_bound(bench):
    data = error_rates.tabulate(bench, [Point(count, 6, "paper") for count in (100, 400)])
    data.loc[data.index[data["estimator"] == "statistic"][-1], ["errors", "low"]] = 0
    figure = error_rates.FIG07.draw(data)
    bottom = figure.axes[0].get_ylim()[0]
    assert data["ser"].min() < 1e-14 < 1e-5 < bottom < data.query("estimator == 'exact'").ser.min()
    assert BOUND_LABEL in [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.spec("REP-3")
@pytest.mark.parametrize("tabulate", [sizing.FIG09.tabulate, sizing.table1])
def test_counts_against_the_closed_form(flat, tabulate):
    """Twice the interval, and an antenna for rounding: a false alarm under once in 1,000 runs."""
    for row in tabulate(flat).itertuples():
        fewer, enough = (
            flat_ser(row.exact_antennas - less, row.snr_db, row.levels, row.method)
            for less in (1, 0)
        )
        assert fewer > row.target_ser >= enough
        assert row.simulated_low <= row.simulated_antennas <= row.simulated_high
        width = row.simulated_high - row.simulated_low
        assert abs(row.simulated_antennas - row.exact_antennas) <= width + 1


def test_the_savings_of_table_1(flat):
    data = sizing.table1(flat)
    own, pam = (data[data["method"] == method] for method in ("paper", "pam"))
    assert own["published_antennas"].tolist() == [200, 60, 125]
    assert own["published_saving_percent"].tolist() == [50.0, 57.1, 66.7]
    ratios = own["exact_antennas"].to_numpy(float) / pam["exact_antennas"].to_numpy(float)
    np.testing.assert_allclose(own["exact_saving_percent"], 100 * (1 - ratios), atol=0.05)


def test_a_target_out_of_reach_is_empty_and_explained(bench):
    poor = Workbench(nc.Channel([1e-9], normalize=False), bench.effort)
    data = sizing.tabulate(poor, [Target(0, 1e-4, 2)])
    assert data["exact_antennas"].isna().all()
    assert data["note"].str.contains("antennas").all()
    legend = sizing.FIG09.draw(data).legends[0].get_texts()
    assert legend[0].get_text() == "PAM (out of reach at 1 of 1 points)"


def test_a_narrow_ser_axis_still_has_a_scale(bench):
    data = error_rates.tabulate(bench, [Point(count, 0, "pam") for count in (50, 200)])
    (ax,) = error_rates.FIG07.draw(data).axes
    bottom, top = ax.get_ylim()
    assert sum(bottom < tick < top for tick in ax.get_yticks()) >= 3


@pytest.mark.parametrize("name", FIGURES)
def test_each_figure_draws_from_its_csv_with_the_legend_clear_of_the_data(flat, name):
    data = pd.read_csv(io.StringIO(table_text(FIGURES[name].tabulate(flat))))
    with layout.print_style():
        figure = FIGURES[name].draw(data)
        figure.draw_without_rendering()
    legend = figure.legends[0].get_window_extent()
    assert figure.bbox.x0 <= legend.x0 < legend.x1 <= figure.bbox.x1
    for ax in figure.axes:
        assert ax.lines
        assert not legend.overlaps(ax.get_tightbbox())


def test_a_rate_below_the_range_of_a_double_is_not_written_as_zero(flat):
    data = error_rates.tabulate(flat, [Point(10**5, 6, "pam")])
    written = pd.read_csv(io.StringIO(table_text(data)), dtype=str)["ser"]
    exponents = [int(text.split("e")[1]) for text in written]
    assert exponents == np.floor(data["log10_ser"]).tolist()
    assert max(exponents) < -400
