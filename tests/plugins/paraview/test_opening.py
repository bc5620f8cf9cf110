"""What the real ParaView draws for a risk file."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import fepost
from fepost.paraview import FOLDER
from fepost.paraview.definition import definition
from fepost.paraview.scene import opening_scene
from tests.tools import MESHES, needs

pytestmark = needs(shutil.which("pvpython") and shutil.which("xvfb-run"), "ParaView with xvfb")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("opening")
    half = {"symmetry": 2, "cut_plane": "y=0", "frames": [1, 6], "target_probability": 1e-3}
    risks = {
        "bar": fepost.weibull(MESHES / "notched-bar.frd", modulus=15.6, scale=2826, target_probability=1e-6),
        "disk": fepost.lcf(MESHES / "disk.frd", material="26NiCrMoV14-5", **half),
    }
    (plugin := folder / "fepost.xml").write_text(definition(), "utf-8")
    for name, risk in risks.items():
        risk.save(path := folder / f"{name}.vtu")
        settings = {"plugin": str(plugin), "folder": str(FOLDER), "files": [str(path)], "is_ours": False}
        path.with_suffix(".json").write_text(json.dumps(settings | {"scene": opening_scene(path)}))
    # A server that resets when its last client leaves may refuse the next window.
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset"]
    command = [*screen, "pvpython", Path(__file__).with_name("opened.py"), "bar.json", "disk.json"]
    home = {"HOME": str(folder), "PATH": os.environ["PATH"], "LANG": "C.UTF-8"}
    done = subprocess.run(command, cwd=folder, env=home, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0 and "Traceback" not in done.stderr and "ERR|" not in done.stderr, done.stderr
    return folder, risks


@pytest.mark.parametrize(("name", "unit", "most"), [("bar", "mm³", 0.3), ("disk", "mm²", 0.03)])
def test_it_opens_on_the_answer_and_the_hot_spots(opened, name, unit, most):
    folder, risks = opened
    shown, risk = json.loads((folder / f"{name}.shown").read_text()), risks[name]
    text = shown["text"].replace("\n", " ")
    assert risk.answer in text and "for a probability of" in text
    assert shown["legends"] == [f"Hazard per {unit}"]
    assert shown["numbers"] == [str(number + 1) for number in range(len(risk.hot_spots))]
    red, _, blue = np.moveaxis(imread(folder / f"{name}-close.png")[..., :3], -1, 0)
    assert 0.005 < np.mean(red > blue + 0.2) < most  # more than a hairline; and on the disk a band, not the section
    assert not (blue > red + 0.2).any()
