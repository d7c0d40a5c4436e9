"""A million points through a distorted lens and back, against OpenCV at the same accuracy."""

import cv2
import numpy as np
from common import best_time, say, title

from glcam.core import Camera, project
from glcam.core.lenses import CurvedLens

title("A million points through a 752x480 lens with k1 = -0.283")
size, terms, zero = (752, 480), np.array([-0.283, 0.074, 2e-4, -1e-3]), np.zeros(3)
K = np.array([(458.6, 0, 367.7), (0, 457.3, 248.9), (0, 0, 1)])
place = tuple(K.diagonal()[:2] / size), tuple(K[:2, 2] / size)
camera = Camera(CurvedLens("opencv", *place, (*terms, *[0.0] * 8), 0.1, 100), *size)
pixels = np.random.default_rng(0).uniform(0, size, (10**6, 2))
rays = camera.rays(pixels)
points = rays * (1, -1, -1)


def undistort():
    until = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 200, 1e-9
    return cv2.undistortPointsIter(pixels[:, None], K, terms, None, None, until)[:, 0]


for what, ours, theirs in (
    (
        "project",
        lambda: project(camera, rays),
        lambda: cv2.projectPoints(points, zero, zero, K, terms),
    ),
    ("unproject", lambda: camera.rays(pixels), undistort),
):
    a, b = best_time(ours), best_time(theirs)
    say(f"{what}: glcam {a:.2f} s, OpenCV {b:.2f} s: {b / a:.1f} times as fast")
for who, found in (("glcam", rays), ("OpenCV", np.c_[undistort(), np.ones(10**6)] * (1, -1, -1))):
    say(f"{who} comes back within {np.abs(project(camera, found).pixel - pixels).max():.0e} px")
