"""Files that invite a misreading: each gives its right paths, or a refusal with the true cause."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from ncsimo import Channel, NcsimoWarning
from ncsimo.formats.profile_doubts import noise_floor_advice
from ncsimo.formats.profile_file import profile_in
from spreadsheets import workbook


def paths(content):
    """A slash ends a line."""
    content = content.replace(" / ", "\n").encode() if isinstance(content, str) else content
    return profile_in(content, symbol_rate=1e7)


def holds(content, nanoseconds, powers):
    found = paths(content)
    assert (found.delays - found.delays.min()) * 1e9 == pytest.approx(nanoseconds)
    assert found.powers / found.powers.sum() == pytest.approx(powers, abs=5e-5)


def refused(content, message):
    with pytest.raises(ValueError, match=message):
        paths(content)


@pytest.mark.spec("FILE-1")
@pytest.mark.parametrize("name", ["rx", "Messpunkt", "x (m)", "freq_ghz", "time_s", "id", "P"])
@pytest.mark.parametrize(
    "rows",
    [
        "1,200,-70 / 1,250,-80 / 2,400,-70 / 2,450,-80",
        "1,200,-70 / 2,210,-70 / 1,250,-80 / 2,450,-80",
        "1,200,-70 / 1,250,-80 / 2,400,-70",
        "1,0,-70 / ,50,-80 / 2,0,-70 / ,90,-80",
    ],
    ids=["in turn", "sorted by delay", "a lone path", "merged cells"],
)
def test_a_column_of_any_name_that_splits_the_rows(name, rows):
    with pytest.raises(ValueError, match="several profiles") as caught:
        paths(f"{name},delay_ns,power_dbm / {rows}")
    assert repr(name) in str(caught.value)


@pytest.mark.spec("FILE-1")
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("path,rx,delay_ns,power / 1,1,20,7 / 2,1,25,8 / 1,2,40,7 / 2,2,45,8", "'rx'"),
        ("path,delay_ns,power / 1,20,7 / 2,25,8 / 1,40,7 / 2,45,8", "'path'"),
        ("Rx ID,delay_ns,power / 1,20,7 / 2,25,8", "'Rx ID'"),
        ("type,delay_ns,power / LOS,0,7 / LOS,25,8 / NLOS,0,7 / NLOS,45,8", "'type'"),
        ("snr,delay_ns,power / 10,0,7 / 10,25,8 / 20,0,7 / 20,45,8", "'snr'"),
        ("floor,power / a,7 / a,8 / b,7 / b,8", "'floor'"),
        ("delay_ns,power / 0,7 / 5,2 / 9,1 / 0,6 / 4,3 / 8,1", "start again on line 5"),
        ("delay_ns,power / 0,7 / 5,2 /  / 0,6 / 4,3", "start again on line 5"),
        ("# delay_ns power / 0 7 / 5 2 / # second room / 0 6 / 4 3", "start again on line 5"),
        (
            "Room one /  / | Delay (ns) | Power (dB) | / |---|---| / | 0 | 0 | / | 50 | -3 | /  / "
            "Room two /  / | Delay (ns) | Power (dB) | / |---|---| / | 0 | 0 | / | 100 | -6 |",
            "line 8 holds 'Room two'",
        ),
        ("power / 1 / 0.5 / power / 1 / 0.2", "line 4 holds 'power'"),
        ("power / 1 / 0.5 / delay_ns,power / 0,1 / 9,0.2", "starts at 'power'"),
        (
            "| Tap | A delay (ns) | A power (dB) | B delay (ns) | B power (dB) | / "
            "| 1 | 0 | 0 | 0 | 0 | / | 2 | 50 | -4 | 100 | -2 | / | 3 | — | — | 300 | -7 |",
            "side by side",
        ),
        ("delay_ns,power_db,power_db.1 / 0,0,0 / 50,-4,-2", "side by side"),
        ("delay_ns,power_db,hall delay_ns,hall power_db / 0,0,0,0 / 5,-4,9,-2", "side by side"),
    ],
)
def test_several_profiles(content, cause):
    refused(content, "several profiles")
    refused(content, cause)


@pytest.mark.spec("PRO-4")
@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("cluster,path", "1,1 1,2 2,1 2,2"),
        ("Doppler spectrum", "Class Class Gaus1 Gaus1"),
        ("bounces,AoA (deg)", "1,10 1,10 2,30 2,30"),
        ("tap", "1 1 2 2"),
        ("rx,distance (m)", "7,30 7,30 7,30 7,30"),
        ("scatterer", "wall wall door roof"),
        ("condition", "LOS LOS LOS LOS"),
        ("K-factor", "0 0 0 0"),
    ],
)
def test_columns_that_describe_the_paths_of_one_profile(names, cells):
    rows = [f"{50 * row},{4 - row},{cell}" for row, cell in enumerate(cells.split())]
    content = " / ".join([f"delay_ns,power,{names}", *rows])
    holds(content, [0, 50, 100, 150], [0.4, 0.3, 0.2, 0.1])
    assert paths(content).los is None


@pytest.mark.spec("FILE-2")
@pytest.mark.parametrize(
    "content",
    [
        "delay_ns,power / 400,0.9 / 450,0.1 / 0,0 / 0,0",
        "delay_ns,power / 400,9 / 450,1 / 0,0 / 0,0",
        "delay_ns,power / 0,0 / 400,0.9 / 450,0.1 / 1e9,0",
        "delay_s,power / 4.0e-7,0.9 / 4.5e-7,0.1 / -1,0",
        "delay_ns,power_db / 400,0 / 450,-9.5424 / 0,-inf / 9999,-999",
        "delay_ns,power_dbm / 400,-80 / 450,-89.5424 / 0,-250",
    ],
)
def test_a_row_with_no_power_is_no_path(content):
    holds(content, [0, 50], [0.9, 0.1])


@pytest.mark.spec("FILE-2")
def test_empty_taps_stay_where_they_are_listed_in_order():
    assert list(paths("tap,power / 0,0 / 1,1 / 2,0").delays) == [0, 1, 2]
    assert list(paths("tap,power / 8,1 / 9,1 / 0,0 / 0,0").delays) == [8, 9]


@pytest.mark.spec("FILE-2")
@pytest.mark.parametrize(
    "content",
    [
        "delay_ns,power_dbm / 400,-80 / 450,-90 / 0,0 / 0,0",
        "delay_ns,power_dbm / 0,0 / 0,0 / 400,-80 / 450,-90",
        "delay_ns,power_dbm / 400,-80 / 450,-90 / 0,0",
        "delay_ns,power_db / 400,-1.5 / 450,-9 / -1,-1 / -1,-1",
        "delay_ns,power_dbm / 400,-30 / 450,-40 / 0,0",
        "delay_ns,power_dbm / 400,-80 / 450,-90 / 0,-100 / 0,-100",
        "delay_ns,power_dbm / 400,-80 / 450,-90 / 0,-150",
        "delay_ns,loss_db / 400,80 / 450,90 / 0,0 / 0,0",
    ],
)
def test_padding_under_decibels(content):
    refused(content, "look like padding")


@pytest.mark.spec("PRO-5")
def test_units_that_make_the_profile_absurd():
    refused("delay_ns,power_db / 0,0 / 5e-8,-3 / 1.5e-7,-9", "spans 1.5e-16 s")
    refused("delay_us,power_db / 0,0 / 5e-8,-3", "spans 5e-14 s")
    refused("delay_symbols,power_db / 0,0 / 5e-8,-3", "spans 5e-08 symbols")
    refused("delay_ns,power_db / 0,0.9 / 50,0.1", "look linear")
    with pytest.warns(NcsimoWarning, match="0.045 m of path"):
        paths("delay_ns,power_db / 0,0 / 0.05,-3 / 0.15,-9")


@pytest.mark.spec("PRO-4")
@pytest.mark.parametrize("name", ["Path length (m)", "path_length_m", "Excess delay [metres]"])
def test_path_lengths_are_delays(name):
    content = f"Tap,{name},Power (dB) / 1,30,0 / 2,75,-3 / 3,120,-9"
    holds(content, np.array([0, 45, 90]) / 0.299792458, [0.6146, 0.3080, 0.0774])


@pytest.mark.spec("PRO-5")
@pytest.mark.parametrize("name", ["Distance (m)", "Length (ft)", "bin", "time", "Viive"])
def test_beside_tap_numbers_a_column_may_hold_the_delays(name):
    refused(f"Tap,{name},Power (dB) / 1,30,0 / 2,75,-3 / 3,120,-9", "may hold the delays")


@pytest.mark.spec("PRO-4")
def test_headings_with_words_of_their_own():
    for name in ("Time of Arrival (s)", "time_of_arrival_s", "Measured delay [s]", "ToF in s"):
        holds(f"{name},Power (mW) / 2e-7,0.8 / 3e-7,0.2", [0, 100], [0.8, 0.2])
    holds("delay_ns,PL (dB) / 0,80 / 50,83 / 150,89", [0, 50, 150], [0.6146, 0.3080, 0.0774])
    holds("delay_ns,Power at 10 m (dB) / 0,0 / 50,0", [0, 50], [0.5, 0.5])
    assert len(paths("tap,power,phase / 1,3,40 / 2,1,70").powers) == 2
    refused("delay_ns,Teho (dB) / 0,80 / 50,83", "none of the columns.*'Teho")
    refused("delay (mikro s),power / 0,1 / 2,1", "in doubt")


@pytest.mark.spec("FILE-3")
@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("fading", ["LOS path", "Rayleigh", "Rayleigh"]),
        ("type", ["LoS", "NLoS", "non-LOS"]),
        ("remark", ["Line-of-sight", "", ""]),
        ("is_los", ["True", "False", "False"]),
        ("", ["LOS", "", ""]),
        ("LOS", ["1", "0", "0"]),
    ],
)
def test_a_row_marked_as_the_line_of_sight(name, cells):
    rows = "1,0,-0.5,{} / 1,0,-13,{} / 2,100,-17,{}".format(*cells)
    found = paths(f"tap,delay_ns,power_db,{name} / 0,0,-inf, / {rows}")
    assert found.los == 0
    assert 10 * np.log10(found.powers[0] / found.powers[1]) == pytest.approx(12.5)


@pytest.mark.spec("FILE-3")
def test_a_line_of_sight_that_cannot_be_read():
    refused("delay_ns,power,fading / 0,3,LOS / 5,2,LOS / 9,1,Rayleigh", r"lines \[2, 3\]")
    refused("delay_ns,power,fading / 0,3,Rician / 9,1,Rayleigh", "'fading'.*k_factor_db")
    refused("delay_ns,power,K factor / 0,3,4 / 9,1,0", "'K factor'.*k_factor_db")
    refused("delay_ns,power,K (dB) / 0,3,0 / 9,1,", "k_factor_db")


@pytest.mark.spec("PRO-5")
@pytest.mark.parametrize("content", ["8,4", "500,300,200", "600 400", "power / 8,4"])
def test_a_lone_value_that_may_be_several(content):
    refused(content, "in doubt|one to a line|has 2 cells")


def test_no_advice_moves_the_taps():
    for content in ("power / 1 / NaN / 0.5", "power / n.a. / 0.5", "tap_name,power / a,1 / b,"):
        refused(content, "write 0")


def with_part(content, name, edit):
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(io.BytesIO(), "w") as new:
        file = new.fp
        for each in source.namelist():
            new.writestr(each, edit(source.read(each)) if name in each else source.read(each))
    return file.getvalue()


def formulas(rows, stored):
    """A workbook that asks to be calculated, with `stored` as the value of every formula."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    value = f"</f><v>{stored}</v>".encode()
    return with_part(
        file.getvalue(),
        "sheet1",
        lambda xml: xml.replace(b"</f><v />", value).replace(b"</f><v></v>", value),
    )


@pytest.mark.spec("PRO-5")
def test_formulas_that_were_never_calculated():
    rows = [["delay_ns", "power_db"], [0, "=10*LOG10(1)"], [50, "=10*LOG10(1)"]]
    refused(formulas(rows, 0), "row 2.*never calculated")
    refused(formulas([["power_db"], ["=1-1"], ["=1-2"]], 0), "never calculated")
    holds(formulas(rows, -3), [0, 50], [0.5, 0.5])
    calculated = with_part(formulas(rows, 0), "workbook.xml", lambda x: x.replace(b"fullC", b"c"))
    calculated = with_part(calculated, "workbook.xml", lambda x: x.replace(b'calcOnLoad="1"', b""))
    holds(calculated, [0, 50], [0.5, 0.5])
    unused = [["delay_ns", "power", "share"], [0, 1, "=B2/2"], [50, 1, "=B3/2"]]
    holds(formulas(unused, 0), [0, 50], [0.5, 0.5])


def saved(save, *arguments):
    save(file := io.BytesIO(), *arguments)
    return file.getvalue()


def strict(xml):
    return xml.replace(b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/x")


@pytest.mark.spec("PRO-5")
@pytest.mark.parametrize(
    ("content", "form"),
    [
        ("delay_ns,0,50,150 / power_db,0,-3,-9", "transposed"),
        ("power,0.5,0.3,0.2", "transposed"),
        ("Power (dB)  0  -3 / Delay (ns)  0  50", "transposed"),
        (workbook([["Delay (ns)", 0, 50], ["Power (dB)", 0, -3]]), "transposed"),
        ('{ /  "delays" : [ 0.0, /   50.0], /  "powers" : [ 0.0, /   -3.0] / }', "JSON"),
        ("[ /  0.9, /  0.1 / ]", "JSON"),
        ('[{"delay_ns": 0, "power": 1}]', "JSON"),
        (r"\begin{tabular}{cc} / Delay (ns) & Power (dB) \\ / 0 & 0 \\ / \end{tabular}", "LaTeX"),
        (r"Delay (ns) & Power (dB) \\ / 0 & 0 \\", "LaTeX"),
        ("<table><tr><td>1</td></tr></table>", "HTML"),
        (saved(savemat, {"powers": [1, 0.5]}), r"\.mat"),
        ("# Created by Octave 9 / # name: delays / 0 / 50 / # name: powers / 1 / 0.5", r"\.mat"),
        (saved(np.save, [1, 0.5]), r"\.npy"),
        (saved(np.savez, [1, 0.5]), r"\.npz"),
        (gzip.compress(b"1"), "gzip"),
        (with_part(workbook([["power"], [1]]), "xl/workbook.xml", strict), "Strict Open XML"),
    ],
    ids=lambda value: value if len(value) < 16 and isinstance(value, str) else "",
)
def test_another_form_is_refused_by_its_name(content, form):
    refused(content, f"it is [^:]*{form}.*CSV.*Channel.from_paths")


def test_a_sounders_whole_record_points_to_floor_db(tmp_path):
    levels = dict.fromkeys(range(-7500, 7550, 50), -30) | {0: 0, 50: -10}
    path = tmp_path / "sounder.csv"
    path.write_text("delay_ns,power_db\n" + "".join(f"{d},{p}\n" for d, p in levels.items()))
    with pytest.raises(ValueError, match=r"299 of its 301 rows.*floor_db=24"):
        Channel.from_file(path, symbol_rate=20e6)
    with pytest.warns(NcsimoWarning, match="floor_db=24"):
        Channel.from_file(path, symbol_rate=5e6)
    channel = Channel.from_file(path, symbol_rate=20e6, floor_db=20)
    assert channel.powers == pytest.approx([10 / 11, 1 / 11])


@pytest.mark.parametrize("averaged", [True, False])
def test_a_noise_floor_is_noticed_and_its_advice_removes_it(averaged):
    noise = 1e-3 * (np.ones(300) if averaged else np.random.default_rng(1).exponential(size=300))
    advice = noise_floor_advice(np.append(noise, [1, 0.1]))
    floor = 10 ** (-int(advice.partition("floor_db=")[2].partition(",")[0]) / 10)
    assert noise.max() < floor < 0.1


@pytest.mark.parametrize("decay", [0, 0.01, 0.05, 0.3, 2])
@pytest.mark.parametrize("taps", [4, 30, 256])
def test_a_decaying_profile_is_no_noise_floor(taps, decay):
    assert noise_floor_advice(np.exp(-decay * np.arange(taps))) == ""
