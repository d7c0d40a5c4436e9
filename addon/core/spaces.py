"""Other programs' axes, as 3x3 matrices from Blender's world space or OpenGL's eye space."""

import numpy as np

GLTF_FROM_WORLD = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
UNITY_FROM_WORLD = np.array([[-1, 0, 0], [0, 0, 1], [0, -1, 0]])
UNREAL_FROM_WORLD = np.diag([1, -1, 1])

UNITY_FROM_EYE = np.diag([1, 1, -1])  # x right, y up, z forward
UNREAL_FROM_EYE = np.array([[0, 0, -1], [1, 0, 0], [0, 1, 0]])  # x forward, y right, z up
OPENCV_FROM_EYE = np.diag([1, -1, -1])  # x right, y down, z forward
