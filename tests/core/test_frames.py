import pytest

from glcam import GlcamError
from glcam.core.frames import parse_frames
from glcam.core.progress import Progress


@pytest.mark.parametrize(
    ("text", "frames"),
    [
        ("12", [12]),
        ("1..3", [1, 2, 3]),
        ("1-3", [1, 2, 3]),
        ("1..12x5", [1, 6, 11]),
        ("9, 1,5,5", [1, 5, 9]),
        ("-2..-1,3 - 4", [-2, -1, 3, 4]),
        ("all", [7, 9]),
    ],
)
def test_frame_lists(text, frames):
    assert parse_frames(text, range(7, 10, 2)) == frames


@pytest.mark.parametrize(
    "text", ["", "a", "5..1", "1..5x0", "1.5", "1 2", "1..999999999999", "2000000"]
)
def test_bad_frame_lists(text):
    with pytest.raises(GlcamError, match="frames"):
        parse_frames(text, range(1, 2))


def test_progress_says_the_time_left():
    assert Progress("Rendering", 10, 40).describe(25) == "Rendering 10/40, 1:15 left"
