"""Which of a headset's channels are decoded, and which only tell what the noise is doing."""

from collections.abc import Sequence
from dataclasses import dataclass

from edge.decoder.profile import Profile
from firmware_bridge.channels import MOST_PICKED, is_electrode, pick_channels
from firmware_bridge.samples import Stream


@dataclass(frozen=True)
class Montage:
    """The median of the `reference` electrodes is one more channel, the last. It holds the noise that
    the whole head shares and little of the response, so whitening can take that noise away.
    """

    channels: tuple[int, ...]
    reference: tuple[int, ...] = ()


def choose_montage(stream: Stream, wanted: Sequence[str] = (), profile: Profile | None = None) -> Montage:
    """A profile's patterns need most of its own reference. Whoever names channels gets just those."""
    if profile:
        complete = set(profile.channels) <= set(stream.names)
        channels = pick_channels(stream, wanted or (profile.channels if complete else ()))
        left = tuple(stream.names.index(name) for name in profile.reference if name in stream.names)
        return Montage(channels, left if 2 * len(left) >= len(profile.reference) else ())
    channels = pick_channels(stream, wanted)
    if wanted:
        return Montage(channels)
    others = [i for i, name in enumerate(stream.names) if i not in channels and is_electrode(name)]
    return Montage(channels, tuple(others[:: len(others) // (MOST_PICKED + 1) + 1][:MOST_PICKED]))
