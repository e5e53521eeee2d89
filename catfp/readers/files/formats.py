"""Recognise the formats that hold no table which catfp reads, to say what such a file is."""

import re
from dataclasses import dataclass
from pathlib import Path

from catfp.readers.files.archives import open_zip
from catfp.readers.files.decoding import first_bytes, loosely, unpacked_bytes
from catfp.support.errors import InputError

ZIP = b"PK\x03\x04"
# Microsoft's container, which holds xls workbooks, Word documents and encrypted files.
COMPOUND = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_SAVE = "Save the table as csv or xlsx."
_UNPACK = "Unpack it, and name the file with the table."
# A text may have a stray zero byte. A binary file has many, among other control characters.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_MOST_STRAYS = 3


@dataclass(frozen=True)
class Format:
    """What is wrong with a file of this format where a table is expected, and what to do."""

    cause: str
    remedy: str = _SAVE

    def error(self, place: object) -> InputError:
        """The refusal of such a file."""
        return InputError(place, self.cause, self.remedy)


def _no_table(name: str, remedy: str = _SAVE) -> Format:
    return Format(f"it is {name}, which catfp does not read as a table", remedy)


EMPTY = Format("the file is empty", "Give a table with a header row.")
GEOPACKAGE = _no_table("a GeoPackage")
JSON = _no_table("a JSON file")
UNKNOWN_BINARY = Format("it is a binary file, in a format that catfp does not know")

_BY_BYTES = {
    rb"%PDF-": _no_table("a PDF document"),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|BM....\0\0\0\0": _no_table("an image"),
    rb"II[*+]\0|MM\0[*+]": _no_table("a TIFF image or raster"),
    rb"SQLite format 3\0.{52}GP": GEOPACKAGE,
    rb"SQLite format 3\0": _no_table("an SQLite database"),
    rb"\0\0\x27\x0a": _no_table("a shapefile"),
    rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f]...\0": _no_table("a dBASE file (dbf)"),
    rb"fgb\x03": _no_table("a FlatGeobuf layer"),
    rb"CDF[\x01\x02\x05]|\x89HDF": _no_table("a netCDF or HDF5 file"),
    rb"GRIB...[\x01\x02]": _no_table("a GRIB file"),
    rb"ARROW1\0": _no_table("an Arrow or Feather file"),
    rb"....Standard (Jet|ACE) DB": _no_table("an Access database"),
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": _no_table(
        "a compressed archive", _UNPACK
    ),
    # The file itself starts otherwise, so these are inside a gzip file.
    rb"PK\x03\x04|PAR1\x15|\xd0\xcf\x11\xe0": _no_table("a gzipped binary file", _UNPACK),
}
_BY_TEXT = {
    r"(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body|table|meta|div)\b": (
        _no_table("an HTML page", f"If it was downloaded, check that the download worked. {_SAVE}")
    ),
    r"<\?xml|<\w[^<>]* xmlns": _no_table("an XML file"),
    r"\{\\rtf": _no_table("an RTF document"),
    r'((//|#|```)[^\n]*\n\s*)?\{\s*["}]|\[\s*[\[{\]"]|\[[-\d.,\s]*\]\s*\Z': JSON,
}
_BY_MEMBER = {
    r"xl/workbook\.bin": _no_table("a binary Excel workbook (xlsb)"),
    r"content\.xml": _no_table("an OpenDocument file (ods or odt)"),
    r"word/document\.xml": _no_table("a Word document"),
    r"ppt/presentation\.xml": _no_table("a PowerPoint presentation"),
    r"Index/Document\.iwa": _no_table("an Apple Numbers or Pages document"),
    r"(?i).*\.shp": _no_table("a zipped shapefile"),
}
_BY_STREAM = {
    "EncryptedPackage": Format("it is protected by a password", "Save it without the password."),
    "WordDocument": _no_table("a Word document"),
}


def has_stream(content: bytes, name: str) -> bool:
    """Whether the directory of a `COMPOUND` file lists a stream of this name."""
    return f"{name}\0".encode("utf-16-le").ljust(64, b"\0") in content


def other_than_text(path: Path) -> Format | None:
    """The format of a file that is no workbook or Parquet file. None may be a table in text."""
    if first_bytes(path, 4) in (ZIP, b"PK\x05\x06"):
        return _of_zip(path)
    if first_bytes(path) == COMPOUND:
        content = path.read_bytes()
        fitting = (kind for name, kind in _BY_STREAM.items() if has_stream(content, name))
        return next(fitting, _no_table("a damaged workbook or another Microsoft Office file"))
    start = unpacked_bytes(path)
    for signature, kind in _BY_BYTES.items():
        if re.match(signature, start, re.DOTALL):
            return kind
    text = loosely(start).lstrip()
    if not text:
        return EMPTY
    for pattern, kind in _BY_TEXT.items():
        if re.match(pattern, text, re.DOTALL | re.IGNORECASE):
            return kind
    is_binary = "\0" in text and len(_CONTROL.findall(text)) > _MOST_STRAYS
    return UNKNOWN_BINARY if is_binary else None


def _of_zip(path: Path) -> Format:
    with open_zip(path) as archive:
        names = archive.namelist()
    for pattern, kind in _BY_MEMBER.items():
        if any(re.fullmatch(pattern, name) for name in names):
            return kind
    return _no_table("a zip archive", _UNPACK)
