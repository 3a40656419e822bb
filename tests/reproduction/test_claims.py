"""The verdicts follow from the numbers."""

import re

import numpy as np
import pytest

import ncsimo as nc
from ncsimo.reproduction import report, workbench
from ncsimo.reproduction.claims import analysis, design, results
from ncsimo.reproduction.claims.verdict import Verdict, by_share, without_exception
from ncsimo.reproduction.workbench import Point, Workbench


@pytest.fixture(scope="module")
def flat(bench):
    return Workbench(nc.Channel([1]), bench.effort)


def numbers(finding):
    return [float(text) for text in re.findall(r"\d+\.?\d*(?:e-\d+)?", finding.evidence)]


def test_outcomes_become_verdicts():
    outcomes = [[True, True], [True, False], [False], []]
    assert [by_share(each) for each in outcomes] == ["holds", "holds in part", "fails", "undecided"]
    assert [without_exception(each) for each in outcomes[:3]] == ["holds", "fails", "fails"]


@pytest.mark.spec("REP-5")
@pytest.mark.parametrize("claim", [analysis.steeper, results.beats_pam])
def test_what_holds_in_flat_fading_need_not_hold_in_multipath(bench, flat, claim):
    assert claim.check(flat, "exact").verdict == Verdict.HOLDS
    assert claim.check(bench, "paper").verdict == Verdict.HOLDS
    assert claim.check(bench, "exact").verdict == Verdict.PARTLY


@pytest.mark.spec("REP-4")
def test_the_cases_from_probabilities_are_the_papers(bench):
    snrs_db = [-6, 0, 6, 12]
    found = [analysis.separation_case(bench, "paper", snr_db) for snr_db in snrs_db]
    assert found == nc.paper.separation_case(bench.channel, snr_db=snrs_db).tolist()
    assert set(found) == {1, 2}
    counts = [10, 50, 100, 400, 2000]
    found = [analysis.descent_case(bench, "paper", count, -6) for count in counts]
    assert found == nc.paper.descent_case(bench.channel, antennas=counts, snr_db=-6).tolist()
    assert set(found) == {1, 2, 3}


def test_the_exact_shares_are_those_of_a_simulation(bench):
    """Over 1,000 errors, so 6 points is about 4 standard errors: a false alarm once in 10⁴."""
    point = Point(400, 6, "pam")
    stop = nc.Stop(errors=1200)
    run = nc.simulate(bench.link(point), bench.scheme(point), stop=stop, seed=1, threads=1)
    counts = run.confusion - np.diag(np.diag(run.confusion))
    for claim, errors in (
        (analysis.pair_share, counts[0, 1] + counts[1, 0]),
        (analysis.level_share, counts[1].sum()),
    ):
        (share,) = numbers(claim.check(bench, "exact"))
        assert share == pytest.approx(100 * errors / run.errors, abs=6)


def test_algorithm_1_is_not_the_best_even_in_its_own_model(bench):
    finding = design.minimal.check(bench, "paper")
    assert finding.verdict == Verdict.FAILS
    assert numbers(finding)[1:] == [4.38e-5, 4.00e-5]


@pytest.mark.parametrize("model", ["paper", "exact"])
def test_the_counterexample_to_convexity_can_be_followed_from_its_text(bench, model):
    finding = design.convex.check(bench, model)
    values = numbers(finding)
    link, (equalizer, _, _) = bench.link(Point(100, 6, "paper")), bench.receiver
    rates = []
    for energies in np.linspace(values[:4], values[5:9], 3):
        mean, variance = nc.paper.metric_moments(bench.channel, energies, antennas=100, snr_db=6)
        below, above = np.sqrt(variance[:-1]), np.sqrt(variance[1:])
        thresholds = (mean[:-1] * above + mean[1:] * below) / (below + above)
        rates.append(nc.ser(link, nc.Scheme(energies, equalizer, thresholds), model).ser)
    np.testing.assert_allclose(rates, [values[4], values[10], values[9]], rtol=0.02)
    assert rates[1] > (rates[0] + rates[2]) / 2
    assert finding.verdict == Verdict.FAILS


def test_p_u_bounds_the_approximation_alone(flat):
    assert design.bounds.check(flat, "paper").verdict == Verdict.HOLDS
    exact = design.bounds.check(flat, "exact")
    assert exact.verdict == Verdict.FAILS
    np.testing.assert_allclose(numbers(exact)[-3:-1], [2.2e-90, 3.4e-78], rtol=0.03)


def test_table_1_in_the_papers_model(bench):
    cells = results.cells(bench, "paper")
    counts = [cell.computed for cell in cells if "saving" not in cell.name]
    assert counts == ["428", "200", "59", "38", "111", "64"]
    assert [cell.agrees for cell in cells] == [True] * 3 + [False] * 6


def test_the_report_gives_each_claim_two_verdicts_and_states_its_assumptions(flat):
    text = report.text(flat, {"fig07": "A caption."})
    assert len(re.findall(r"model: \*\*", text)) == 2 * len(report.CLAIMS) == 34
    assert "the channel that was asked for" in text
    assert "J = 1 and d = 0" in text
    assert "| Algorithm 1's error floor is lower than PAM's | undecided | undecided |" in text
    assert re.findall(r"fig\d\d\.png", text) == ["fig07.png"]


@pytest.mark.spec("REP-6")
def test_an_error_in_sizing_is_no_verdict(bench, monkeypatch):
    def failing_for_pam(channel, snr_db, levels, target, method, **_):
        if method == "pam":
            raise np.linalg.LinAlgError("injected")
        return 100

    monkeypatch.setattr(workbench, "required_antennas", failing_for_pam)
    with pytest.raises(np.linalg.LinAlgError, match="injected"):
        results.a_third.check(Workbench(bench.channel, bench.effort), "exact")


@pytest.mark.parametrize(("own", "verdict"), [(300_000, "holds"), (900_000, "fails")])
def test_pam_out_of_reach_is_not_taken_for_infinitely_many(bench, monkeypatch, own, verdict):
    def need(_, target, method, model):
        return None if method == "pam" else own, ""

    monkeypatch.setattr(Workbench, "need", need)
    assert results.a_third.check(bench, "exact").verdict == verdict


def test_the_prediction_is_judged_only_where_it_can_fail(bench):
    assert design.predicts.check(bench, "paper").verdict == "not applicable"
    assert design.predicts.check(bench, "exact").verdict == Verdict.FAILS
