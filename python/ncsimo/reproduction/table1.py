"""Table I: the antennas for three targets, beside the counts that the paper gives."""

import pandas as pd

from ncsimo.reproduction import sizing
from ncsimo.reproduction.sizing import Target
from ncsimo.reproduction.workbench import Workbench

PUBLISHED = {
    Target(0, 10**-2.5): {"pam": 400, "paper": 200},
    Target(6, 1e-2): {"pam": 140, "paper": 60},
    Target(6, 1e-3): {"pam": 375, "paper": 125},
}


def tabulate(bench: Workbench) -> pd.DataFrame:
    data = sizing.tabulate(bench, list(PUBLISHED))
    published = [
        PUBLISHED[Target(snr_db, target_ser)].get(method)
        for snr_db, target_ser, method in data[["snr_db", "target_ser", "method"]].to_numpy()
    ]
    data.insert(4, "published_antennas", pd.Series(published, dtype="Int64"))
    is_pam = data["method"] == "pam"
    for source in ("published", "approximate", "exact"):
        counts = data[f"{source}_antennas"].astype("float64")
        of_pam = counts.where(is_pam).groupby([data["snr_db"], data["target_ser"]]).transform("max")
        savings = pd.Series(map(sizing.saving_percent, counts, of_pam)).mask(is_pam).round(1)
        data.insert(len(data.columns) - 1, f"{source}_saving_percent", savings)
    return data
