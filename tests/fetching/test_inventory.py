"""Which of GHCNh's stations to ask for, on synthetic inventories that end in June 2025."""

from datetime import datetime
from types import SimpleNamespace

import pytest

from catfp.fetching.sources import ghcnh


@pytest.mark.parametrize("is_record", [False, True])
@pytest.mark.parametrize(
    "stray",
    [
        "",
        "FAR 2025 9 9 9 9 9 4 0 0 0 0 0 1\n",
        "FAR 2025 9 9 9 9 9 4 1 0 0 0 0 0\n",
        "FAR 2031 9 9 9 9 9 9 9 9 9 9 9 9\n",
        "A 2052 0 0 1 0 0 0 0 0 0 0 0 0\nB 2052 0 0 1 0 0 0 0 0 0 0 0 0\n",
    ],
)
def test_misdated_reports_do_not_move_the_inventorys_end(stray, is_record, tmp_path):
    path = tmp_path / "inventory.txt"
    rows = "".join(f"{key} 2025 700 700 700 700 700 300 0 0 0 0 0 0\n" for key in "AB")
    shut = "SHUT 2025 700 0 0 0 0 0 0 0 0 0 0 0\n"
    header = "GHCNh_ID YEAR JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC\n"
    path.write_text(header + rows + shut + stray)
    job = SimpleNamespace(
        start=datetime(2025, 9, 10), end=datetime(2025, 9, 12), is_record=is_record
    )
    found = ghcnh._station_years(job, ["A", "B", "SHUT"], ghcnh._months(path))
    assert found == [("A", 2025), ("B", 2025)]


def test_the_licence_names_the_limit_on_worldwide_reports():
    assert "WMO Resolution 40" in ghcnh.GhcnhSource.licence
