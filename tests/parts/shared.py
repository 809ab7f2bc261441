"""The real recordings, which live beside the checkout and are never committed."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        reason = f"needs the real data in ../shared/{relative}"
        if os.environ.get("CI") and SHARED.exists():
            pytest.fail(reason)
        pytest.skip(reason)
    return path
