import io
import zipfile

import openpyxl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ncsimo import Channel, NcsimoWarning
from ncsimo.formats.profile_file import profile_in
from ncsimo.model.profile import paths_of
from spreadsheets import workbook

RATE = 20e6  # taps 50 ns apart
# Paths of 0, −10 and −20 dB at 0, 50 and 150 ns.
TAPS = [1, 0.1, 0, 0.01]
CLEAN = "delay_ns,power_db\n0,0\n50,-10\n150,-20\n"
MICRO = "Delay (µs);Power (dB)\n0;0,0\n0,05;–10,0\n0,15;–20,0\n"
ROWS = [["Delay (ns)", "Power (dB)"], [0, 0], [50, -10], [150, -20]]


def taps(content, rate=RATE):
    paths = profile_in(content.encode() if isinstance(content, str) else content, rate)
    return list(paths_of(paths, None, None).powers)


def test_from_file(tmp_path):
    path = tmp_path / "office.csv"
    path.write_text(CLEAN)
    assert Channel.from_file(path, symbol_rate=RATE).powers == pytest.approx(Channel(TAPS).powers)
    raw = Channel.from_file(str(path), symbol_rate=RATE, fading="symbol", normalize=False)
    assert (raw.fading, list(raw.powers)) == ("symbol", pytest.approx(TAPS))
    with pytest.raises(ValueError, match=r"office\.csv.*'delay_ns' holds times.*symbol_rate"):
        Channel.from_file(path)
    with pytest.raises(ValueError, match="for 20 MHz write 20e6"):
        Channel.from_file(path, symbol_rate=20)
    with pytest.raises(FileNotFoundError):
        Channel.from_file(tmp_path / "absent.csv")
    with pytest.raises(TypeError, match="path must be"):
        Channel.from_file(3)


def test_a_table_from_the_standard_gives_the_standard_channel():
    pasted = (
        "Table B.2-2 Extended Pedestrian A model (EPA)\nExcess tap delay [ns] Relative power [dB]\n"
        "0 0.0\n30 −1.0\n70 −2.0\n90 −3.0\n110 −8.0\n190 −17.2\n410 −20.8\n"
    )
    assert Channel(taps(pasted)) == Channel.standard("EPA", symbol_rate=RATE)


@pytest.mark.spec("PRO-4")
@pytest.mark.parametrize(
    "header",
    [
        "Excess tap delay [ns],Relative power [dB]",
        "DELAY_NS,POWER_DB",
        "delayNs,powerdB",
        "Delay in nanoseconds,Average path gain in dB",
        "tau/ns,P/dBm",
        "τ (nsec),PDP (dB)",
        '"Delay, ns","Power, dB"',
        '"Delay\n(ns)","Power\n(dB)"',
        "Time (ns),Magnitude (dB)",
        "Verzögerung [ns],Leistung [dB]",
        "Delay,Power\n(ns),(dB)",
        "Delay,Power\nns,dB",
        "ns,dB",
        "# delay_ns,power_db",
        "Delay (N S),Power (D B)",
    ],
)
def test_spellings_of_a_header(header):
    assert taps(f"{header}\n0,0\n50,-10\n150,-20\n") == pytest.approx(TAPS)


@pytest.mark.spec("PRO-4")
@pytest.mark.parametrize(
    ("unit", "step"),
    [
        *[(unit, 0.05) for unit in ("µs", "μs", "us", "usec", "µ s", "Âµs", r"$\mu$s")],
        *[("s", 5e-8), ("ms", 5e-5), ("ps", 5e4), ("micro-seconds", 0.05), ("symbols", 1)],
    ],
)
def test_units_of_delay(unit, step):
    text = f"Delay ({unit}),power\n0,1\n{step},0.1\n{3 * step},0.01"
    assert taps(text) == pytest.approx(TAPS)


ORDINARY = {
    "taps": "tap,power\n0,1\n1,0.1\n3,0.01",
    "taps from one": "Tap #,Power (dB)\n1,0\n2,-10\n4,-20",
    "lone column": "1\n0.1\n0\n0.01\n",
    "lone column, decimal commas": "1,0\n0,1\n0,0\n0,01\n",
    "lone column under a title": "Measured in the hall\n# by night\n\n1\n0.1\n# next\n0\n1e-2\n\n",
    "lone column, double-spaced": "1\r\r\n0.1\r\r\n0\r\r\n0.01",
    "lone column after an empty cell": 'Measured in the hall\n""\n1\n0.1\n0\n0.01',
    "lone column in dB": "Power (dB)\n0\n-10,0\n-inf\n-20",
    "lone column, trailing commas": "power,\n1,\n0.1,\n0,\n0.01,",
    "lone column, a level in the title": "Power at 20 dB SNR\n1\n0.1\n0\n0.01",
    "time of measurement": "tap,power,time_s\n0,1,12\n1,0.1,12\n3,0.01,12",
    "pandas index": ",power\n0,1\n1,0.1\n2,0\n3,0.01",
    "title and comments": "Power delay profile\nTx power,20\n\n% hall\n" + CLEAN + "# end\n,\n",
    "footnotes": CLEAN + "Total,0.45\nSource: our sounder, second run\n",
    "remarks": "delay_ns,power_db\n0,0 # first, strong\n#20,-3\n50,-10,wall\n150,-20",
    "extra columns": "Tap,Noise power (dB),Power (dB),Delay (ns),Fading\n"
    "1,-90,0,0,Rayleigh\n2,-90,-10,50,Rayleigh\n3,-90,-20,150,",
    "two units": "delay_ns,delay_us,power_db,power_lin\n0,0,0,1\n50,.05,-10,.1\n150,.15,-20,.01",
    "unsorted, repeated, late": "delay_ns,power\n1150,.01\n1000,.75\n1025,.1\n1000,.25",
    "negative delays": "delay_ns,power\n-50,1\n0,.1\n100,.01",
    "thousands": 'delay_ps,power\n0,1\n"50,000",0.1\n"150,000",0.01',
    "thousands, German": "delay_ps;power\n0;1\n50.000;0,1\n150.000;0,01",
    "exponents, German": "delay_s;power\n0;1,000E+00\n5,000E-08;1,000E-01\n1,500E-07;1,000E-02",
    "three decimals": "delay_us;power_db\n0,000;0\n0,050;-10\n0,150;-20",
    "attenuation": "delay_ns,Attenuation (dB)\n0,0\n50,10\n150,20",
    "units in cells": "delay,power\n0 ns,0 dB\n50 ns,-10 dB\n150 ns,-20 dB",
    "per cent": "tap,power\n0,100%\n1,10%\n3,1%",
    "savetxt": "# delay_ns power_db\n0.0e+00 0.0e+00\n5.0e+01 -1.0e+01\n1.5e+02 -2.0e+01",
    "aligned": "Tap  Delay (ns)  Power (dB)  Note\n---  ----\n1  0  0  door 2\n2 50 -10\n3 150 -20",
    "single spaces": "Tap Delay (ns) Power in dB\n1 0 0\n2 50 − 10\n3 150 -20",
    "numbered": "# Delay[ns] Power[dB]\n1 0 0\n2 50 -10\n3 150 -20",
    "tabs, with numbers in a text": "name\tdelay_ns\tpower_db\n"
    "A 100 ns 1 MBd\t0\t0\nA 100 ns 1 MBd\t50\t-10\nA 100 ns 1 MBd\t150\t-20",
    "aligning tabs": "delay_ns\tpower_db\n0\t\t0\n50\t\t-10\n150\t-20",
    "markdown": "| delay_ns | power_db |\n|---|--:|\n| 0 | 0 |\n| 50 | -10 |\n| 150 | -20 |",
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "Excel's hint": "sep=,\r\n" + CLEAN + "\x1a",
    "lines in one cell": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "stray quote": 'delay_ns,power_db,note\n0,0,"\n50,-10,"\n150,-20,"open',
    "workbook": workbook(ROWS),
    "workbook with a cover": workbook(
        [["Campaign", 7]], [["Hall"], [], *([None, *r] for r in ROWS)]
    ),
    "workbook of text": workbook([ROWS[0], ["0", "0"], ["50", "−10,0"], ["150", "-20"]]),
    "workbook of lines": workbook([[line] for line in CLEAN.split()]),
    "workbook, lone column": workbook([[None, power] for power in TAPS]),
    "Windows-1251 title": "Профиль задержки мощности\n".encode("cp1251") + CLEAN.encode(),
    **{
        encoding: MICRO.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
}


@pytest.mark.spec("PRO-4")
@pytest.mark.parametrize("kind", ORDINARY)
def test_files_as_people_save_them(kind):
    assert taps(ORDINARY[kind]) == pytest.approx(TAPS)


@pytest.mark.parametrize(
    "content",
    ["power\n1\n0.1\n\n0\n0.01", workbook([["power"], [1], [0.1], [None], [0], [0.01]])],
    ids=["text", "workbook"],
)
def test_an_empty_row_among_lone_powers_is_skipped_with_a_warning(content):
    with pytest.warns(NcsimoWarning, match="(line|row) 4 is skipped"):
        assert taps(content) == pytest.approx(TAPS)


def test_a_stored_number_has_no_thousands():
    assert len(taps(workbook([["delay_us", "power"], [1.125, 1], [10, 1]]))) == 179


@pytest.mark.spec("PRO-5")
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("delay_ns,power\n0,0\n50,-3", "line 3.*'-3'.*head the column power_db"),
        ("0\n-3\n-6", "line 2.*power_db"),
        ("0\n0", "all zero.*power_db"),
        ("# all levels in dB\ntap,power\n0,10\n1,7", "speaks of dB"),
        ("# power, converted from dB\n0.6\n0.4", "look linear"),
        ("delay_ns,power\n0,0\n50,3", "minus signs left out"),
        ("delay_ns,gain\n0,1\n50,0.5", "powers, amplitudes or dB"),
        ("tap,amplitude (linear)\n0,1\n1,0.5", "square amplitudes"),
        ("tap,power (Np)\n0,1\n1,0.5", "leaves open"),
        ("tap,loss_db\n0,0\n1,-3", "a loss is not negative"),
        ("delay,power_db\n0,0\n1,-3", "unit of 'delay' is in doubt.*delay_ns"),
        ("Normalized delay,power_db\n0,0\n0.38,-3", "by the delay spread"),
        ("delay (samples),power\n0,1\n2,1", "in doubt"),
        ("delay (?s),power\n0,1\n2,1", "in doubt"),
        ("delay (10 ns),power\n0,1\n2,1", "in doubt"),
        ("delay (µs),power\n0,1\n2,1".encode("cp850"), "in doubt"),
        ("delay,power\n0 ns,1\n2 us,1", "line 3.*one unit"),
        ("delay_ns,power\n0,1 W\n50,1 mW", "line 3.*one unit"),
        ("tap,power\n0,1\n0.5,1", "a tap's number is whole"),
        ("0,0\n50,-3", "no header"),
        ("0,1\n1,2\n2,1", "no header"),
        ("0.5 0.3 0.2", "one to a line"),
        ("x,power\n0,1\n5,1", "'x' may hold the delays"),
        ("tap,dealy_ns,power\n1,0,1\n2,500,1", "'dealy_ns' may hold the delays"),
        ("delay_ns\n0\n50", "is a power"),
        ("tap,power_db 1,power_db 2\n0,0,0\n1,-3,-9", "differ"),
        ("model,tap,power\nA,0,1\nB,0,1", "several profiles"),
        ("delay_ns;power_db\n30;0\n1.090;-3", "may be 1090 or 1.090"),
        ("delay_ns,power_db\n0,0\n50,-1,5", "line 3 has 3 cells.*semicolons"),
        ("delay_ns,power_db,note\n0,0,a\n50,-1,5,b", "line 3 has 4 cells"),
        ("delay_ns power_db phase\n0 0 10\n50 20", "line 3 has 2 cells"),
        ('"tap" "power"\n"1" 0 0.5\n"2" 1 0.5', "line 2 has 3 cells"),
        ("0,0\ndelay_ns,power_db\n50,-3", "line 1 has numbers above the header"),
        ("path,tap,power\n#a,0,1\nb,1,1", "may be a comment"),
        (CLEAN + CLEAN, "line 5.*not a number"),
        (CLEAN + "200,\n", "line 5, 'power_db' is empty"),
        (CLEAN + "#N/A,-3\n", "line 5.*not a number"),
        ("power\n1\nNaN", "line 3.*not a number"),
        ('power\n1\n""\n0.5', "line 3.*not a number"),
        ('power\n""\n0.5', "first value under 'power'.*not a number"),
        ("Power (dB)\n#DIV/0!\n-3", "first value under.*DIV"),
        ("power\nno reading\n0.5", "first value under 'power' is 'no reading'"),
        ("O.5\n0.3", "neither a number"),
        ("about 0.5\n0.3", "neither a number"),
        ("tap,power_db\n0,inf", "300 dB at most"),
        ("delay_ns,power_db\n", "no rows"),
        ("", "no table"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"old \.xls"),
        (workbook(ROWS)[:-30], "damaged"),
        (workbook(ROWS, ROWS), "each hold a table"),
        (workbook([["power"], [1], ["=A2/2"]]), "row 3.*'=A2/2'"),
    ],
    ids=lambda value: ascii(value)[:30] if isinstance(value, str) else "bytes",
)
def test_doubt_is_refused_with_its_cause(content, message):
    with pytest.raises(ValueError, match=message):
        taps(content)


def test_a_hidden_sheet_is_passed_over():
    book = openpyxl.load_workbook(io.BytesIO(workbook([["tap", "power"], [0, 1]], ROWS)))
    book.worksheets[0].sheet_state, book.active = "hidden", 1
    book.save(content := io.BytesIO())
    assert taps(content.getvalue()) == pytest.approx(TAPS)


def with_sheet(edit):
    """The workbook of ROWS, with `edit` applied to its sheet's XML."""
    with (
        zipfile.ZipFile(io.BytesIO(workbook(ROWS))) as source,
        zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, edit(part) if name.endswith("sheet1.xml") else part)
    return content.getvalue()


def test_a_sheet_is_read_past_the_size_it_declares():
    assert taps(with_sheet(lambda xml: xml.replace(b"A1:B4", b"A1:B2"))) == pytest.approx(TAPS)


@pytest.mark.spec("PRO-6")
def test_limits_of_size(tmp_path):
    path = tmp_path / "large.csv"
    path.write_bytes(CLEAN.encode().ljust(10**7))
    assert len(Channel.from_file(path, symbol_rate=RATE).powers) == 4
    path.write_bytes(CLEAN.encode().ljust(10**7 + 1))
    with pytest.raises(ValueError, match="limit of 10 MB"):
        Channel.from_file(path, symbol_rate=RATE)
    with pytest.raises(ValueError, match="unpacks to more than the limit of 10 MB"):
        taps(with_sheet(lambda xml: xml + b" " * 10**7))
    for text, limit in [("1\n" * 2**21, "1,048,576 lines"), ("1," * 10**5, "100,000 characters")]:
        with pytest.raises(ValueError, match=limit):
            taps(text)


@pytest.mark.slow
@pytest.mark.spec("PRO-6")
def test_a_small_workbook_of_endless_empty_rows():
    with pytest.raises(ValueError, match="unpacks to more than the limit of 10 MB"):
        taps(with_sheet(lambda xml: xml.replace(b'<row r="4"', b'<row r="99999999999"')))


@pytest.mark.spec("PRO-6")
def test_limit_of_taps():
    assert len(taps("tap,power\n0,1\n255,1")) == len(taps("1\n" * 256)) == 256
    for text in ("tap,power\n0,1\n256,1", "1\n" * 257, "delay_s,power\n0,1\n1e299,1"):
        with pytest.raises(ValueError, match="256 at most"):
            taps(text)


def reads_or_refuses(content):
    try:
        outcome = Channel(taps(content))
    except ValueError as error:
        outcome = error
    if isinstance(outcome, Channel):
        assert outcome.powers.sum() == pytest.approx(1)
    else:
        assert type(outcome) is ValueError
        assert str(outcome).isprintable()


PIECES = st.sampled_from(
    [
        *("0", "1", "50", "-3", "0.5", "1,234", "1.234", "1e308", "1e999", "-inf", "nan"),
        *("delay_ns", "delay_s", "power", "power_db", "loss_db", "tap", "Total", "dB", "µs"),
        *",,,;;\t  \n\n\n\n\r|−%#\"'()[\x1b٣²",
    ]
)


@pytest.mark.spec("PRO-7")
@pytest.mark.filterwarnings("ignore::ncsimo.NcsimoWarning")
@given(st.binary() | st.text().map(str.encode) | st.lists(PIECES, max_size=40).map("".join))
def test_no_bytes_crash_the_reader(content):
    reads_or_refuses(content)


@pytest.mark.spec("PRO-7")
@pytest.mark.filterwarnings("ignore::ncsimo.NcsimoWarning")
@given(st.sampled_from(list(ORDINARY)), st.data())
def test_no_damage_to_a_good_file_crashes_the_reader(kind, data):
    content = ORDINARY[kind]
    content = content.encode() if isinstance(content, str) else content
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, 10**4)) % (len(content) + 1)
        patch = data.draw(PIECES.map(str.encode) | st.binary(max_size=2))
        content = content[:start] + patch + content[start + data.draw(st.integers(0, 4)) :]
    reads_or_refuses(content)


@pytest.mark.spec("PRO-4")
@given(
    st.lists(
        st.tuples(st.integers(0, 12000), st.integers(-400, 100)),
        min_size=1,
        max_size=8,
        unique_by=lambda path: path[0],  # repeated rows may be padding, or a second profile
    ),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from("-−"),
)
def test_any_profile_reads_alike_in_any_locale(paths, marks, encoding, minus):
    assume(not all(0 < db <= 10 for _, db in paths))  # those would look linear
    assume(paths[-1][0] > 0 or len(paths) == 1)  # a last row at 0 may look like padding
    separator, point = marks
    lines = ["Delay (µs)\0Power (dB)", *(f"{ns / 1000:.3f}\0{db / 10:.1f}" for ns, db in paths)]
    text = "\r\n".join(lines).replace(".", point).replace("\0", separator).replace("-", minus)
    first = min(ns for ns, _ in paths)
    expected = [0.0] * ((max(ns for ns, _ in paths) - first + 25) // 50 + 1)
    for ns, db in paths:
        expected[(ns - first + 25) // 50] += 10 ** (db / 100)
    assert taps(text.encode(encoding)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "content",
    [
        "power_db\n(3.0)\n0\n(10.0)",
        "power_db\n3.0-\n0\n10.0-",
        "tap,power_db,speed\n-,-,km/h\n0,-3,3\n1,0,3\n2,-10,3",
    ],
)
def test_negatives_as_accountants_write_them_and_rows_of_units(content):
    assert taps(content) == pytest.approx([10**-0.3, 1, 0.1])


def test_a_row_that_numbers_the_columns_is_no_path():
    with pytest.raises(ValueError, match=r"'tap \(1\)'"):
        taps("tap,power_db\n(1),(2)\n0,-3\n1,0")
