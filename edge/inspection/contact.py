"""Counts how the decoder judges each channel, so that `inspect` and a drive never disagree."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from edge.decoder import Decoder
from edge.decoder.settings import MOST_CHANNELS, DecoderSettings
from firmware_bridge.samples import Block, Stream

ANY_TARGETS_HZ = (13.0, 17.0)  # contact does not depend on them
LOWEST_RATE_HZ = 64  # below this the decoder has no use for a signal


class ContactTally:
    def __init__(self, stream: Stream, decoded: Sequence[int]) -> None:
        others = [i for i in range(len(stream.channels)) if i not in decoded]
        groups = [decoded, *(others[i : i + MOST_CHANNELS] for i in range(0, len(others), MOST_CHANNELS))]
        numbered = Stream(
            stream.rate_hz, tuple(replace(c, name=f"#{i}") for i, c in enumerate(stream.channels))
        )
        self._decoders = [
            Decoder(numbered, ANY_TARGETS_HZ, DecoderSettings(channels=tuple(f"#{i}" for i in group)))
            for group in groups
            if stream.rate_hz >= LOWEST_RATE_HZ
        ]
        self.contacts = [Counter[str]() for _ in stream.channels]
        self.troubles = Counter[str]()  # of the decoded channels together; "" is none

    def add(self, block: Block) -> None:
        for decoder in self._decoders:
            for decision in decoder.feed(block):
                for channel, contact in zip(decoder.channels, decision.contact, strict=True):
                    self.contacts[channel][contact] += 1
                if decoder is self._decoders[0]:
                    self.troubles[decision.trouble] += 1
