"""A scheme has the same SER on our CDL draws as on Sionna's.

It needs the extra [peers]: `make test-peers`.
"""

import numpy as np
import pytest
from scipy import stats

import ncsimo as nc
from ncsimo.model.standard_profiles import paths

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

RATE, SPREAD, CARRIER, ANTENNAS = 5e6, 100e-9, 3.5e9, 32
DRAWS, BATCH = 3200, 100
FALSE_ALARM = 1e-5  # of each case, by Welch's test on the mean SERs of batches of 32 draws


def sionnas_draws(model, rows, pattern):
    """`a` and `tau` as Sionna gives them."""
    phy = pytest.importorskip("sionna.phy")
    phy.config.device, phy.config.seed = "cpu", 1
    panel, element = phy.channel.tr38901.PanelArray, "omni" if pattern == "isotropic" else pattern
    sender = panel(1, 1, "single", "V", "omni", CARRIER)
    array = panel(rows, ANTENNAS // rows, "single", "V", element, CARRIER)
    cdl = phy.channel.tr38901.CDL(model, SPREAD, CARRIER, sender, array, "uplink")
    batches = [cdl(BATCH, 1, RATE) for _ in range(DRAWS // BATCH)]
    return (np.concatenate(parts) for parts in zip(*batches, strict=True))


@pytest.mark.spec("RAY-6")
@pytest.mark.parametrize("pattern", ["isotropic", "38.901"])
@pytest.mark.parametrize("rows", [1, 4])
@pytest.mark.parametrize("model", "ABCDE")
def test_the_ser_on_sionnas_draws(model, rows, pattern):
    ours = nc.Channel.standard(
        f"CDL-{model}",
        symbol_rate=RATE,
        delay_spread=SPREAD,
        pulse=nc.RaisedCosine(0.25),
        array=nc.AntennaArray.planar(rows, pattern=pattern),
        normalize=False,  # so that the pattern's gain is compared too
    )
    a, tau = sionnas_draws(model, rows, pattern)
    a *= np.sqrt(np.sum(10 ** (paths(f"CDL-{model}")[1] / 10)))  # Sionna's paths sum to 1
    theirs = nc.Channel.from_draws(
        a, delays=tau, symbol_rate=RATE, pulse=ours.pulse, normalize=False
    )
    snr_db = 6 - 10 * np.log10(ours.powers.sum())
    links = [nc.Link(channel, ANTENNAS, snr_db) for channel in (ours, theirs)]
    scheme = nc.design(links[0], 4, "paper", equalizer_length=9, delay=ours.powers.argmax() + 2)
    rates = [nc.ser_per_draw(link, scheme, draws=DRAWS, seed=1) for link in links]
    means = [each.reshape(-1, 32).mean(axis=1) for each in rates]
    print(*(f"{each.mean():.4g} ± {2 * stats.sem(each):.2g}" for each in means), sep=" against ")
    assert stats.sem(means[0]) < 0.04 * means[0].mean()
    assert stats.ttest_ind(*means, equal_var=False).pvalue > FALSE_ALARM
