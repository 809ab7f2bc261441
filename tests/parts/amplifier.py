"""An emulated OpenEEG on a pseudo-terminal, behind a name that survives unplugging.

with Amplifier(tmp_path) as amplifier:  # or Amplifier(tmp_path, counts), to play a recording
    start_daemon(f"--source={amplifier.spec}")
    amplifier.look_at(13)
"""

import contextlib
import os
import random
import threading
import time
import tty

from firmware_bridge.openeeg.packets import encode_p2
from firmware_bridge.synthetic import as_counts
from firmware_bridge.synthetic_person import SyntheticPerson


class Amplifier:
    """Like the real one it never waits: what nobody reads in time is lost, and its counter runs on.

    `counts` is [sample, up to 6 channels], 0 to 1023; without it a synthetic person is wired up.
    With `playing=False` nothing is sent, and none of `counts` is used up, until `resume()`.
    """

    def __init__(self, folder, counts=None, *, seed=0, rate_hz=256, playing=True, burst=4, encode=encode_p2):
        self.path = folder / "ttyEEG"
        self.spec = f"openeeg:{self.path}"
        self.sent = 0  # samples so far, whether or not they got through
        self.written_s = None  # the monotonic time of the last whole, good write
        self.finished = threading.Event()  # set when `counts` has run out
        self._counts, self._rate_hz, self._burst, self._encode = counts, rate_hz, burst, encode
        self._person, self._random = SyntheticPerson(seed), random.Random(seed)
        self._frequency_hz = None
        self._playing, self._muted, self._garbled = playing, False, 0.0
        self._ends = None
        self._lock, self._ending = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self.replug()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ending.set()
        self._thread.join()
        self.unplug()

    def look_at(self, frequency_hz):
        self._frequency_hz = frequency_hz

    def clench(self, seconds=1.0):
        with self._lock:
            self._person.clench(seconds)

    def pause(self):
        """Fall silent, and later go on from the same sample. No byte is written after this returns."""
        with self._lock:
            self._playing = False

    def mute(self):
        """Fall silent while time runs on, as behind a broken wire."""
        with self._lock:
            self._muted = True

    def garble(self, share=1.0):
        """Replace this share of the bytes with noise."""
        with self._lock:
            self._garbled = share

    def resume(self):
        """End a pause, muting or garbling."""
        with self._lock:
            self._playing, self._muted, self._garbled = True, False, 0.0

    def unplug(self):
        with self._lock:
            if self._ends:
                self.path.unlink()
                for end in self._ends:
                    os.close(end)
                self._ends = None

    def replug(self):
        self.unplug()
        with self._lock:
            self._ends = ours, theirs = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self.path.symlink_to(os.ttyname(theirs))

    def _run(self):
        due_s = time.monotonic()
        while not self.finished.is_set():
            due_s += self._burst / self._rate_hz
            if self._ending.wait(due_s - time.monotonic()):
                return
            with self._lock:
                if self._playing:
                    self._send(self._next_counts())

    def _next_counts(self):
        if self._counts is None:
            return as_counts(self._person.watch(self._person.flicker(self._frequency_hz, self._burst)))
        return self._counts[self.sent : self.sent + self._burst]

    def _send(self, counts):
        data = self._encode(counts, self.sent)
        if self._garbled:
            chance = self._random
            data = bytes(chance.randrange(256) if chance.random() < self._garbled else b for b in data)
        if self._ends and not self._muted:
            with contextlib.suppress(BlockingIOError):
                if os.write(self._ends[0], data) == len(data) and not self._garbled:
                    self.written_s = time.monotonic()
        self.sent += len(counts)
        if self._counts is not None and self.sent >= len(self._counts):
            self.finished.set()
