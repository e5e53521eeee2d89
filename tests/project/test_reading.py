import re

import cases
import pytest

GEOTIFF = '[[export]]\nformat = "geotiff"'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "realisations",
            "realizations",
            r"\[simulation\]: unknown key.*Did you mean 'realisations'",
        ),
        ("[simulation]", "[simulate]", "Did you mean 'simulation'"),
        ('stations = "second', 'station = "second', r"\[\[event\]\] 2.*Did you mean 'stations'"),
        ("nugget", "nuget", "Did you mean 'nugget'"),
        ("nugget = 0.9", "nugget = -1", "key 'nugget': -1 does not fit"),
        ("seed = 3", 'seed = "3"', "key 'seed'.*without quotes"),
        ("realisations = 40", "realisations = 0", "from 1 to"),
        ("rate = 0.1", "rate = nan", "finite"),
        ('"geotiff"', '"geotif"', "Did you mean 'geotiff'"),
        ('"geotiff"', '"geotiff"\nresolutoin = 1', "Did you mean 'resolution'"),
        ('"geotiff"', '"geotiff"\ncrs = "EPSG:3035"\nresolution = 0.1', "would have .* cells"),
        ('"geotiff"', '"shapefile"\nzones = "area"', "Did you mean 'areas'"),
        ('"geotiff"', '"geotiff"\n' + GEOTIFF, "already in use"),
        ("first.nc", "absent.nc", "there is no file .*absent.nc"),
        ('id = "second"', 'id = "First"', "same file name"),
        ('name = "sites"', 'name = "areas"', "same file name"),
        ("seed = 3", "seed = = 3", "not valid TOML.*line"),
    ],
)
def test_faulty_projects(old, new, message, project, command):
    cases.extend(project, GEOTIFF)
    cases.edit(project, old, new)
    assert re.search(message, command("run", project, "--out", project.parent / "out", status=2))
    assert not cases.contents(project.parent / "out")
