import pytest

import catfp
from catfp.data.window import Window
from catfp.readers.events.event_lists import listed_events
from catfp.support.options import Options


def test_dates_in_a_table_of_storms(tmp_path):
    def windows(rows, **keys):
        (tmp_path / "t.csv").write_text(f"file;start;end\n{rows}")
        events = listed_events(Options({"table": "t.csv", **keys}, "test", tmp_path))
        return [str(Window.from_options(event)) for event in events]

    assert windows("a;25.12.1999;27 Dec 1999\nb;03.12.1999 06:00;1999-12-04T00:00\nc;;") == [
        "1999-12-25 00:00 to 1999-12-28 00:00 UTC",
        "1999-12-03 06:00 to 1999-12-04 00:00 UTC",
        "None",
    ]
    with pytest.raises(catfp.InputError, match="line 2.*may have the day or the month first"):
        windows("a;01/02/2000;02/02/2000")
    assert windows("a;01/02/2000;02/02/2000", date_format="%d/%m/%Y") == [
        "2000-02-01 00:00 to 2000-02-03 00:00 UTC"
    ]
