"""What crosses the pipes to and from the screen's process: MessagePack, each message after its length."""

from collections.abc import Iterable, Iterator
from typing import IO, Any

from msgspec import Struct, msgpack

from stimulus.settings import ScreenSettings

LENGTH_BYTES = 4


class Start(Struct, frozen=True):
    """The parent's first message. Scenes follow."""

    settings: ScreenSettings
    trace: bool = False
    steering_keys: tuple[str, ...] = ()
    paused: bool = False


def _from_numpy(value: Any) -> Any:
    return value.tolist()


def pack(message: Struct) -> bytes:
    body = msgpack.encode(message, enc_hook=_from_numpy)
    return len(body).to_bytes(LENGTH_BYTES) + body


def write_all(messages: Iterable[bytes], pipe: IO[bytes]) -> None:
    """Ends when the messages do, or when the other process has gone."""
    try:
        with pipe:
            for message in messages:
                pipe.write(message)
                pipe.flush()
    except OSError:
        pass


def read_all(pipe: IO[bytes]) -> Iterator[bytes]:
    with pipe:
        while length := int.from_bytes(pipe.read(LENGTH_BYTES)):
            body = pipe.read(length)
            if len(body) == length:
                yield body
