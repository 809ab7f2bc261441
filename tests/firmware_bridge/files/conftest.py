import pytest

from firmware_bridge.files import open_recording


@pytest.fixture
def opened(tmp_path):
    """Opens bytes or text, under a name that says nothing of the format."""

    def open_content(content, rate_hz=None):
        (path := tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return open_recording(path, rate_hz)

    return open_content
