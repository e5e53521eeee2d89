"""catfp's reading of OED, against Oasis's financial module and the specification itself."""

import json

import pandas as pd
import pytest
from oed_cases import ACCOUNT, CASES, LOCATION, paid, read, written

from catfp.support import notices

pytestmark = pytest.mark.engine
_FIELDS = """
import json
from ods_tools.oed import OedSchema
fields = OedSchema.from_oed_schema_info("5.0.0").schema["input_fields"]
print(json.dumps({file: list(fields[file].values()) for file in ("Loc", "Acc")}))
"""
# These only say how another field is to be read, or where it acts.
_QUALIFIERS = (
    r"(?:Ded|Limit)(?:Type|Code)|Peril|^Cond(?:Class|Number|Priority|Tag)|^IsAggregate"
    r"|^NumberOfBuildings|^LayerNumber"
)
# The specification's own words for a field that bears on what is paid.
_FINANCIAL = (
    r"deductible|limit|attachment point|participation|payout|pay out|trigger|hours clause|scal"
    r"|waiting period|indemnity|inception|expiry date|retention|percent.*complet|share of"
)


@pytest.mark.parametrize("name", CASES)
def test_oasis_pays_the_same(name, engine, tmp_path, messages):
    exposure = written(name, tmp_path)
    own = paid(exposure)
    # The export adds the types and the values that Oasis demands.
    for file, table in zip(("location", "account"), exposure.to_oed(), strict=True):
        # Oasis would share the loss out over all covered perils.
        own_peril = {"LocPerilsCovered": "WEC"} if file == "location" else {}
        table.assign(**own_peril).to_csv(tmp_path / f"{file}.csv", index=False)
    arguments = "exposure", "run", "-s", tmp_path, "-r", tmp_path / "run", "-l", 1, "-o", "loc"
    engine("oasis", "oasislmf", *arguments, "-f", tmp_path / "paid.csv", cwd=tmp_path)
    of_oasis = pd.read_csv(tmp_path / "paid.csv").groupby("LocNumber")["loss_il"].sum()
    assert own == pytest.approx(
        of_oasis.reindex(range(1, len(own) + 1), fill_value=0).tolist(), abs=1
    )


@pytest.mark.parametrize("file", ["Loc", "Acc"])
def test_no_field_of_the_specification_is_dropped_silently(file, engine, tmp_path):
    fields = pd.DataFrame(
        json.loads(engine("oasis", "python", "-c", _FIELDS).splitlines()[-1])[file]
    )
    fields = fields[fields["Property field status"] != "n/a"].set_index("Input Field Name")
    is_text = fields["pd_dtype"].isin(["category", "str"]) & ~fields.index.str.endswith("Date")
    is_financial = fields["Type & Description"].str.contains(_FINANCIAL, case=False) & ~is_text
    is_financial &= ~fields.index.str.contains(_QUALIFIERS)
    assert is_financial.sum() > 25
    coverages = {"OtherTIV": 1e4, "ContentsTIV": 1e4, "BITIV": 1e4}
    silent = []
    for name in fields.index[is_financial]:
        kind = fields.loc[name, "pd_dtype"]
        value = "2020-01-01" if name.endswith("Date") else 2 if "Int" in kind else 0.5
        tables = {"Loc": LOCATION | coverages, "Acc": dict(ACCOUNT)}
        tables[file][name] = value
        pd.DataFrame([tables["Acc"]]).to_csv(tmp_path / "account.csv", index=False)
        with notices.collecting() as said:
            exposure = read(pd.DataFrame([tables["Loc"]]), account=tmp_path / "account.csv")
        if paid(exposure) == [130_000] and f"'{name}' (100%)" not in " ".join(said.warnings):
            silent.append(name)
    assert silent == []
