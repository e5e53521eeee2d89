import pandas as pd
import pytest
from oed_cases import ACCOUNT, CASES, LOCATION, paid, read, table, written

pytestmark = pytest.mark.usefixtures("messages")


@pytest.mark.parametrize("name", CASES)
def test_oed_means_what_oasis_takes_it_to_mean(name, tmp_path):
    assert paid(written(name, tmp_path)) == CASES[name][2]


def test_the_export_keeps_a_sites_limit_and_totals_a_plain_sheets(tmp_path):
    exported, _ = written("one site", tmp_path).to_oed()
    assert exported["LocLimit6All"].item() == 5000 and "IsAggregate" not in exported
    sheet = pd.DataFrame(
        {"lon": [10], "lat": 51, "value": 1e5, "NumberOfBuildings": 10, "Limit": 5000}
    )
    exported, _ = read(sheet).to_oed()
    assert exported[["LocLimit6All", "IsAggregate"]].iloc[0].tolist() == [50_000, 1]


def test_of_two_deductibles_for_wind_the_higher_counts(messages):
    locations = table("LocPeril,LocDed6All\nWW1,1000\nAA1,3000", LOCATION)
    assert paid(read(locations)) == paid(read(locations[::-1])) == [97_000]
    assert any("The strictest counts" in text for text in messages.warnings)


def test_another_policy_of_the_account_may_pay(tmp_path):
    accounts = table(
        "PolNumber,PolPerilsCovered,CondTag,CondClass\n1,QQ1,,0\n2,WW1,a,1\n2,WW1,b,1", ACCOUNT
    )
    accounts.to_csv(tmp_path / "a.csv", index=False)
    locations = table("LocNumber,CondTag\n1,b\n2,c\n3,c\n3,a", LOCATION)
    assert paid(read(locations, account=tmp_path / "a.csv")) == [1e5, 0, 1e5]


def test_terms_that_are_not_applied_come_with_their_share_of_the_value(tmp_path, messages):
    locations = table(
        "AccNumber,LocNumber,BuildingTIV,LocParticipation\nA,1,100,0.5\nB,2,300,1", LOCATION
    )
    table("AccNumber,PolDed6All,ScaleFactor\nA,0,1\nB,5,1", ACCOUNT).to_csv(
        tmp_path / "a.csv", index=False
    )
    read(locations, account=tmp_path / "a.csv")
    said = " ".join(messages.warnings)
    assert "'LocParticipation' (25%)" in said and "'PolDed6All' (75%)" in said
    assert "ScaleFactor" not in said
