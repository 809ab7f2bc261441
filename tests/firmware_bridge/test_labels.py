import pytest

from firmware_bridge.errors import FileError
from firmware_bridge.labels import Cue, cues, parse_label_map, relabel
from firmware_bridge.samples import Note


def test_only_targets_and_rest_with_a_duration_are_cues():
    texts = ["target 6.667", "Rest", "target forward", "selection 13", "13", "target nan"]
    notes = [Note(i, 1, text) for i, text in enumerate(texts)] + [Note(9, 0, "rest")]
    assert cues(notes) == (Cue(0, 1, 6.667), Cue(1, 2, None))


def test_a_map_is_read_as_people_type_it():
    assert parse_label_map(["769=13, S 2 = 8,57 Hz,", "Idle=REST"]) == {
        "769": "target 13",
        "s 2": "target 8.57",
        "idle": "rest",
    }


@pytest.mark.parametrize("pair", ["769", "=13", "769=fast", "769=0", "1=13,1=17"])
def test_a_bad_map_is_refused(pair):
    with pytest.raises(FileError):
        parse_label_map([pair])


def test_an_event_without_a_duration_lasts_until_the_next_mapped_one():
    notes = [
        Note(0, 0, "769"),
        Note(2, 0, "blink"),
        Note(4, 0, "800"),
        Note(5, 4, "IDLE"),
        Note(20, 0, "769"),
    ]
    relabelled = relabel(notes, parse_label_map(["769=13", "idle=rest", "800=end"]))
    assert cues(relabelled) == (Cue(0, 4, 13), Cue(5, 9, None), Cue(20, 24, 13))
    assert notes[1] in relabelled


def test_a_map_that_matches_nothing_names_the_events():
    with pytest.raises(FileError, match="It has: T0"):
        relabel([Note(0, 1, "T0")], parse_label_map(["769=13"]))
