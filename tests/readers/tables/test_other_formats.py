"""A file that holds no table is refused with its true cause."""

import gzip
import io
import zipfile

import pytest

import catfp
from catfp.readers.files.formats import COMPOUND
from catfp.readers.files.json_files import parse_json
from catfp.readers.tables.table import read_table
from catfp.store.files import read_stored


def zipped(name):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(name, "id,TIV\n1,5")
    return content.getvalue()


FILES = {
    "is empty": b"",
    "file is empty": b"\xef\xbb\xbf \r\n\t\n",
    "the file is empty": gzip.compress(b"\n"),
    "ods": zipped("content.xml"),
    "xlsb": zipped("xl/workbook.bin"),
    "zip archive": zipped("table.csv"),
    "PDF": b"%PDF-1.7\n",
    "an image": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "shapefile": b"\0\0\x27\x0a" + bytes(96),
    "HTML page": b"\n<!DOCTYPE html><table><tr><td>id,TIV",
    "HTML": "<html>".encode("utf-16"),
    "XML": b'<?xml version="1.0"?><Workbook/>',
    "password": COMPOUND + "EncryptedPackage".encode("utf-16-le").ljust(64, b"\0"),
    "as an xls workbook": COMPOUND + "Workbook".encode("utf-16-le").ljust(64, b"\0"),
    "binary file": bytes(range(256)),
}


@pytest.mark.parametrize("cause", FILES)
@pytest.mark.parametrize("read", [catfp.read_exposure, catfp.read_curves])
def test_the_true_cause(read, cause, tmp_path):
    (tmp_path / "t.csv").write_bytes(FILES[cause])
    with pytest.raises(catfp.InputError) as refusal:
        read(tmp_path / "t.csv")
    assert cause in refusal.value.cause


@pytest.mark.parametrize("title", ["[EUR]", "<draft>", "{2024}", "BMW fleet", "GRIB data"])
def test_a_title_is_no_signature(title, tmp_path):
    (tmp_path / "t.csv").write_text(f"{title}\nid,TIV\n1,5")
    assert list(read_table(tmp_path / "t.csv", ["id"]).rows) == [["1", "5"]]


def test_the_limit_on_nested_json(tmp_path):
    assert len(parse_json("[" * 100 + "]" * 100, "t")) == 1
    assert parse_json('["\\\\", "\\"' + "[" * 200 + '"]', "t") == ["\\", '"' + "[" * 200]
    (tmp_path / "t.json").write_text('{"a":' * 101)
    with pytest.raises(catfp.InputError, match="101 levels deep, and catfp reads at most 100"):
        read_stored(tmp_path / "t.json", 1, "Run it again.")
