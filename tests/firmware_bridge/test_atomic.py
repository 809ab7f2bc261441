import pytest

from firmware_bridge.atomic import replacing


def write(path, text, **options):
    with replacing(path, **options) as draft:
        draft.write_text(text)


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    write(path := tmp_path / "a", "old")
    with pytest.raises(UnicodeError):
        write(path, "new\udc80")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_private_file_is_private_from_its_first_byte(tmp_path):
    (path := tmp_path / "a").touch(0o644)
    with replacing(path, private=True) as draft:
        assert draft.stat().st_mode & 0o777 == 0o600
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    (path := tmp_path / "a").touch(0o640)
    (link := tmp_path / "link").symlink_to(path)
    write(link, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)
