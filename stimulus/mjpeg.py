"""Finds whole JPEG pictures in a stream of bytes. Cameras disagree on multipart headers, so it needs none."""

from stimulus.errors import CameraError

MOST_BYTES = 4 * 2**20
MOST_PIXELS = 4096 * 2304
START, END = b"\xff\xd8\xff", b"\xff\xd9"
START_OF_SCAN = 0xDA
START_OF_FRAME = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


class JpegSplitter:
    def __init__(self) -> None:
        self._bytes = bytearray()
        self._since_picture = 0
        self._walked = 0  # how far the picture at the front has been read
        self._in_scan = False

    def feed(self, data: bytes) -> list[bytes]:
        self._bytes += data
        self._since_picture += len(data)
        pictures = []
        while self._find_scan() and (picture := self._take()):
            pictures.append(picture)
        if self._since_picture > MOST_BYTES:
            raise CameraError(
                f"The camera sent {MOST_BYTES >> 20} MB without a whole picture. "
                "Check that the address is its MJPEG stream, or lower its resolution."
            )
        return pictures

    def _find_scan(self) -> bool:
        """Step over the header's segments, since a thumbnail among them has an end mark of its own."""
        while not self._in_scan:
            if not self._walked and not self._find_start():
                return False
            head = self._bytes[self._walked : self._walked + 9]
            if len(head) < 9:
                return False
            if head[0] != 0xFF:
                self._drop(2)
            elif head[1] == 0xFF:
                self._walked += 1
            else:
                if head[1] in START_OF_FRAME:
                    _check_size(int.from_bytes(head[7:9]), int.from_bytes(head[5:7]))
                self._in_scan = head[1] == START_OF_SCAN
                self._walked += 2 + int.from_bytes(head[2:4])
        return True

    def _find_start(self) -> bool:
        start = self._bytes.find(START)
        self._drop(start if start >= 0 else max(len(self._bytes) - len(START), 0))
        self._walked = 2 if start >= 0 else 0
        return start >= 0

    def _take(self) -> bytes | None:
        end = self._bytes.find(END, self._walked)
        if end < 0:
            self._walked = max(self._walked, len(self._bytes) - 1)
            return None
        picture = bytes(self._bytes[: end + len(END)])
        self._drop(len(picture))
        self._since_picture = len(self._bytes)
        return picture

    def _drop(self, count: int) -> None:
        del self._bytes[:count]
        self._walked, self._in_scan = 0, False


def _check_size(width: int, height: int) -> None:
    if width * height > MOST_PIXELS:
        raise CameraError(
            f"The camera's {width} × {height} pictures are too large. Set it to 1280 × 720 or less."
        )
