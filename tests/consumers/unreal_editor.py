"""A stand-in for the editor's `unreal` module that has only what unreal-stub lists.

A name, keyword or type that the stub does not have raises. Calls and values are recorded. The one
piece of behaviour is the cine camera's clamping, after UCineCameraComponent::RecalcDerivedData.
"""

import inspect
import re

PLAIN = {"bool": bool, "int": int, "float": (int, float), "str": str, "Name": str}
# What these return is an instance of the class in that argument; the stub only gives a base class.
MAKERS = {
    "get_editor_subsystem": "subsystem",
    "spawn_actor_from_class": "actor_class",
    "create_asset": "asset_class",
    "add_track": "track_type",
}
SECTIONS = {
    "MovieScene3DTransformTrack": "MovieScene3DTransformSection",
    "MovieSceneFloatTrack": "MovieSceneFloatSection",
    "MovieSceneCameraCutTrack": "MovieSceneCameraCutSection",
}
CHANNELS = {
    "MovieScene3DTransformSection": ["MovieSceneScriptingDoubleChannel"] * 9,
    "MovieSceneFloatSection": ["MovieSceneScriptingFloatChannel"],
}
# An ordinary zoom, which the script must widen. The last is in millimetres.
LENS = {
    "min_focal_length": 35,
    "max_focal_length": 40,
    "min_f_stop": 2.8,
    "max_f_stop": 22,
    "minimum_focus_distance": 15,
}


class Stub:
    """The stub's classes and functions, each compiled when it is first asked for. The file as a
    whole is not valid Python."""

    def __init__(self, text):
        blocks = re.finditer(r"^(?:class|def) (\w+).*\n(?:(?: .*)?\n)*", text, re.MULTILINE)
        self.sources = {block[1]: block[0] for block in blocks}
        self._compiled = {"object": object}

    def __getitem__(self, name):
        if name not in self._compiled:
            # A default may name any other class, and only its presence matters here.
            source = re.sub(r"\b[A-Z]\w+\.[A-Z][A-Z_0-9]*(?=[,)\]])", "...", self.sources[name])
            base = re.match(r"class \w+\((\w+)\)", source)
            scope = {base[1]: self[base[1]]} if base else {}
            exec("from __future__ import annotations\n" + source, scope)
            self._compiled[name] = scope[name]
        return self._compiled[name]


class Editor:
    def __init__(self, stub):
        self._stub, self.made = stub, []

    def __getattr__(self, name):
        if name not in self._stub.sources:
            raise AttributeError(f"unreal has no {name}")
        found = self._stub[name]
        if inspect.isclass(found):
            return Class(self, found)
        return lambda *args, **keywords: self.call(None, found, args, keywords)

    def all(self, name):
        return [each for each in self.made if each.kind.__name__ == name]

    def new(self, name):
        return Instance(self, self._stub[name])

    def check(self, value, annotation):
        if annotation in PLAIN:
            assert isinstance(value, PLAIN[annotation]), (value, annotation)
        elif "Class" in re.findall(r"\w+", annotation):
            assert isinstance(value, Class), (value, annotation)
        else:
            assert issubclass(value.kind, self._stub[annotation]), (value, annotation)

    def bind(self, function, args, keywords):
        parameters = inspect.signature(function).parameters.values()
        signature = inspect.Signature([each for each in parameters if each.name != "self"])
        given = signature.bind(*args, **keywords).arguments
        for name, value in given.items():
            self.check(value, signature.parameters[name].annotation)
        return given

    def call(self, owner, function, args, keywords):
        name, given = function.__name__, self.bind(function, args, keywords)
        assert "deprecated" not in (function.__doc__ or "").lower(), name
        returns = inspect.signature(function).return_annotation
        if name in MAKERS:
            result = Instance(self, given[MAKERS[name]].kind)
        elif name == "add_section":
            result = self.new(SECTIONS[owner.kind.__name__])
        elif name == "get_all_channels":
            result = [self.new(channel) for channel in CHANNELS[owner.kind.__name__]]
        elif returns == "Tuple[str, str]":
            result = given["base_package_name"], given["base_package_name"].rpartition("/")[2]
        else:
            result = None if returns == "None" else self.new(returns)
        if owner:
            owner.calls.setdefault(name, []).append((given, result))
        return result


class Class:
    def __init__(self, editor, kind):
        self.editor, self.kind = editor, kind

    def __call__(self, *args, **keywords):
        made = Instance(self.editor, self.kind)
        made.values |= self.editor.bind(self.kind.__init__, args, keywords)
        return made

    def __getattr__(self, name):
        found = getattr(self.kind, name)
        if callable(found):
            return lambda *args, **keywords: self.editor.call(None, found, args, keywords)
        member = Instance(self.editor, self.kind)  # of an enum
        member.values["name"] = name
        return member


class Instance:
    def __init__(self, editor, kind):
        self.editor, self.kind, self.calls = editor, kind, {}
        self.values = dict(LENS) if kind.__name__ == "CameraLensSettings" else {}
        editor.made.append(self)

    def __getattr__(self, name):
        found = getattr(self.kind, name)
        if isinstance(found, property):
            return self.get_editor_property(name)
        return lambda *args, **keywords: self.editor.call(self, found, args, keywords)

    def describe(self, name):
        """An editor property's type and access, from the list in the class's docstring."""
        listed = re.search(rf"- ``{name}`` \((\w+)\): +\[([\w-]+)\](.*\n.*)", self.kind.__doc__)
        assert listed, f"{self.kind.__name__} has no editor property {name}"
        assert "deprecated:" not in listed[3], name
        return listed[1], listed[2]

    def get_editor_property(self, name):
        if name not in self.values:
            self.values[name] = self.editor.new(self.describe(name)[0])
        return self.values[name]

    def set_editor_property(self, name, value):
        annotation, access = self.describe(name)
        assert access == "Read-Write", name
        self.editor.check(value, annotation)
        self.values[name] = value
        if self.kind.__name__ == "CineCameraComponent":
            self._clamp()

    def _clamp(self):
        lens = self.get_editor_property("lens_settings").values
        for name, limit in ("current_focal_length", "focal_length"), ("current_aperture", "f_stop"):
            if name in self.values:
                low, high = lens[f"min_{limit}"], lens[f"max_{limit}"]
                self.values[name] = min(max(self.values[name], low), high)
        focus = self.get_editor_property("focus_settings").values
        nearest = lens["minimum_focus_distance"] / 10
        focus["manual_focus_distance"] = max(focus.get("manual_focus_distance", 0), nearest)
