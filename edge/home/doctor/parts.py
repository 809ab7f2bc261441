"""Tries the headset and the display, or reads what the daemon that holds them says."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from msgspec import structs

from edge.config import Config
from edge.decoder import Decision, Decoder
from edge.decoder.profile import load_profile
from edge.errors import EXPLAINED
from edge.home.doctor.finding import Finding
from edge.live.display import START_WITHIN_S
from edge.live.messages import View
from edge.live.rig import TROUBLES
from firmware_bridge.errors import HeadsetError
from firmware_bridge.source import Source
from firmware_bridge.sources import open_source
from robot.drivers import check_safeguards
from robot.errors import RobotSettingError
from robot.settings import RobotSettings
from stimulus.checks import check_targets
from stimulus.errors import StimulusError
from stimulus.reports import Closed, Failed, Timing
from stimulus.scene import Scene
from stimulus.screen import Screen, display_available

LISTEN_S = 3.0
WATCH_S = 2.0
LOW_BATTERY_PCT = 20
NO_SCREEN = Finding("display", "skipped", "none is used (--headless)")
NO_SIGNAL = Finding("contact", "skipped", "it needs a signal from the headset")


def check_motor_settings(settings: RobotSettings) -> Iterator[Finding]:
    try:
        check_safeguards(settings)
    except RobotSettingError as error:
        yield Finding("robot", "FAILED", str(error))


def as_the_daemon_sees(view: View, *, headless: bool) -> Iterator[Finding]:
    health = view.health
    if health.state == "fault":
        yield Finding("daemon", "FAILED", health.reason)
    elif health.warning:
        yield Finding("daemon", "warning", health.warning)
    else:
        yield Finding("daemon", "ok", health.state)
    if view.rate_hz:
        source = "synthetic EEG" if view.synthetic else "the daemon's signal"
        yield _judge_headset(f"{source}, {view.rate_hz:g} samples a second", health.battery_pct, "")
        yield judge_contact(dict(view.contact))
    else:
        cure = "Switch it on, plug it in, and check source under [headset]"
        yield from (Finding("headset", "FAILED", f"the daemon gets no signal. {cure}"), NO_SIGNAL)
    if headless:
        yield NO_SCREEN
    elif health.ok:
        yield Finding("display", "ok", "the daemon, which times every frame, finds no fault")
    else:
        yield Finding("display", "skipped", "the daemon holds it, and tells only of its first fault")


def check_headset(config: Config) -> list[Finding]:
    try:
        with closing(open_source(config.headset, avoid_ports=[config.robot.port])) as source:
            profile = load_profile(Path(config.decoder.profile)) if config.decoder.profile else None
            decoder = Decoder(source.stream, tuple(config.targets.values()), config.decoder, profile)
            decision, status, stream = _listen(source, decoder), source.status, source.stream
    except EXPLAINED as error:
        return [Finding("headset", "FAILED", str(error)), NO_SIGNAL]
    found = f"{status.model or config.headset.source}, {stream.rate_hz:g} samples a second"
    contact = dict(zip((stream.names[index] for index in decoder.channels), decision.contact, strict=True))
    return [
        _judge_headset(found, status.battery_pct, status.warning),
        judge_contact(contact, decision.trouble),
    ]


def judge_contact(contact: Mapping[str, str], trouble: str = "") -> Finding:
    poor = {name: quality for name, quality in contact.items() if quality != "good"}
    listed = ", ".join(f"{name} is {quality}" for name, quality in poor.items())
    if not contact:
        return NO_SIGNAL
    if trouble or len(poor) == len(contact):
        cure = TROUBLES.get(trouble or next(iter(poor.values())), "Wet or reseat the electrodes.")
        return Finding("contact", "FAILED", f"{listed}. {cure}" if poor else cure)
    if poor:
        return Finding(
            "contact", "warning", f"{listed}. Part the hair there, and wet or reseat the electrode"
        )
    return Finding("contact", "ok", f"good on {', '.join(contact)}")


def check_display(config: Config) -> Finding:
    """Nothing flickers, so it is safe for someone who has not seen the seizure warning."""
    if not display_available():
        return Finding("display", "FAILED", "there is none. Plug a screen in, or do without one: --headless")
    try:
        with Screen(structs.replace(config.screen, flicker=False, camera="", sounds=False)) as screen:
            timings = _watch(screen)
        check_targets(config.frequencies, config.screen, timings[-1].refresh_hz)
    except StimulusError as error:
        return Finding("display", "FAILED", str(error))
    return judge_timing(timings)


def judge_timing(timings: Sequence[Timing]) -> Finding:
    first, last = timings[0], timings[-1]
    dropped, frames = last.dropped - first.dropped, last.frames - first.frames
    found = f"{last.refresh_hz:.2f} Hz, {dropped} of {frames + dropped} frames dropped"
    if last.stuttering:
        return Finding("display", "FAILED", f"{found}. Close other programs, or lower the resolution")
    if not last.vsync:
        cure = "Use a monitor on this machine, not a remote desktop, and leave fullscreen on"
        return Finding("display", "warning", f"{found}, but no vsync, so the flicker is less exact. {cure}")
    return Finding("display", "ok", f"{found}, with vsync")


def _judge_headset(found: str, battery_pct: int | None, warning: str) -> Finding:
    if battery_pct is not None:
        found += f", battery {battery_pct} %"
        warning = warning or ("Charge it" if battery_pct < LOW_BATTERY_PCT else "")
    return (
        Finding("headset", "warning", f"{found}. {warning}") if warning else Finding("headset", "ok", found)
    )


def _listen(source: Source, decoder: Decoder) -> Decision:
    decisions: list[Decision] = []
    give_up_s = time.monotonic() + 2 * LISTEN_S
    while not decisions or decisions[-1].time_s < LISTEN_S:
        if time.monotonic() > give_up_s:
            raise HeadsetError("the signal stopped, or comes too slowly. Check the cable and the battery")
        try:
            decisions += decoder.feed(source.read(0.1))
        except EOFError:
            raise HeadsetError(f"the recording is under {LISTEN_S:g} s. Replay a longer one") from None
    return decisions[-1]


def _watch(screen: Screen) -> list[Timing]:
    timings: list[Timing] = []
    give_up_s = time.monotonic() + START_WITHIN_S
    while not timings or timings[-1].at_s - timings[0].at_s < WATCH_S:
        if time.monotonic() > give_up_s:
            raise StimulusError("the screen has frozen. Check its cable, and restart this machine")
        screen.show(Scene(tone="info", headline="Checking the display"))
        time.sleep(0.05)
        for report in screen.poll():
            match report:
                case Timing():
                    timings.append(report)
                case Failed():
                    raise StimulusError(report.message)
                case Closed():
                    raise StimulusError(f"{report.reason} before the check ended. Run it again")
    return timings
