import json
import struct
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest

import cfetools as cfe
from cfetools.common import size_limits
from cfetools.io.scenarios import cfe_file
from cfetools.model.scenarios import all_series

FORMAT_1 = Path(__file__).parent / "files" / "format1.cfe"


def small():
    return cfe.Scenarios(
        [cfe.Asset("Süd =1+1", 30, "solar", 100, 0.1, 0.9), cfe.Asset("Firm", 80.5)],
        [np.array([[0, 1.5, 2], [0, 3, 4]], np.float32), [0.1, 0.1, 0.1]],
        {"Plant": [[1, 2, 3], [4, 5, 6]], "<b>": [7, 8, 9]},
        grid_share=[[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]],
        emission_factor=0.4,
        labels=[2019, "dry"],
        notes=["Made up."],
    )


def assert_same(found, wanted):
    for field in ("assets", "labels", "notes"):
        assert getattr(found, field) == getattr(wanted, field)
    assert list(found.loads) == list(wanted.loads)
    for a, b in zip(all_series(found), all_series(wanted), strict=True):
        np.testing.assert_array_equal(a, b, strict=True)
        assert (a.strides[0] == 0) == (b.strides[0] == 0)


@pytest.mark.parametrize("mmap", [False, True])
def test_a_format_1_file_opens_whole(mmap):
    assert_same(cfe.load_scenarios(FORMAT_1, mmap=mmap), small())


def test_round_trip_even_onto_the_mapped_file(tmp_path):
    path = tmp_path / "a.cfe"
    cfe.save_scenarios(small(), path)
    cfe.save_scenarios(cfe.load_scenarios(path, mmap=True), path)
    assert_same(cfe.load_scenarios(path), small())
    assert list(tmp_path.iterdir()) == [path]


def test_constants_are_stored_once_and_mapping_copies_nothing(tmp_path, monkeypatch):
    wind = np.random.default_rng(0).random((400, 8760), np.float32)
    path = tmp_path / "a.cfe"
    cfe.save_scenarios(cfe.Scenarios([cfe.Asset("W", 1)], [wind], {"L": wind[0]}), path)
    assert path.stat().st_size < 1.01 * wind.nbytes
    monkeypatch.setattr(size_limits, "SCENARIO_BYTES", 1_000_000)
    tracemalloc.start()
    with pytest.raises(cfe.DataError, match=r"above the limit.*mmap=True"):
        cfe.load_scenarios(path)
    mapped = cfe.load_scenarios(path, mmap=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < wind.nbytes / 10
    np.testing.assert_array_equal(mapped.generation[0], wind)


def test_no_cut_or_changed_byte_gives_other_scenarios(tmp_path):
    data, path = FORMAT_1.read_bytes(), tmp_path / "a.cfe"
    for at in range(len(data)):
        path.write_bytes(data[:at])
        with pytest.raises(cfe.DataError, match=r"a\.cfe: .*(damaged|not a file that)"):
            cfe.load_scenarios(path)
        path.write_bytes(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])
        try:
            found = cfe.load_scenarios(path)
        except cfe.DataError:
            continue
        assert_same(found, small())  # the byte was padding


@pytest.mark.parametrize(
    ("version", "header", "message"),
    [
        (3, {}, "format 3, which is newer.*Upgrade"),
        (1, [], "damaged"),
        (1, {"hours": 10**9, "series": [{"rows": 10**9, "type": "float32"}]}, "should have"),
        (1, {"hours": 1, "series": [{"rows": 1, "type": "object"}]}, "damaged"),
    ],
)
def test_other_headers_are_refused(tmp_path, version, header, message):
    text = json.dumps(header).encode()
    prefix = FORMAT_1.read_bytes()[:8] + struct.pack("<III", version, len(text), zlib.crc32(text))
    (tmp_path / "a").write_bytes(prefix + text)
    with pytest.raises(cfe.DataError, match=message):
        cfe.load_scenarios(tmp_path / "a")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.cfe"
    path.write_text("old")
    monkeypatch.setattr(cfe_file.os, "fsync", full)
    with pytest.raises(cfe.DataError, match="No space"):
        cfe.save_scenarios(small(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
