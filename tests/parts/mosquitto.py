"""A real Mosquitto of the test's own, on loopback."""

import os
import shutil
import subprocess

from tests.parts.processes import end, free_port, listening, wait_for


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true\n"):
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.config = folder / "mosquitto.conf"
        self.config.write_text(f"listener {self.port} 127.0.0.1\nset_tcp_nodelay true\n{settings}")
        self.process = None

    def start(self):
        program = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
        assert program, "Mosquitto is missing: scripts/test installs it"
        self.process = subprocess.Popen([program, "-c", self.config], stderr=subprocess.DEVNULL)
        wait_for(lambda: listening(self.port), "Mosquitto to listen")

    def stop(self):
        end(self.process)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
