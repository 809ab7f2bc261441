import errno
import os
import threading
from pathlib import Path

from robot.latch import Latch, latch_path
from tests.parts.processes import wait_for


def test_each_robot_has_a_latch_in_systemds_folder_or_the_users(monkeypatch):
    assert latch_path("a") == Path(os.environ["XDG_STATE_HOME"], "flickerdrive/a.halted")
    monkeypatch.setenv("STATE_DIRECTORY", "/one:/two")
    assert latch_path("b") == Path("/one/b.halted")


def test_halt_and_resume_are_remembered():
    for halted in (True, False, True):
        with Latch(latch_path("a")) as latch:
            assert latch.halted != halted
            latch.set(halted)
    assert Latch(latch_path("a")).halted
    assert not Latch(latch_path("b")).halted


def test_an_unreadable_latch_means_halted(tmp_path):
    (tmp_path / "file").touch()
    assert Latch(tmp_path / "file/a.halted").halted


def test_a_halt_is_remembered_when_no_file_can_be_made(monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with Latch(latch_path("a")) as latch:
        wait_for(latch_path("a").with_suffix(".resumed").exists, "the spare file")
        monkeypatch.setattr(Path, "touch", full)
        latch.set(True)
    assert Latch(latch_path("a")).halted


def test_a_stuck_disk_does_not_hold_up_the_caller(monkeypatch):
    stuck, freed = threading.Event(), threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: (stuck.set(), freed.wait()))
    with Latch(latch_path("a")) as latch:
        stuck.wait()
        latch.set(True)
        freed.set()
    assert Latch(latch_path("a")).halted


def test_a_failed_write_is_reported_and_tried_again(tmp_path, caplog):
    with Latch(tmp_path / "state/a.halted"):
        pass
    latch = Latch(tmp_path / "state/a.halted")
    (tmp_path / "state").rename(tmp_path / "away")
    (tmp_path / "state").touch()
    with latch:
        latch.set(True)
        wait_for(lambda: "will not outlast a restart" in caplog.text, "the warning")
        (tmp_path / "state").unlink()
        wait_for((tmp_path / "state/a.halted").exists, "the second try")
