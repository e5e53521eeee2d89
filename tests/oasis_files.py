"""Read Oasis's binary files with `struct`, apart from the code that writes them."""

import struct
import zlib

import pandas as pd


def records(path, layout, columns, skip=0):
    return pd.DataFrame(struct.iter_unpack("<" + layout, path.read_bytes()[skip:]), columns=columns)


def footprint(model):
    suffix = ".z" if (model / "footprint.bin.z").exists() else ""
    data, rows = (model / f"footprint.bin{suffix}").read_bytes(), []
    index = (model / f"footprint.idx{suffix}").read_bytes()
    for event, offset, size, *_ in struct.iter_unpack("<iqqq" if suffix else "<iqq", index):
        part = data[offset : offset + size]
        rows += [
            (event, *row)
            for row in struct.iter_unpack("<Iif", zlib.decompress(part) if suffix else part)
        ]
    return pd.DataFrame(
        rows, columns=["event_id", "areaperil_id", "intensity_bin_id", "probability"]
    )


def occurrence(model):
    periods = struct.unpack("<ii", (model / "occurrence.bin").read_bytes()[:8])[1]
    return records(model / "occurrence.bin", "iii", ["event_id", "period_no", "date"], 8), periods


def vulnerability(model):
    columns = ["vulnerability_id", "intensity_bin_id", "damage_bin_id", "probability"]
    return records(model / "vulnerability.bin", "iiif", columns, 4)


def damage_bins(model):
    columns = ["bin_index", "bin_from", "bin_to", "interpolation", "damage_type"]
    return records(model / "damage_bin_dict.bin", "ifffi", columns)
