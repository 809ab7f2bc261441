"""The streaming decoder: blocks of samples in, one decision for each 125 ms out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from firmware_bridge.channels import pick_channels

from edge.decoder.fixed import Ints, quantise, whiten
from edge.decoder.profile import Profile
from edge.decoder.settings import DecoderSettings
from edge.errors import InputError
from firmware_bridge.samples import Block, Stream

STEPS_PER_S = 8
WINDOWS = (8, 16, 24)
LEVELS_Q8 = {"cautious": 1280, "balanced": 1024, "eager": 768}
DEFAULTS = DecoderSettings()
_TURN_Q14 = quantise([np.cos(a := np.arange(4096) * np.pi / 2048), -np.sin(a)], 14)
_KNEE_Q8 = quantise(np.where((v := np.arange(-128, 8192) / 32) > 0, 3 * np.log1p(abs(v) / 3), v), 8)


@dataclass(frozen=True)
class Decision:
    time_s: float  # signal consumed
    selection: int | None  # an index into the targets
    evidence_pct: tuple[int, ...]  # for each target, how far it is on the way to a selection
    trouble: str  # "", or why the signal as a whole is unusable: "flat", "clipped", "noisy" or "lost"
    settled: bool  # enough clean signal has been seen that no selection means "not looking"
    contact: tuple[str, ...]  # for each picked channel: "good", "flat", "clipped" or "noisy"


class Decoder:
    def __init__(
        self,
        stream: Stream,
        targets_hz: Sequence[float],
        settings: DecoderSettings = DEFAULTS,
        profile: Profile | None = None,
    ) -> None:
        if not 2 <= len(targets_hz) <= 8:
            raise InputError(f"the decoder needs 2 to 8 targets, not {len(targets_hz)}")
        self.channels = pick_channels(stream, settings.channels)
        picked = [stream.channels[i] for i in self.channels]
        self._rate = Fraction(round(stream.rate_hz * 1000), 1000)
        self._gains_q16 = quantise([c.uv_per_count for c in picked], 16)
        self._rails = np.array([(c.lowest_count, c.highest_count) for c in picked]).T
        self._level = LEVELS_Q8[settings.sensitivity]
        lines = np.outer(targets_hz, (1, 2, 3))
        weights = np.array([1, 1, 0.6]) * np.where((lines >= 8) & (lines <= 12.5), 0.6, 1) / 3
        self._weights_q8 = quantise(weights * (lines < stream.rate_hz / 2), 8)
        spacing = STEPS_PER_S / np.array(WINDOWS)[:, None, None]
        hz = lines.reshape(1, -1, 1) + spacing * np.array([0, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5])
        clear = np.abs(hz[..., None] - lines.ravel()).min(-1) > np.minimum(0.7 * spacing, 0.35)
        self._beside = np.tile((clear & (hz > 3)).reshape(-1, 1, 11), 2)
        self._count = np.maximum(self._beside.sum(2, keepdims=True) // 2, 1)
        self._turns_q32 = quantise(hz.ravel() / stream.rate_hz, 32)
        shape = (len(self._turns_q32), 2, len(picked))
        self._history = np.zeros((WINDOWS[-1] + 1, *shape), np.int64)
        self._noise = np.zeros((len(self._beside), len(picked), len(picked)), np.int64)
        self._baseline = np.zeros(len(targets_hz), np.int64)
        self._waiting = Block.empty(len(picked))
        self._last: Ints | None = None
        self._steps = self._samples = self._clean = self._learnt = self._bad = 0
        self._selection: int | None = None
        self._leader: int | None = None

    def feed(self, block: Block) -> list[Decision]:
        waiting = Block.join([self._waiting, Block(block.counts[:, self.channels], block.lost)])
        decisions = []
        while (size := int((self._steps + 1) * self._rate / STEPS_PER_S) - self._samples) <= len(waiting):
            decisions.append(self._step(waiting[:size]))
            waiting = waiting[size:]
        self._waiting = waiting
        return decisions

    def _step(self, block: Block) -> Decision:
        counts = block.counts.astype(np.int64)
        slopes = np.diff(counts, axis=0, prepend=counts[:1] if self._last is None else self._last)
        slopes = np.clip(slopes * self._gains_q16 >> 8, -(1 << 18), 1 << 18)
        self._last = counts[-1:]
        railed = ((counts <= self._rails[0]) | (counts >= self._rails[1])).sum(0) * 4 > len(block)
        spread = np.abs(slopes).sum(0) // len(block)
        noisy = (spread > 600 << 8) | (spread * 4 > (self._rails[1] - self._rails[0]) * self._gains_q16 >> 8)
        contact = tuple(
            "clipped" if r else "flat" if s < 16 else "noisy" if n else "good"
            for r, s, n in zip(railed, spread, noisy, strict=True)
        )
        fault = "lost" if block.lost.sum() * 2 > len(block) else "" if "good" in contact else contact[0]
        self._bad = self._bad + 1 if fault else 0
        trouble = fault if self._bad > 1 else ""
        self._clean = 0 if trouble else self._clean + 1
        votes = self._vote(slopes * [c == "good" and not fault for c in contact])
        self._steps += 1
        self._samples += len(block)
        self._select(votes)
        evidence = tuple(np.clip(votes * 100 // self._level, 0, 100).tolist())
        time_s = float(self._samples / self._rate)
        return Decision(time_s, self._selection, evidence, trouble, self._clean >= 32, contact)

    def _vote(self, slopes: Ints) -> Ints:
        size, channels = slopes.shape
        phases = np.outer(self._turns_q32, (self._samples + np.arange(size)) & 0xFFFFFFFF) >> 20 & 4095
        sums = (_TURN_Q14[:, phases].swapaxes(0, 1) @ slopes) // (size << 14)
        now, kept = self._steps + 1, len(self._history)
        self._history[now % kept] = self._history[(now - 1) % kept] + sums
        total = self._history.reshape(kept, len(WINDOWS), -1, 11, 2, channels)
        spectra = np.concatenate(
            [total[now % kept, i] - total[(now - w) % kept, i] for i, w in enumerate(WINDOWS)]
        )
        spectra = spectra.transpose(0, 3, 2, 1).reshape(-1, channels, 22)
        if not self._clean:
            return np.zeros_like(self._baseline)
        recent = (spectra * self._beside) @ spectra.swapaxes(1, 2) // self._count
        self._learnt += 1
        self._noise += (recent - self._noise) // min(self._learnt, 64)
        noise = (self._noise * 27 + recent * 5) >> 5
        ridge = np.einsum("lcc->l", noise) // (1000 * channels) + 4
        white = whiten(noise + ridge[:, None, None] * np.eye(channels, dtype=np.int64), spectra)
        power = (white * white).sum(1)
        loudness = (power * self._beside[:, 0]).sum(1) // self._count[:, 0, 0] + 64
        excess_q5 = ((power[:, 0] + power[:, 11] - loudness) * round(32 * channels**0.5)) // loudness
        lines = _KNEE_Q8[np.clip(excess_q5, -128, 8191) + 128].reshape(len(WINDOWS), -1, 3)
        votes: Ints = (lines * self._weights_q8).sum((0, 2)) >> 8
        if self._selection is None:
            self._baseline += ((np.minimum(votes, 768) << 8) - self._baseline) // min(self._learnt + 32, 240)
        return votes - (self._baseline >> 8)

    def _select(self, votes: Ints) -> None:
        best = int(votes.argmax()) if self._clean >= 16 and votes.max() > self._level else None
        if best is not None and best == self._leader:
            self._selection = best
        elif self._selection is not None and votes[self._selection] < self._level // 2:
            self._selection = None
        self._leader = best
