import io
from pathlib import Path

import numpy as np
import pytest

import ncsimo as nc

TDL = "--channel TDL-A --symbol-rate 5MHz --delay-spread 100ns"
NOTE = "This is the nearest-tap model: --roll-off"
R = np.array([[1, 0.5 + 0.25j, 0.125], [0.5 - 0.25j, 1, -0.25j], [0.125, 0.25j, 1]])


class _SeenError(Exception):
    pass


@pytest.fixture
def channels_of(ncsimo, monkeypatch):
    """The channels that a sweep with these options is given."""
    Path("room.csv").write_text("delay_ns,power_db\n0,0\n130,-3\n400,-40\n")

    def sweep(channels, **_):
        raise _SeenError(channels)

    monkeypatch.setattr(nc, "sweep", sweep)

    def run(line):
        with pytest.raises(_SeenError) as seen:
            ncsimo(f"sweep {line}")
        return seen.value.args[0]

    return run


def _tdl(spread=100e-9, **keywords):
    return nc.Channel.standard("TDL-A", symbol_rate=5e6, delay_spread=spread, **keywords)


@pytest.mark.spec("CMD-12")
@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"{TDL} --roll-off 25%", lambda: _tdl(pulse=nc.RaisedCosine(0.25))),
        (
            f"{TDL} --roll-off 0 --timing -0.1 --span 3",
            lambda: _tdl(pulse=nc.RaisedCosine(0, timing=-0.1, span=3)),
        ),
        ("--channel 3,1 --k-factor 9dB", lambda: nc.Channel([3, 1], k_factor_db=9)),
        (
            "--channel room.csv --symbol-rate 5MS/s --floor 30 --k-factor 3",
            lambda: nc.Channel.from_file("room.csv", symbol_rate=5e6, floor_db=30, k_factor_db=3),
        ),
        (f"{TDL} --correlation EXP:0.7", lambda: _tdl(correlation=nc.Correlation.exponential(0.7))),
        (
            f"{TDL} --correlation scattering:10deg --angle 30 --spacing 1",
            lambda: _tdl(correlation=nc.Correlation.local_scattering(10, angle_deg=30, spacing=1)),
        ),
        (f"{TDL} --doppler 1e-4", lambda: _tdl(doppler=1e-4)),
        (f"{TDL} --doppler 0.5kHz", lambda: _tdl(doppler=1e-4)),
        ("--channel 1 --doppler 500Hz --symbol-rate 5MBd", lambda: nc.Channel([1], doppler=1e-4)),
    ],
)
def test_each_effect_reaches_the_library(channels_of, line, expected):
    assert channels_of(line) == [expected()]


@pytest.mark.spec("CMD-12")
@pytest.mark.parametrize("speed", ["108km/h", "30m/s", "67.1081mph"])
def test_a_speed_gives_the_doppler_shift(channels_of, speed):
    (channel,) = channels_of(f"--symbol-rate 1MHz --speed {speed} --carrier 3GHz")
    assert channel.doppler * 1e6 == pytest.approx(300.208, rel=1e-5)  # 30 m/s over 9.993 cm


@pytest.mark.spec("CMD-12")
def test_lists_multiply_and_an_option_serves_the_profiles_that_take_it(channels_of):
    line = "--channel tdl_a,EPA --channel 1 --symbol-rate 5MHz --delay-spread 30:100:70ns"
    channels = channels_of(f"{line} --correlation none,exp:0.5")
    kinds = (None, nc.Correlation.exponential(0.5))
    assert channels == [
        *(_tdl(spread, correlation=kind) for spread in (30e-9, 100e-9) for kind in kinds),
        *(nc.Channel.standard("EPA", symbol_rate=5e6, correlation=kind) for kind in kinds),
        *(nc.Channel([1], correlation=kind) for kind in kinds),
    ]
    assert len({channel.name for channel in channels}) == 8


def test_an_angle_multiplies_only_the_scattering(channels_of):
    assert len(channels_of("--correlation exp:0:0.5:0.25,scattering:5,10 --angle 0,30")) == 3 + 4


def test_two_files_of_one_name_are_told_apart(channels_of):
    for folder, power in (("a", 0.5), ("b", 0.25)):
        Path(folder).mkdir()
        Path(folder, "taps.csv").write_text(f"tap,power\n0,1\n1,{power}\n")
    names = [channel.name for channel in channels_of("--channel a/taps.csv --channel b/taps.csv")]
    assert names == ["taps.csv (a/taps.csv)", "taps.csv (b/taps.csv)"]


def _written(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


def _typed(cell, separator):
    return "\n".join(separator.join(map(cell, row)) for row in R)


def _pandas(file):
    import pandas as pd

    pd.DataFrame(R).to_csv(file)


@pytest.mark.parametrize(
    "content",
    [
        lambda: _written(lambda file: np.save(file, R)),
        lambda: _written(lambda file: np.savetxt(file, R, header="R")),
        lambda: _written(lambda file: np.savetxt(file, R, delimiter=",")),
        lambda: _written(_pandas),
        lambda: _typed(lambda z: f"{z.real:g}{z.imag:+g}i", ",").encode("utf-8-sig"),
        lambda: _typed(
            lambda z: f"{z.real:g} {'-' if z.imag < 0 else '+'} {abs(z.imag)}i", "  "
        ).encode(),
        lambda: ("Array 7\n\n" + _typed(lambda z: f"{z:g}".replace(".", ","), ";")).encode(
            "utf-16"
        ),
    ],
)
def test_a_matrix_as_people_save_it(channels_of, content):
    Path("R").write_bytes(content())
    assert channels_of("--correlation R")[0].correlation == nc.Correlation.matrix(R)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"1,(0.5)\n(0.5),1", "no row of numbers"),
        (b"1,0,(0.5)\n0,1,0\n(0.5),0,1", "line 1 holds '(0.5)'"),
        (b"#N/A,0,0\n0,1,0\n0,0,1", "line 1 holds '#N/A'"),
        (b"1,0,0\n0,1,0", "it has 2 rows, and line 1 has 3 numbers"),
        (b"MATLAB 5.0 MAT-file", "it is damaged"),
        (b"\x93NUMPY\x01", "cannot read a matrix"),
    ],
)
def test_a_matrix_in_doubt_is_refused(ncsimo, content, cause):
    Path("R").write_bytes(content)
    assert cause in ncsimo("channel --correlation R", status=2).err


def test_a_matrix_gives_the_antennas(ncsimo):
    np.save("R.npy", R)
    (array,) = ncsimo("channel --correlation R.npy --format json").json["effective_antennas"]
    assert array == {"antennas": 3, "effective": pytest.approx(9 / np.sum(abs(R) ** 2))}
    assert "--antennas: the" in ncsimo("sweep --correlation R.npy --antennas 4", status=2).err
    assert "or a scattering --correlation" in ncsimo("size --correlation R.npy", status=2).err


@pytest.mark.spec("CMD-13")
@pytest.mark.parametrize(
    "command",
    [
        "channel",
        "design --method pam --levels 2 --antennas 20",
        "sweep --method pam --levels 2 --antennas 20 --estimator exact",
        "size --method pam --levels 2 --target-ser 0.1",
    ],
)
def test_the_nearest_tap_model_is_named_once(ncsimo, command):
    line = f"{command} --channel EPA --symbol-rate 5MHz"
    outcome = ncsimo(line)
    assert (outcome.out + outcome.err).count(NOTE) == 1
    assert NOTE in outcome.out
    data = ncsimo(f"{line} --format csv")
    assert (NOTE in data.out, data.err.count(NOTE)) == (False, 1)


@pytest.mark.spec("CMD-13")
@pytest.mark.parametrize("line", [f"{TDL} --roll-off 0.25", "--channel 3,1 --symbol-rate 5MHz"])
def test_other_channels_have_no_such_line(ncsimo, line):
    outcome = ncsimo(f"channel {line}")
    assert NOTE not in outcome.out + outcome.err


@pytest.mark.spec("CMD-12")
def test_a_cdl_is_made_for_each_array_and_pattern(channels_of):
    positions = [[0, 0, 0], [0, 0.5, 0], [0, 0, 0.7]]
    np.savetxt("xyz.csv", positions, delimiter=",")
    line = "--channel CDL-C --symbol-rate 5MHz --delay-spread 100ns --pattern 38.901 --spacing 0.6"
    shared = {"spacing": 0.6, "pattern": "38.901"}
    arrays = [nc.AntennaArray.planar(rows, **shared) for rows in (1, 4, 8)]
    arrays.append(nc.AntennaArray.from_positions(positions, pattern="38.901"))
    assert channels_of(f"{line} --array linear,planar:4,8 --array xyz.csv") == [
        nc.Channel.standard("CDL-C", symbol_rate=5e6, delay_spread=100e-9, array=array)
        for array in arrays
    ]


@pytest.fixture
def gains():
    real, imaginary = np.random.default_rng(1).normal(size=(2, 40, 8, 3))
    return (real + 1j * imaginary) * [1, 0.5, 0.2]


@pytest.mark.spec("CMD-12")
@pytest.mark.parametrize(
    ("line", "keywords"),
    [
        ("", {}),
        ("--normalize draw", {"normalize": "draw"}),
        ("--normalize=draw", {"normalize": "draw"}),
        ("--no-normalize", {"normalize": False}),
        ("--symbol-rate 5MBd --delays 0,0,400ns", {"symbol_rate": 5e6, "delays": [0, 0, 4e-7]}),
    ],
)
def test_a_file_of_gains_is_the_channel_of_its_draws(channels_of, gains, line, keywords):
    np.save("h.npy", gains)
    assert channels_of(f"--channel h.npy {line}") == [nc.Channel.from_draws(gains, **keywords)]


@pytest.mark.spec("CMD-12")
def test_a_files_arrays_are_chosen_by_name(ncsimo, channels_of, gains):
    delays, pulse = np.array([0, 50e-9, 120e-9]), nc.RaisedCosine(0.25)
    responses = gains @ np.exp(-2j * np.pi * np.outer(delays, np.arange(-64, 64) * 60e3))
    np.savez("run.npz", paths=gains, responses=responses, lags=delays)
    line = "--channel run.npz --symbol-rate 5MBd --roll-off 0.25"
    assert "with --variable" in ncsimo(f"sweep {line}", status=2).err
    assert channels_of(f"{line} --variable paths --delays lags") == [
        nc.Channel.from_draws(gains, delays=delays, symbol_rate=5e6, pulse=pulse)
    ]
    assert channels_of(f"{line} --variable responses --subcarrier-spacing 60kHz") == [
        nc.Channel.from_frequency_responses(
            responses, subcarrier_spacing=60e3, symbol_rate=5e6, pulse=pulse
        )
    ]


def test_the_report_of_draws_is_for_the_antennas_that_they_have(ncsimo, gains):
    np.save("h.npy", gains)
    report = ncsimo("channel --channel h.npy --no-normalize --format json").json
    assert report["draws"] == 40
    assert report["powers"] == pytest.approx((abs(gains) ** 2).mean(axis=(0, 1)))
    assert [array["antennas"] for array in report["effective_antennas"]] == [8]
    assert "the mean over 40 draws" in ncsimo("channel --channel h.npy --plot taps.png").words
