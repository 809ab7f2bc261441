"""Opening the display, with SDL's dummy driver and flips that take a modelled time."""

from types import SimpleNamespace

import pygame
import pytest

from stimulus import display


@pytest.fixture
def opened(monkeypatch):
    """Gives the clock, and the options of each mode that was asked for."""

    def open_with(flip_s, fullscreen):
        flips, modes, set_mode = [], [], pygame.display.set_mode

        def noted_set_mode(*size_and_flags, **options):
            modes.append(options)
            return set_mode(*size_and_flags, **options)

        time = SimpleNamespace(monotonic=lambda: len(flips) * flip_s, process_time=lambda: 0)
        monkeypatch.setattr(display, "time", time)
        monkeypatch.setattr(pygame.display, "flip", lambda: flips.append(None))
        monkeypatch.setattr(pygame.display, "set_mode", noted_set_mode)
        return display.open_display(fullscreen)[1], modes

    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setenv("SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS", "0")
    yield open_with
    pygame.display.quit()


@pytest.mark.parametrize("fullscreen", [True, False])
def test_vsync_is_asked_of_the_primary_monitor_and_kept_if_flips_wait(opened, fullscreen):
    clock, modes = opened(1 / 59.94, fullscreen)
    assert modes == [{"display": 0, "vsync": True}]
    assert (clock.vsync, clock.refresh_hz) == (True, pytest.approx(59.94))


@pytest.mark.parametrize("flip_s", [0.0005, 0.016], ids=["no wait", "SDL's imitation"])
def test_a_vsync_that_is_only_promised_is_given_up(opened, flip_s):
    clock, modes = opened(flip_s, fullscreen=True)
    assert [mode["vsync"] for mode in modes] == [True, False]
    assert (clock.vsync, clock.flips_wait) == (False, False)
