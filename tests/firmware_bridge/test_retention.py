import os
from datetime import datetime

from firmware_bridge.retention import automatic_path, trim


def drives(folder):
    paths = [automatic_path(folder, datetime(2026, 1, day)) for day in (1, 2, 3, 4)]
    for age, path in enumerate(paths):
        path.write_bytes(bytes(100))
        os.utime(path, (age, age))
    return paths


def test_only_the_oldest_automatic_recordings_are_removed(tmp_path):
    paths = drives(tmp_path)
    kept = paths[0].rename(paths[0].with_stem(f"{paths[0].stem} good"))
    trim(tmp_path, 200)
    assert set(tmp_path.iterdir()) == {kept, *paths[2:]}


def test_the_newest_stays_whatever_the_cap(tmp_path):
    paths = drives(tmp_path)
    trim(tmp_path, 0)
    assert list(tmp_path.iterdir()) == paths[-1:]


def test_an_absent_folder_is_no_error(tmp_path):
    trim(tmp_path / "absent", 0)
    assert not list(tmp_path.iterdir())
