"""Nine cases from an independent evaluator: designs to 12 digits, error rates to 6."""

import json
from pathlib import Path

import ncsimo as nc

CASES = json.loads((Path(__file__).parent / "data" / "known-values.json").read_text())


def case_name(case):
    return "{method}-{fading}-M{antennas}-{snr_db}dB".format(**case)


def link_of(case):
    channel = nc.Channel(case["powers"], fading=case["fading"])
    return nc.Link(channel, case["antennas"], case["snr_db"])


def scheme_of(case):
    return nc.Scheme(case["energies"], case["equalizer"], case["thresholds"], delay=case["delay"])
