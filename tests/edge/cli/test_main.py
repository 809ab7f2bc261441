import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from edge.cli.main import build_app
from tests.parts.processes import FLICKERDRIVE

VERBS = get_command(build_app()).commands


@pytest.mark.parametrize("name", VERBS)
def test_every_verb_and_flag_has_help_and_the_summary_fits_its_line(name):
    assert not VERBS[name].get_short_help_str(63).endswith("...")  # what 80 columns leave
    assert all(parameter.help for parameter in VERBS[name].params)
    done = CliRunner().invoke(build_app(), [name, "--help"])
    assert done.exit_code == 0
    assert not re.search(r"\[\[|<(str|path|list)|\{[A-Z]", done.output)


@pytest.mark.parametrize("verb", [[], ["run"]])
def test_help_loads_no_heavy_library(verb):
    program = "import sys\nfrom edge.cli.main import main\ntry: main()\nfinally: print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program, *verb, "--help"], capture_output=True, text=True, check=True
    )
    assert done.stdout.startswith(" ".join(["Usage: flickerdrive", *verb, "[OPTIONS]"]))
    assert not {"pydantic", "numpy", "paho", "pygame", "rich", "flask", "scipy"} & set(done.stdout.split())


@pytest.mark.parametrize("words", [["config"], ["config", "--check", "/dev/null"]])
def test_output_to_a_full_disk_is_a_message_and_a_failure(words):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [FLICKERDRIVE, *words], stdout=full, stderr=subprocess.PIPE, text=True, check=False
        )
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "No space" in done.stderr


@pytest.mark.parametrize("words", [["run", "--help"], ["config", "--check", "/dev/null"]])
def test_a_reader_that_has_gone_gets_no_complaint(words, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe:
        done = subprocess.run([FLICKERDRIVE, *words], stdout=pipe, stderr=subprocess.PIPE, check=False)
    assert (done.returncode, done.stderr) == (1, b"")
