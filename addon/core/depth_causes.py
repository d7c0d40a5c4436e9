"""Why a depth image is not the true one: fit each way of getting it wrong, simplest first."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array
from .camera import Camera
from .pipeline import pixel_centers, ray_stretch
from .projection_causes import Finding

RELATIVE = 1e-4  # of the depth
SUBPIXEL = 0.02  # how far from a pixel's centre a renderer may have sampled
EDGE = 0.02  # a bend between neighbours, as a share of their depth
AGREEING = 0.998  # of the pixels that are on no edge
SAMPLES = 2500

# Each curve's inverse, as it is printed and as it is run.
GAMMAS: dict[str, Callable[[Array], Array]] = {
    "d = np.where(d < 0.04045, d / 12.92, ((d + 0.055) / 1.055) ** 2.4)": lambda d: np.where(
        d < 0.04045, d / 12.92, ((d + 0.055) / 1.055) ** 2.4
    ),
    "d = d ** 2.2": lambda d: d**2.2,
}


class Stored(NamedTuple):
    values: Array  # (height, width)
    step: Array  # between one value of the file's type and the next
    full: float  # what stands for 1, in an image of whole numbers


class Meaning(NamedTuple):
    """A value is `a * length ** power + b`."""

    cause: str
    unknowns: int  # none; a; or a and b
    power: int = 1
    is_ray: bool = False
    gamma: str = ""


MEANINGS = [
    *(Meaning(c, n, 1, ray) for ray in (False, True) for n, c in enumerate(("", "unit-scale"))),
    *(
        Meaning(cause, 2, power, ray, gamma)
        for gamma in ("", *GAMMAS)
        for cause, power, ray in (
            ("window-depth", -1, False),
            ("normalized", 1, False),
            ("normalized", 1, True),
        )
    ),
]
WARPS: list[list[int]] = [[], [0, 1], [2], [0, 1, 2]]  # which of x, y and zoom are free


class Fit(NamedTuple):
    findings: list[Finding] | None  # in the order in which to undo them; None if nothing fits
    differing: int  # pixels on no edge, after the findings are undone
    compared: int


class Truth:
    """The true depth, and what it is between the pixels."""

    def __init__(self, depth: Array, camera: Camera) -> None:
        self.camera, self.is_flat = camera, camera.lens.type == "orthographic"
        self.size = np.array(depth.shape[::-1])
        # This is linear across a face, so that interpolating it is exact there.
        self.field = np.where(np.isinf(depth), np.nan, depth if self.is_flat else 1 / depth)
        wide, middle = np.pad(self.field, 1, "reflect", reflect_type="odd"), slice(1, -1)
        pairs = (wide[middle, :-2], wide[middle, 2:]), (wide[:-2, middle], wide[2:, middle])
        self.bend = sum(np.abs(a + b - 2 * self.field) for a, b in pairs) / np.abs(self.field)
        self.slope = sum(np.abs(a - b) for a, b in pairs) / np.abs(2 * self.field)
        self.is_empty = np.isnan([self.field, *pairs[0], *pairs[1]]).all(axis=0)

    def at(self, pixels: Array, is_warped: bool) -> tuple[Array, Array, Array]:
        """Depth (NaN on an edge or outside), how exact it is, and whether nothing is there."""
        place = pixels - 0.5
        inside = ((place >= 0) & (place <= self.size - 1)).all(axis=1)
        low = np.floor(place).clip(0, self.size - 1).astype(int)
        high = np.ceil(place).clip(0, self.size - 1).astype(int)
        (u, v), xs, ys = (place - low).T, (low[:, 0], high[:, 0]), (low[:, 1], high[:, 1])
        corners = list(product(ys, xs))
        weights = [a * b for a, b in product((1 - v, v), (1 - u, u))]
        field = np.sum([self.field[c] * w for c, w in zip(corners, weights)], axis=0)
        bend = np.max([self.bend[c] for c in corners], axis=0)
        depth = np.where(inside & (bend < EDGE), field if self.is_flat else 1 / field, np.nan)
        room = RELATIVE + SUBPIXEL * self.slope[corners[0]] + bend * is_warped
        return depth, room, inside & np.all([self.is_empty[c] for c in corners], axis=0)


class Trial:
    """One meaning and one way of flipping, held against some pixels."""

    def __init__(
        self, stored: Stored, truth: Truth, meaning: Meaning, flips: tuple[int, int], at: Array
    ) -> None:
        self.truth, self.meaning, self.pixels = truth, meaning, at
        columns, rows = np.where(flips, truth.size - at, at).astype(int).T
        self.values, self.step = stored.values[rows, columns], stored.step[rows, columns]
        if meaning.unknowns == 2:  # a buffer has 24 bits, in whatever type it was saved
            self.values, self.step = self.values / stored.full, self.step / stored.full + 2.0**-23
        if decode := GAMMAS.get(meaning.gamma):
            top, self.values = decode(self.values + self.step), decode(self.values)
            self.step = top - self.values

    def misses(self, warp: Array, terms: Array | None = None) -> tuple[Array, Array, Array]:
        """Each pixel's error in tolerances; a and b; and where nothing should be."""
        middle = self.truth.size / 2
        pixels = (self.pixels - warp[:2] - middle) / (1 + warp[2]) + middle
        length, room, is_empty = self.truth.at(pixels, bool(warp.any()))
        if self.meaning.is_ray:
            length = length * ray_stretch(self.truth.camera, pixels)
        basis = length**self.meaning.power
        a, b = terms = self._terms(basis) if terms is None else terms
        misses = (a * basis + b - self.values) / (self.step + np.abs(a * basis) * room)
        return np.where(np.isnan(basis), np.nan, np.nan_to_num(misses, nan=1e9)), terms, is_empty

    def _terms(self, basis: Array) -> Array:
        count, terms = self.meaning.unknowns, np.array([1.0, 0.0])
        keep = usable = np.isfinite(basis + self.values)
        for _ in range(3 if count and usable.sum() > 2 else 0):
            rows = np.c_[basis, np.ones(len(basis))][keep, :count]
            terms[:count] = np.linalg.lstsq(rows, self.values[keep], rcond=None)[0]
            off = np.abs(terms[0] * basis + terms[1] - self.values)
            keep = off <= 4 * np.median(off[usable])
        return terms

    def best_warp(self, free: list[int]) -> Array:
        """Gauss-Newton, from the best of a few zooms."""
        zooms = np.geomspace(0.5, 2, 17) - 1 if 2 in free else [0]
        warp = min((np.array([0.01 * (0 in free)] * 2 + [z]) for z in zooms), key=self._typical)
        nudges = np.diag([0.01, 0.01, 1e-4])[free]
        before = np.inf
        for _ in range(6):
            now, typical = self.misses(warp)[0], self._typical(warp)
            if typical > max(1, 0.98 * before):  # it is getting nowhere
                break
            before = typical
            slopes = np.array([self.misses(warp + nudge)[0] - now for nudge in nudges]).T
            usable = np.isfinite(slopes.sum(axis=1)) & (np.abs(now) <= 4 * typical)
            if usable.sum() < 10:
                break
            warp = warp - np.linalg.lstsq(slopes[usable], now[usable], rcond=None)[0] @ nudges
        return warp

    def _typical(self, warp: Array) -> float:
        misses = np.abs(self.misses(warp)[0])
        known = misses[~np.isnan(misses)]
        return float(np.percentile(known, 75)) if len(known) > 10 else np.inf

    def count(self, warp: Array, terms: Array) -> tuple[int, int]:
        """How many pixels differ, of how many. Any one value may stand for the background."""
        misses, _, is_empty = self.misses(warp, terms)
        blanks = self.values[is_empty & np.isfinite(self.values)]
        strays = np.sum(np.abs(blanks - np.median(blanks)) > 0) if len(blanks) else 0
        return int((np.abs(misses) > 1).sum() + strays), int((~np.isnan(misses)).sum() + strays)

    def says_enough(self, warp: Array, terms: Array) -> bool:
        """Unknowns can be fitted to any picture that is all alike, or too coarse."""
        is_hit = ~np.isnan(self.misses(warp, terms)[0]) & np.isfinite(self.values)
        if not is_hit.any():
            return False
        values, step = self.values[is_hit], np.median(self.step[is_hit])
        if self.meaning.unknowns == 2:
            return bool(np.diff(np.percentile(values, (2, 98)))[0] > 8 * step)
        return bool(terms[0] > 0 and np.median(np.abs(values)) > 8 * step)


def diagnose_depth(stored: Stored, depth: Array, camera: Camera) -> Fit:
    with np.errstate(all="ignore"):
        truth = Truth(depth.astype(float), camera)
        every = pixel_centers(camera.width, range(camera.height)).reshape(-1, 2)
        plain = Trial(stored, truth, MEANINGS[0], (0, 0), every).count(np.zeros(3), np.eye(2)[0])
        if _agrees(*plain):
            return Fit([], *plain)
        hits = np.isfinite(depth).ravel() | (np.arange(len(every)) % 7 == 0)
        some = np.random.default_rng(0).permutation(every[hits])[:SAMPLES]
        for meaning, flips, free in _guesses(stored, truth):
            trial = Trial(stored, truth, meaning, flips, some[: 600 if free else None])
            warp = trial.best_warp(free) if free else np.zeros(3)
            trial = Trial(stored, truth, meaning, flips, some)
            terms = trial.misses(warp)[1]
            differing, compared = trial.count(warp, terms)
            if differing < 0.02 * compared and trial.says_enough(warp, terms):
                counts = Trial(stored, truth, meaning, flips, every).count(warp, terms)
                findings = _findings(meaning, flips, warp, terms, stored, truth)
                if _agrees(*counts) and counts[1] > 0.2 * plain[1] and findings:
                    return Fit(findings, *counts)
    return Fit(None, *plain)


def _agrees(differing: int, compared: int) -> bool:
    return compared > 0 and differing <= (1 - AGREEING) * compared


def _guesses(stored: Stored, truth: Truth) -> Iterator[tuple[Meaning, tuple[int, int], list[int]]]:
    finite = stored.values[np.isfinite(stored.values)]
    is_unit = bool(((finite >= 0) & (finite <= stored.full)).all())
    meanings = [
        m
        for m in MEANINGS
        if (is_unit or m.unknowns < 2)
        and not (m.power < 0 and truth.is_flat)
        and not (m.is_ray and (truth.is_flat or truth.camera.lens.sees_behind))
    ]
    # A fitted number can hide a flip or a warp of a plain picture, so the fewest come first.
    guesses = product(meanings, [(0, 0), (0, 1), (1, 0), (1, 1)], WARPS)
    yield from sorted(
        guesses,
        key=lambda g: (g[0].unknowns + len(g[2]), sum(g[1]) + g[0].is_ray + bool(g[0].gamma)),
    )


def _findings(
    meaning: Meaning,
    flips: tuple[int, int],
    warp: Array,
    terms: Array,
    stored: Stored,
    truth: Truth,
) -> list[Finding]:
    found: list[Finding] = []

    def add(cause: str, form: str = "image", pixels: float | None = 0, **facts: Any) -> None:
        found.append(Finding(cause, form, pixels, facts))

    (a, b), (x, y, zoom) = terms.tolist(), warp.tolist()
    whole = f"d = d / {stored.full:g}; " * (stored.full != 1)
    for cause, is_flipped in zip(("x-flipped", "y-flipped"), flips):
        if is_flipped:
            add(cause, pixels=None)
    if meaning.gamma:
        add("gamma", line=whole + meaning.gamma)
        whole = ""
    if meaning.unknowns == 1:
        add("unit-scale", "large" if a > 1 else "small", factor=a, times=max(a, 1 / a))
    elif meaning.unknowns == 2:
        ends = [(end - b) / a for end in (0, 1)]
        if meaning.power < 0:  # a far plane that the values cannot tell from infinity is there
            ends = [1 / end if end > 1e-7 * max(ends) else np.inf for end in ends]
        near, far = sorted(ends)
        if ends[0] > ends[1]:
            add("reversed-z", "image")
        lens = truth.camera.lens
        is_buffer = truth.is_flat and np.allclose([near, far], [lens.near, lens.far], rtol=0.01)
        formula = f"{a:.9g} / (d - {b:.9g})" if meaning.power < 0 else f"(d - {b:.9g}) / {a:.9g}"
        cause = "window-depth" if is_buffer else meaning.cause
        add(cause, near=near, far=far, line=f"{whole}d = {formula}")
    if meaning.is_ray:
        add("ray-distance")
    if np.hypot(x, y) > SUBPIXEL:
        across, down = "right" if x > 0 else "left", "down" if y > 0 else "up"
        add("shifted", pixels=np.hypot(x, y), x=abs(x), y=abs(y), across=across, down=down)
    if (reach := abs(zoom) * np.hypot(*truth.size) / 2) > SUBPIXEL:
        add("focal-length", pixels=reach, factor=1 + zoom)
    return found
