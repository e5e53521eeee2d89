import pytest

from catfp.commands.main import main


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("second.nc", ["netcdf", "gust", "m s-1", "29 by 29", "177.5 E, 37.5 N", "841 with"]),
        ("first.csv", ["60", "m/s"]),
        ("areas.geojson", ["4 features", "'code'"]),
        ("sites.csv", ["4, such as '00100'"]),
    ],
)
def test_inspect(name, facts, project, command):
    printed = command("inspect", project.parent / name)
    assert all(fact in printed for fact in facts), printed


def test_inspect_explains_every_real_file(data, capsys):
    files = [*data.glob("formats/*/*"), *data.glob("polygons/*.*"), *data.glob("storms/j*/*")]
    for path in files:
        status, printed = main(["inspect", str(path)]), capsys.readouterr()
        assert "format" in printed.out if status == 0 else path.name in printed.err, path
