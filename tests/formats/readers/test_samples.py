"""One camera, written as each program writes it."""

import json
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml

from glcam import GlcamError
from glcam.core import project
from glcam.core.errors import collect_warnings
from glcam.formats.readers import Hints, read_cameras
from support.programs import run

pytestmark = pytest.mark.usefixtures("cli")

K = np.array([(500, 0, 310), (0, 510, 250), (0, 0, 1.0)])
D, RVEC, T = [-0.3, 0.1, 0.002, -0.001], np.array([0.1, -0.2, 0.3]), np.array([1, 2, 9.0])
R = cv2.Rodrigues(RVEC)[0]
VIEW = np.r_[np.c_[R, T], [(0, 0, 0, 1)]]
POSE = np.linalg.inv(VIEW)
GL = POSE * (1, -1, -1, 1)
POINTS = np.random.default_rng(0).uniform(-2, 2, (20, 3))
SIZE, FLAT = {"width": 640, "height": 480}, {"fx": 500, "fy": 510, "cx": 310, "cy": 250}
TERMS = dict(zip(("k1", "k2", "p1", "p2"), D))
CENTERED = np.array([(500, 0, 319.5), (0, 500, 239.5), (0, 0, 1)])
OTHER = K * [[0.9], [0.9], [1]]


def xyzw(pose):
    turn = cv2.Rodrigues(pose[:3, :3])[0].ravel()
    half = np.linalg.norm(turn) / 2
    return [*turn * np.sin(half) / (2 * half), np.cos(half)]


def rows(matrix):
    return "\n".join(" ".join(map(repr, row)) for row in np.atleast_2d(matrix).tolist())


def as_json(data):
    return json.dumps(data, default=lambda array: array.tolist())


def as_yaml(data):
    return yaml.dump(json.loads(as_json(data)), default_flow_style=None)


def storage(**values):
    file = cv2.FileStorage(".yml", cv2.FILE_STORAGE_WRITE | cv2.FILE_STORAGE_MEMORY)
    for key, value in values.items():
        file.write(key, np.array(value) if isinstance(value, list) else value)
    return file.releaseAndGetString()


def kalibr(**pose):
    lens = {"camera_model": "pinhole", "intrinsics": [500, 510, 310, 250], "resolution": [640, 480]}
    return {**lens, "distortion_model": "radtan", "distortion_coeffs": D, **pose}


# The text, what its last camera has (d: distortion, p: pose, c: K is CENTERED), and how many it has.
SAMPLES = {
    "stereo": (storage(M1=OTHER, D1=[0.0] * 5, M2=K, D2=[*D, 0], R=R, T=T), "dp", 2),
    "second camera": (storage(camera_matrix=OTHER, camera_matrix_right=K), "", 2),
    "printed": (f"Camera matrix : \n\n{K}\ndist : \n\n{np.array([[*D, 0]])}", "d", 1),
    "ros ini": (f"# oST\n[image]\nwidth\n640\nheight\n480\n[left]\ncamera matrix\n{rows(K)}\ndistortion\n{rows([*D, 0])}", "d", 1),
    "ros echo": ("---\n".join(as_yaml({**SIZE, "D": [0] * 5, "K": k.ravel()}) for k in (OTHER, K)) + "---", "", 2),
    "kalibr": (as_yaml({"cam0": kalibr(), "cam1": kalibr(T_cn_cnm1=VIEW)}), "dp", 2),
    "kalibr imu": (as_yaml({"cam0": kalibr(T_cam_imu=VIEW)}), "dp", 1),
    "euroc": (as_yaml(kalibr(T_BS={"rows": 4, "cols": 4, "data": POSE.ravel()})), "dp", 1),
    "orb-slam": ("%YAML:1.0\n" + as_yaml({f"Camera.{k}": v for k, v in {**FLAT, **TERMS, **SIZE}.items()}).replace(", ", "\n").translate({123: "", 125: ""}).replace("\n  ", "\n").replace(",", ""), "d", 1),
    "vins": (as_yaml({"model_type": "PINHOLE", "distortion_parameters": TERMS, "projection_parameters": FLAT}), "d", 1),
    "realsense": (as_json({**SIZE, "fx": 500, "fy": 510, "ppx": 310, "ppy": 250, "model": "brown_conrady", "coeffs": [*D, 0]}), "d", 1),
    "nested": (as_json({"rig": {"Color": {k.upper(): v for k, v in FLAT.items()}}}), "", 1),
    "loose terms": (as_json({"camera_matrix": K, **TERMS}), "d", 1),
    "matlab": (as_json({"ImageSize": [480, 640], "K": K + np.outer((1, 1, 0), (0, 0, 1)), "RadialDistortion": D[:2], "TangentialDistortion": D[2:]}), "d", 1),
    "extrinsics": (as_json({"K": K, "extrinsics": VIEW}), "p", 1),
    "vectors": (as_json({"camera_matrix": K, "rotation_vectors": [RVEC], "translation_vectors": [T]}), "p", 1),
    "open3d": (as_json({"parameters": [{"extrinsic": v.T.ravel(), "intrinsic": {**SIZE, "intrinsic_matrix": K.T.ravel()}} for v in (np.eye(4), VIEW)]}), "p", 2),
    "bop": (as_json({n: {"cam_K": K.ravel(), "cam_R_w2c": R.ravel(), "cam_t_w2c": T * 1000} for n in ("0", "5")}), "p", 2),
    "mvsnet": (f"extrinsic\n{rows(VIEW)}\n\nintrinsic\n{rows(K)}\n\n425 2.5", "p", 1),
    "arkit": (as_json({"intrinsics": K.ravel(), "cameraPoseARFrame": GL.ravel()}), "p", 1),
    "record3d": (as_json({"w": 640, "h": 480, "K": K.T.ravel(), "poses": [[0, 0, 0, 1, 0, 0, 0], [*xyzw(GL), *GL[:3, 3]]]}), "p", 2),
    "splatting": (as_json([{**SIZE, "img_name": "a", "position": POSE[:3, 3], "rotation": R.T, "fx": 500, "fy": 500}]), "pc", 1),
    "fspy": (as_json({"principalPoint": {"x": 0, "y": 0}, "cameraTransform": {"rows": GL}, "horizontalFieldOfView": 2 * np.arctan(0.64), "imageWidth": 640, "imageHeight": 480}), "pc", 1),
    "camera path": (as_json({"render_width": 640, "render_height": 480, "camera_path": [{"camera_to_world": GL.ravel(), "fov": np.degrees(2 * np.arctan(0.48))}]}), "pc", 1),
}  # fmt: skip
POSES = {
    "4x4": (rows(POSE), {}),
    "view": (rows(VIEW), {"world_to_camera": True}),
    "opengl": (str(GL.tolist()), {"pose_axes": "opengl"}),
    "tum": ("# time\n" + rows([[1, 0, 0, 0, 0, 0, 0, 1], [2, *POSE[:3, 3], *xyzw(POSE)]]), {}),
    "kitti": (rows([np.eye(4)[:3].ravel(), POSE[:3].ravel()]), {}),
}


def read(source, **hints):
    with collect_warnings(notes := []):
        shot = read_cameras(source, Hints(**{"resolution": (640, 480), **hints})).shot
    return shot, " ".join(notes)


def assert_sees(camera, has):
    pose = (RVEC, T) if "p" in has else (np.array([np.pi, 0, 0]), np.zeros(3))
    points = POINTS if "p" in has else POINTS - (0, 0, 9)
    theirs = cv2.projectPoints(
        points, *pose, CENTERED if "c" in has else K, np.array(D) * ("d" in has)
    )
    assert np.abs(project(camera, points).pixel - 0.5 - theirs[0][:, 0]).max() < 1e-6


@pytest.mark.parametrize("name", SAMPLES)
def test_each_sample(name):
    text, has, count = SAMPLES[name]
    shot, notes = read(text, distortion=True)
    assert len(shot) == count
    assert_sees(shot[-1], has)
    assert ("no pose" in notes, "only " in notes) == ("p" not in has, False)
    assert ("--distortion" in read(text)[1]) == ("d" in has)


def test_arrays_and_folders():
    np.savez("calib.npz", mtx=K, dist=[[*D, 0]], rvecs=RVEC[None, :, None], tvecs=T[None, :, None])
    assert_sees(read(Path("calib.npz"), distortion=True)[0][0], "dp")
    down_right_back = np.c_[-GL[:3, 1], GL[:3, 0], GL[:3, 2:], (480, 640, 500)]
    np.save("poses_bounds.npy", [[*down_right_back.ravel(), 1, 9]])
    assert_sees(read(Path("poses_bounds.npy"))[0][0], "pc")
    Path("scan").mkdir()
    for frame in range(2):
        Path(f"scan/frame_{frame}.json").write_text(SAMPLES["arkit"][0])
    assert_sees(read(Path("scan"))[0][1], "p")


def test_kitti_and_fspy_off_centre():
    text = "".join(f"P{n}: {rows((K @ np.c_[np.eye(3), (-n, 0, 0)]).ravel())}\n" for n in range(2))
    shot, notes = read(text + f"Tr_velo_to_cam: {rows(VIEW[:3].ravel())}")
    assert project(shot[1], (1, 0, 5)).pixel == pytest.approx((310.5, 250.5))
    assert "'Tr_velo_to_cam'" in notes
    moved = SAMPLES["fspy"][0].replace('{"x": 0, "y": 0}', '{"x": 0.1, "y": 0.2}')
    assert read(moved)[0][0].K[:2, 2] == pytest.approx((352, 176))


@pytest.mark.parametrize("name", POSES)
def test_poses_alone(name):
    text, hints = POSES[name]
    Path("K.txt").write_text(rows(np.pad(K, (0, 1)) + np.diag([0, 0, 0, 1])))
    shot, notes = read(text, intrinsics=Path("K.txt"), pixel_origin="center", **hints)
    assert_sees(shot[-1], "p")
    assert ("OpenCV's axes" in notes, "no pose" in notes) == (name != "opengl", False)
    if name != "kitti":
        with pytest.raises(GlcamError, match="--intrinsics"):
            read(text)


def test_a_folder_of_poses_with_one_lost():
    Path("pose").mkdir()
    for name, pose in (("10", POSE), ("9", np.full((4, 4), -np.inf)), ("8", np.eye(4))):
        Path(f"pose/{name}.txt").write_text(rows(pose))
    Path("K.json").write_text(SAMPLES["loose terms"][0])
    shot, notes = read(Path("pose"), intrinsics=Path("K.json"), distortion=True)
    assert (shot.cameras.frame.tolist(), "1 of the files" in notes) == ([1, 3], True)
    assert_sees(shot[1], "dp")


@pytest.mark.parametrize(
    "extra",
    [
        {"orientation": {"x": 0.1, "w": 1}},
        {"odd": VIEW},
        {"quaternion": [0, 1, 0, 0]},
        {"lens_dist_x": 0.2},
        {"kc_other": OTHER},
    ],
    ids=lambda extra: next(iter(extra)),
)
@pytest.mark.parametrize(
    "base", [{"K": K}, {"fl_x": 500, "frames": [{"transform_matrix": GL}]}], ids=["K", "nerf"]
)
def test_what_is_left_is_named(base, extra):
    notes = read(as_json({**base, **extra, "fps": 30}))[1]
    assert f"'{next(iter(extra))}" in notes
    assert ("fps" in notes, "has no pose" in notes) == (False, False)


@pytest.mark.parametrize(("k", "cost"), [([0.1, -1, 0, 0, 3], 72), ([-0.35, 0.1, 0, 0, 0], 175)])
def test_the_cost_of_distortion_is_over_the_photos_pixels(k, cost):
    notes = read(as_json({"K": [450, 0, 320, 0, 450, 240, 0, 0, 1], "D": k}))[1]
    assert float(notes.split("up to ")[1].split()[0]) == pytest.approx(cost, abs=0.6)


def test_a_calibration_says_which_pixel_origin_it_assumed():
    assert "OpenCV's pixel (0, 0)" in read(SAMPLES["vins"][0])[1]
    assert "MATLAB's pixel (1, 1)" in read(SAMPLES["matlab"][0])[1]
    assert "--pixel-origin" not in read(SAMPLES["vins"][0], pixel_origin="center")[1]


def test_a_bad_entry_of_a_list_is_named():
    entries = [{**FLAT, "fx": fx} for fx in (500, 500, 1e99, 500)]
    with pytest.raises(GlcamError, match="fx' is missing, NaN or too large in entry 3"):
        read(as_json(entries))


def test_the_original_nerf_looks_through_the_middle():
    original = {"camera_angle_x": 2 * np.arctan(0.64), "frames": [{"transform_matrix": GL}]}
    assert_sees(read(as_json(original))[0][0], "pc")


@pytest.mark.parametrize("key", TERMS)
def test_one_frame_of_a_transforms_json_may_have_its_own_term(key):
    frames = [{"transform_matrix": GL}, {"transform_matrix": GL, key: 0.01}]
    shot, _ = read(as_json({"fl_x": 500, **TERMS, "frames": frames}), distortion=True)
    assert [list(camera.lens.terms[:4]) for camera in shot] == [D, [*{**TERMS, key: 0.01}.values()]]


def test_one_frame_of_a_transforms_json_may_be_a_fisheye():
    frame = {"fl_x": 300, "is_fisheye": True, "transform_matrix": GL}
    assert read(as_json({"frames": [frame]}), distortion=True)[0][0].lens.type == "opencv_fisheye"


@pytest.mark.parametrize(
    "text",
    [
        "elements: (16) [1.5, 0, 0, 0, 0, 2, 0, 0, 0, 0, -1.002, -1, 0, 0, -0.2002, 0]",
        "glm::perspective(glm::radians(53.130102f), 4.0f / 3.0f, 0.1f, 100.0f)",
        "glm::perspective(0.92729522f, 4.0f / 3.0f, 0.1f, 100.0f)",
        "# P =\n# 1.5 0 0 0\n# 0 2 0 0\n# 0 0 -1.002 -0.2002\n# 0 0 -1 0",
    ],
)
def test_pasted_text(text):
    assert read(text)[0][0].K.ravel()[:6] == pytest.approx((480, 0, 320, 0, 480, 240))


def test_a_splatting_projection():
    text = "1.5625 0 0 0\n0 2.083333 0.25 0\n0 0 1.0001 -0.010001\n0 0 1 0"
    assert "--convention opencv" in read(text)[1]
    assert read(text, convention="opencv", resolution=None)[0][0].K[1, 2] == pytest.approx(900)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 0 0 0\n0 1 0 -2\n0 0 -1 -7\n0 0 0 1", "ambiguous.*view matrix"),
        ('{"version": [1], "featuresFolders": [], "views": []}', "Meshroom.*COLMAP"),
        ('<?xml version="1.0"?>\n<document version="1.5">\n<chunk>', "Metashape.*COLMAP"),
        ('<rdf:Description xcr:Version="3"/>', "RealityCapture.*COLMAP"),
        ("# Bundle file v0.3\n1 0", "Bundler.*COLMAP"),
        ("NVM_V3\n\n1", "NVM.*COLMAP"),
        ('{"name": "x", "values": [1, 2, 3]}', "unknown format.*Kalibr"),
        ("name: x\nrate: 3\nitems: [1, 2]", "unknown format"),
        (
            as_yaml({**kalibr(), "camera_model": "omni", "intrinsics": [1, 500, 500, 3, 2]}),
            "no pinhole",
        ),
    ],
    ids=lambda value: value[:12],
)
def test_refusals_name_the_cause(text, words):
    with pytest.raises(GlcamError, match=words):
        read(text)


def test_colmap_text_as_people_have_it():
    Path("cameras.txt").write_text("1 PINHOLE 640 480 500 500 320 240")
    images = Path("images.txt")
    images.write_text("1, 1, 0, 0, 0, 1, 2, 3, 1, a.jpg\n2, 1, 0, 0, 0, 4, 5, 6, 1, b, c.jpg")
    camera = read(Path())[0][1]
    assert (camera.image, camera.world_from_eye[:3, 3].tolist()) == ("b, c.jpg", [-4, -5, -6])
    for text, words in (
        ("", "images.txt is empty"),
        ("#\n1 1 0 0 0 1 x 3 1 a", "row 2, column TY"),
    ):
        images.write_text(text)
        with pytest.raises(GlcamError, match=words):
            read(Path())


def test_our_own_tables_as_other_programs_save_them(scene, cli):
    text = cli("export", "--format", "csv").out
    again = text.replace(",160,", ",160.0,").replace("-", "\u2212")
    assert np.allclose(read(again)[0][0].projection(), read(text)[0][0].projection())
    assert read(cli("export").out.replace('"version": 1', '"version": "1"'))[0][0].width == 160
    with pytest.raises(GlcamError, match="row 2, column width"):
        read(text.replace(",160,", ",wide,"))


@pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's limits and counters")
def test_memory_follows_the_input_and_bulk_is_refused_unread():
    for name, head in (
        ("mesh.ply", b"ply\nformat ascii 1.0\n"),
        ("zeros", b""),
        ("prose", b"words " * 10**5),
    ):
        with Path(name).open("wb") as file:
            file.write(head)
            file.truncate(900 * 2**20)
    Path("K.txt").write_text(rows(K))
    code = """
import resource
from pathlib import Path
from glcam import GlcamError
from glcam.formats.readers import Hints, read_cameras
used = int(open("/proc/self/statm").read().split()[0]) * 4096
resource.setrlimit(resource.RLIMIT_AS, (used + 2**28,) * 2)
for name in ("K.txt", "mesh.ply", "zeros", "prose"):
    try: print(len(read_cameras(Path(name), Hints((640, 480))).shot))
    except GlcamError as error: print(error)"""
    said = run(sys.executable, "-c", code).stdout.splitlines()
    assert [a in b for a, b in zip(("1", "PLY", "binary", "not begin"), said, strict=True)] == [
        True
    ] * 4


PIECES = [
    *'[]{}(),:"\n -.0e',
    "1e29",
    "1e-320",
    "-1",
    "null",
    "true",
    "[]",
    "{}",
    "nan",
    '"x"',
    "\u0663",
    "[[1]]",
]


def damaged(text, random):
    lines, at = text.replace(", ", ",\n").split("\n"), int(random.integers(len(text)))
    way = random.integers(4)
    if way == 0:
        return text[:at]
    if way == 1:
        return "\n".join(random.permutation(lines))
    words = text.split(" ")
    if way == 2:  # the syntax survives, and a value changes
        index = random.integers(len(words))
        words[index] = str(random.choice(PIECES[-11:])) + words[index].lstrip("-+.0123456789e")
        return " ".join(words)
    return text[:at] + str(random.choice(PIECES)) + text[at + random.integers(6) :]


@pytest.mark.parametrize(
    "name", [*SAMPLES, *POSES, "json", "csv", "nerf", "opencv", "colmap", "npz", "npy"]
)
@pytest.mark.once
def test_damaged_samples_give_only_results_and_refusals(scene, cli, name):
    Path("K.txt").write_text(rows(K))
    Path("cameras.txt").write_text("1 OPENCV 640 480 500 500 320 240 0.1 0 0 0")
    np.savez("npz.npz", mtx=K, dist=D, rvecs=[RVEC], tvecs=[T])
    np.save("npy.npy", [[*np.c_[GL[:3], (480, 640, 500)].ravel(), 1, 9]])
    path, random, outcomes = (
        Path("images.txt" if name == "colmap" else "in"),
        np.random.default_rng(1),
        set(),
    )
    if name.startswith("np"):
        text = Path(f"{name}.{name}").read_bytes().decode("latin-1")
    else:
        own = {**SAMPLES, **POSES, "colmap": ["1 1 0 0 0 1 2 3 1 a.jpg\n1 2 -1\n"]}.get(name)
        text = own[0] if own else cli("export", "--format", name, "--frames", "1,2").out
    for attempt in range(150):
        path.write_bytes(
            damaged(text, random).encode("latin-1" if name.startswith("np") else "utf-8", "replace")
        )
        try:
            shot, _ = read(
                path, distortion=attempt % 2, intrinsics=Path("K.txt") if name in POSES else None
            )
            assert np.isfinite(shot.cameras.view()).all()
            outcomes.add("read")
        except GlcamError:
            outcomes.add("refused")
    assert "refused" in outcomes
