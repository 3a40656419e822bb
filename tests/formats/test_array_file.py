"""Draws and antennas' positions in files."""

import numpy as np
import pytest
from scipy.io import savemat

import ncsimo as nc
from ncsimo.formats import array_file
from ncsimo.model.data_file import array_from_file, channel_from_data

RNG = np.random.default_rng(0)
A = RNG.normal(size=(20, 16, 3, 2)) @ [1, 1j] * [1, 0.6, 0.3]
TAU = np.array([0, 0.25, 1]) * 2.0**-21
TIMED = {"symbol_rate": 5e6, "pulse": nc.RaisedCosine(0.25)}
SAVERS = {
    "npz": lambda file, arrays: np.savez(file, **arrays),
    "compressed": lambda file, arrays: np.savez_compressed(file, **arrays),
    "mat": savemat,
    "struct": lambda file, arrays: savemat(file, {"s": arrays}, do_compression=True),
}


@pytest.fixture
def saved(tmp_path):
    def saved(content, kind="npz"):
        suffix = ".npz" if isinstance(content, dict) else ".dat"
        with (path := tmp_path / f"hall{suffix}").open("wb") as file:
            if isinstance(content, dict):
                SAVERS[kind](file, content)
            elif isinstance(content, np.ndarray):
                np.save(file, content)
            else:
                file.write(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


@pytest.mark.spec("DRW-8")
@pytest.mark.parametrize("kind", SAVERS)
@pytest.mark.parametrize(
    "more",
    [
        {"tau": TAU, "carrier": 3.5e9, "note": "hall"},
        {"delays_ns": np.tile(TAU * 1e9, (20, 1)), "azimuth": [1.0, 2, 3]},
        {"tau": TAU[:, None]},
    ],
)
def test_gains_beside_their_delays(saved, kind, more):
    path = saved({"a": A, **more}, kind)
    channel = channel_from_data(path, **TIMED)
    expected = nc.Channel.from_draws(A, delays=TAU, **TIMED)
    assert channel.covariance == pytest.approx(expected.covariance, abs=1e-12)
    assert channel.name == "hall.npz, 5 MBd, roll-off 0.25"


def test_a_lone_array_and_choices_by_name(saved):
    assert channel_from_data(saved(A)) == nc.Channel.from_draws(A)
    path = saved({"up": A, "down": A[:5], "t": TAU})
    expected = nc.Channel.from_draws(A[:5], delays=TAU, **TIMED)
    assert channel_from_data(path, variable="down", delays="t", **TIMED) == expected
    assert channel_from_data(path, variable="down", delays=TAU, **TIMED) == expected
    responses = A @ np.exp(-2j * np.pi * np.outer(TAU, np.arange(-32, 32) * 120e3))
    sounded = TIMED | {"subcarrier_spacing": 120e3}
    expected = nc.Channel.from_frequency_responses(responses, **sounded)
    assert channel_from_data(saved(responses), **sounded) == expected


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.spec("DRW-8")
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (np.array([Trap()]), "never unpickled"),
        ({"a": np.array([Trap()])}, "never unpickled"),
        ({"a": A, "tau": np.array([Trap()])}, "never unpickled"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "v7.3.*'-v7'"),
        (b"# Created by Octave 8", "save -v7"),
        (b"\x93NUMPY\x01", "damaged"),
        (b"MATLAB 5.0 MAT-file", "damaged"),
        (b"", "damaged"),
        ({"up": A, "down": A}, r"several complex arrays, \['up', 'down'\].*variable"),
        ({"re": A.real, "im": A.imag}, "only real numbers"),
        ({"a": A, "t": TAU}, r"\['t'\] may hold the delays"),
        ({"a": A, "delay_samples": TAU}, "unit of 'delay_samples' is in doubt"),
        ({"a": A, "tau": TAU}, "need a symbol_rate"),
        ({"note": "text"}, "no array of numbers"),
    ],
)
def test_a_file_in_doubt_is_refused(saved, content, cause):
    with pytest.raises(ValueError, match=rf"cannot read draws from '.*hall\....': .*{cause}"):
        channel_from_data(saved(content))


@pytest.mark.parametrize("kind", ["compressed", "mat"])
def test_a_file_over_the_limit_is_not_unpacked(saved, monkeypatch, kind):
    monkeypatch.setattr(array_file, "MAX_ENTRIES", 500)
    with pytest.raises(ValueError, match="over the limit of 500 numbers"):
        channel_from_data(saved({"a": A}, kind))


XYZ = np.array([[0, 0, 0], [0, 0.5, -0.25], [1, 0, 0.5]])


@pytest.mark.parametrize(
    "content",
    [
        XYZ,
        {"positions": XYZ, "carrier": 3.5e9},
        "0 0 0\n0 0.5 -0.25\n1 0 0.5\n",
        "0,0,0\n0,0.5,-0.25\n1,0,0.5\n",
        "Roof\n\nantenna;Z (λ);X (λ);Y (λ)\n1;0;0;0\n2;-0,25;0;0,5\n3;0,5;1;0\n",
    ],
)
def test_positions(saved, content):
    assert array_from_file(saved(content)) == nc.AntennaArray.from_positions(XYZ)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x_mm,y_mm,z_mm\n0,0,0\n0,43,0", r"in wavelengths, but it says \['mm'\]"),
        ("x,y,z\nm,m,m\n0,0,0\n0,0.4,0", r"says \['m'\]"),
        ("y,z\n0,0\n0.5,0", "x, y and z"),
        ("1,0,0,0\n2,0,0.5,0", "three with no header"),
        ("a,b,c\n0,0,0\n0,0.5,0", "x, y and z"),
        (np.eye(3, 5), "transpose"),
    ],
)
def test_positions_in_doubt_are_refused(saved, content, cause):
    with pytest.raises(ValueError, match=cause):
        array_from_file(saved(content))
