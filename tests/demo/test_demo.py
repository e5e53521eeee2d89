import re

import pytest


@pytest.mark.slow
def test_the_demo_improves_on_the_footprint(tmp_path, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = command("demo")
    raw, fused, covered = re.search(r"RMSE (\S+) m/s .* and (\S+) for .* (\d+)%", printed).groups()
    assert float(fused) < 0.7 * float(raw) and 85 <= int(covered) <= 95
