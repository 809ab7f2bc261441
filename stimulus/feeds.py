"""The two kinds of camera. Each yields pictures until it fails, and then raises CameraError."""

import base64
import contextlib
import http.client
from collections.abc import Iterator
from urllib.parse import unquote, urlsplit

import pygame
import pygame.camera
from pygame import Surface

from stimulus.errors import CameraError
from stimulus.mjpeg import JpegSplitter

TIMEOUT_S = 2.0
READ_BYTES = 2**18
LOCAL_SIZE = (640, 480)


def web_feed(url: str) -> Iterator[bytes]:
    """JPEG files, straight from the address given: through no proxy, and after no redirect."""
    address = urlsplit(url)
    host = address.netloc.rpartition("@")[2]  # without the password, since it goes on the screen
    headers = {}
    if address.username:
        login = unquote(f"{address.username}:{address.password or ''}")
        headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
    connect = http.client.HTTPSConnection if address.scheme == "https" else http.client.HTTPConnection
    try:
        with contextlib.closing(connect(host, timeout=TIMEOUT_S)) as connection:
            path = (address.path or "/") + (f"?{address.query}" if address.query else "")
            connection.request("GET", path, headers=headers)
            with connection.getresponse() as response:
                _check_answer(response, host)
                splitter = JpegSplitter()
                while data := response.read1(READ_BYTES):
                    yield from splitter.feed(data)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise CameraError(f"No answer from the camera at {host}. Is it on, and on this network?") from error
    raise CameraError(f"The camera at {host} ended its stream. Trying again.")


def _check_answer(response: http.client.HTTPResponse, host: str) -> None:
    if response.status in (401, 403):
        raise CameraError(f"The camera wants a login. Write its address as http://NAME:PASSWORD@{host}/...")
    if response.status != 200:
        raise CameraError(
            f"The camera at {host} answered {response.status}. Check the address in screen.camera."
        )
    if response.headers.get_content_type() in ("text/html", "image/jpeg"):
        raise CameraError(f"That address on {host} is no video. The stream's often ends in /?action=stream")


def local_feed(device: str) -> Iterator[Surface]:
    try:
        pygame.camera.init(None)
        camera = pygame.camera.Camera(device, LOCAL_SIZE)
        camera.start()
        try:
            while True:
                yield camera.get_image()  # it waits; with some webcams `query_image` is never true
        finally:
            camera.stop()
    # pygame raises MemoryError when the driver refuses a buffer.
    except (MemoryError, OSError, RuntimeError, SystemError, ValueError) as error:
        raise CameraError(
            f"Cannot use {device}. Is it plugged in and free, and is this user in the video group?"
        ) from error
