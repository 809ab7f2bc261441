"""Fetches and decodes video on threads of its own, so the drawing loop only copies the newest picture."""

import io
import math
import os
import threading
import time
from contextlib import suppress

import pygame
from pygame import Surface

from stimulus.errors import CameraError
from stimulus.feeds import local_feed, web_feed
from stimulus.mailbox import Mailbox
from stimulus.picture import Video, fitted

# With a frame to notice it and a report to carry it, the daemon knows within 400 ms.
FROZEN_AFTER_S = 0.33
# One picture is not yet a video, and a mark that came and went with each would itself flash.
LIVE_AFTER_S = 0.5
RETRY_S = 0.5


class Camera:
    def __init__(self, address: str) -> None:
        self.size = (320, 240)
        """The room that pictures are scaled to fit."""
        self._newest: tuple[Surface | None, float] = (None, -math.inf)
        self._flowing_since_s = math.inf
        self._problem = ""
        self._closed = threading.Event()
        # Fetching never waits for decoding: a slow decoder skips pictures, and so never shows old ones.
        self._fetched: Mailbox[tuple[bytes | Surface, float]] = Mailbox()
        threading.Thread(target=self._fetch, args=(address,), daemon=True).start()
        threading.Thread(target=self._decode, daemon=True).start()

    def video(self, now_s: float) -> Video:
        picture, fetched_s = self._newest
        frozen = now_s - fetched_s > FROZEN_AFTER_S or fetched_s - self._flowing_since_s < LIVE_AFTER_S
        return Video(picture, frozen, self._problem if frozen else "")

    def close(self) -> None:
        self._closed.set()
        self._fetched.close()

    def _fetch(self, address: str) -> None:
        _give_way_to_drawing()
        previous = None
        while not self._closed.is_set():
            try:
                for picture in local_feed(address) if address.startswith("/dev/") else web_feed(address):
                    if self._closed.is_set():
                        return
                    # Sensor noise makes every live picture differ. A server may repeat its last for ever.
                    if picture == previous:
                        self._problem = "The camera keeps sending the same picture. Restart it."
                    else:
                        self._fetched.put((picture, time.monotonic()))
                    previous = picture
            except CameraError as error:
                self._problem = str(error)
            self._closed.wait(RETRY_S)

    def _decode(self) -> None:
        _give_way_to_drawing()
        for picture, fetched_s in self._fetched:
            try:
                whole = (
                    pygame.image.load(io.BytesIO(picture), "jpg") if isinstance(picture, bytes) else picture
                )
                scaled = fitted(whole, self.size)
                if time.monotonic() - self._newest[1] > FROZEN_AFTER_S:
                    self._flowing_since_s = fetched_s
                self._newest = (scaled, fetched_s)
                self._problem = ""
            except pygame.error:
                self._problem = "The camera's pictures are damaged. Restart it."


def _give_way_to_drawing() -> None:
    """On Linux a batch thread that wakes does not push another off its core. It keeps its share of time."""
    with suppress(AttributeError, OSError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
