import re

import cases


def test_check_finds_all_faults_at_once(project, command):
    assert "No faults found" in command("check", project)
    cases.edit(project, "seed", "sead")
    cases.edit(project, "first.nc", "gone.nc")
    cases.edit(project, 'id = "code"', 'id = "cod"')
    cases.extend(project, "[simulations]")
    cases.extend(project.parent / "first.csv", "x,8,50,much")
    cases.extend(project.parent / "second.csv", "x,8,500,30")
    printed = command("check", project, status=2)
    assert len(re.findall("^fault: ", printed, re.MULTILINE)) == 6
    assert all(
        text in printed for text in ("sead", "gone.nc", "'cod'", "much", "500", "simulations")
    )
