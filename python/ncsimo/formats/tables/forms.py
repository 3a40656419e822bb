"""Files that hold no table that we read, known by their content so that an error can name them."""

import re

# Each is a pattern of the file's first bytes, of its text, or of the names in its archive.
BINARY_FORMS = {
    r"\AMATLAB \d\.\d MAT-file": "a MATLAB .mat file",
    r"\A\x89HDF": "an HDF5 or MATLAB .mat file",
    r"\A\x93NUMPY": "a NumPy .npy file",
    r"\A\xd0\xcf\x11\xe0": "an old .xls workbook, or has a password",
    r"\A\x1f\x8b": "compressed with gzip",
    r"\A(?-i:PAR1)": "a Parquet file",
    r"\A%PDF-": "a PDF document",
}
TEXT_FORMS = {
    r'\A\s*(?:\{\s*"|\[\s*[-\[{0-9][-+.,\d\se\[\]]*(?:\Z|[{"]))': "JSON",
    r"\\begin\{(?:tabular|longtable|array)|&.*\\\\\s*$": "a LaTeX table",
    r"\A\s*<(?:\?xml|!doctype|html|table)": "XML or HTML",
    r"\A# Created by Octave": "an Octave .mat file",
}
ARCHIVE_FORMS = {
    r"\.npy$": "a NumPy .npz file",
    r"content\.xml$": "an OpenDocument file",
    r"workbook\.bin$": "an .xlsb workbook",
}


class FormError(ValueError):
    """The file is of a form that is not read. A caller may add a way on of its own."""

    def __init__(self, form: str) -> None:
        super().__init__(f"it is {form}: save the table as CSV or as an ordinary .xlsx workbook")


def refuse(forms: dict[str, str], text: str) -> None:
    for pattern, form in forms.items():
        if re.search(pattern, text, re.IGNORECASE | re.MULTILINE):
            raise FormError(form)
