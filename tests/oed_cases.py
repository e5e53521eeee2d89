"""Small OED portfolios, and what is paid for each location if it is destroyed."""

import io

import numpy as np
import pandas as pd

import catfp
from catfp.exposure.portfolio import gross_shares_of

TOTAL_LOSS = pd.DataFrame({"gust": [1, 2, 99], "damage_ratio": [0, 1, 1]})
LOCATION = {
    "PortNumber": 1, "AccNumber": "A", "LocNumber": 1, "CountryCode": "DE", "LocCurrency": "EUR",
    "LocPerilsCovered": "AA1", "Latitude": 51, "Longitude": 10, "BuildingTIV": 100_000,
}  # fmt: skip
ACCOUNT = {
    "PortNumber": 1, "AccNumber": "A", "PolNumber": 1, "PolPerilsCovered": "WW1",
    "AccCurrency": "EUR",
}  # fmt: skip
_RESTRICTED = "CondTag,CondNumber,CondPriority,CondPeril,CondClass\nnorth,1,1,WW1,1"
# The columns of the locations and of the accounts that differ from those, and the gross losses.
CASES = {
    "one site": ("NumberOfBuildings,LocPeril,LocLimit6All\n10,WW1,5000", "PolNumber\n1", [5000]),
    "aggregate": (
        "NumberOfBuildings,IsAggregate,LocPeril,LocDed6All\n10,1,WW1,5000", "PolNumber\n1", [95_000]
    ),
    "several rows": (
        "LocNumber,LocPeril,LocDed1Building,LocLimit6All\n"
        "1,WW1,1000,0\n1,AA1,0,20000\n2,AA1,0,150000\n2,WW1,10000,0\n2,QQ1,50000,0",
        "PolNumber\n1",
        [20_000, 90_000],
    ),
    "no wind": (
        "AccNumber,LocNumber\nA,1\nB,2", "AccNumber,PolPerilsCovered\nA,QQ1\nB,WW1", [0, 100_000]
    ),
    "restriction": ("LocNumber,CondTag\n1,north\n2,", _RESTRICTED, [100_000, 0]),
}  # fmt: skip


def table(text, usual):
    own = pd.read_csv(io.StringIO(text), keep_default_na=False)
    return own.assign(**{name: value for name, value in usual.items() if name not in own})


def read(locations, **keys):
    return catfp.read_exposure(locations, vulnerability=TOTAL_LOSS, damage_unit="share", **keys)


def paid(exposure):
    values = exposure.insured_values.sum(axis=1)
    terms = gross_shares_of(exposure)
    return np.round(values * (terms.shares[:, -1] if terms else 1), 1).tolist()


def written(name, folder):
    locations, accounts, _ = CASES[name]
    table(locations, LOCATION).to_csv(folder / "location.csv", index=False)
    table(accounts, ACCOUNT).to_csv(folder / "account.csv", index=False)
    return read(folder / "location.csv", account=folder / "account.csv")
