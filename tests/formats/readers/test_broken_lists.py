"""A damaged list of cameras is never read in silence."""

from pathlib import Path

ENTRY = (
    '{"img_name": "a", "width": 64, "height": 48, "fx": 50, "fy": 50, "position": [1, 2, 3], '
    '"rotation": %s}'
)


def test_a_trailing_comma_is_named_as_bad_json(cli):
    Path("cameras.json").write_text(f"[{ENTRY % '[[1, 0, 0], [0, 1, 0], [0, 0, 1]]'},]")
    assert cli("import", "cameras.json", "-o", "out.blend").refused("JSON")


def test_a_rotation_that_is_text_is_named(cli):
    Path("cameras.json").write_text("[" + ENTRY % '"n/a"' + "]")
    assert "rotation" in cli("import", "cameras.json", "-o", "out.blend").err
