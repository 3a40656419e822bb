import pytest

from ncsimo.reproduction.workbench import ASSUMED_CHANNEL, QUICK, Workbench

TINY = QUICK._replace(
    antennas=(50, 200, 400), snr_db=(0, 6, 18), sized_levels=(2, 3), compared_levels=(4,)
)


@pytest.fixture(scope="session")
def bench():
    """The assumed channel. Tests share what it has computed."""
    return Workbench(ASSUMED_CHANNEL, TINY)
