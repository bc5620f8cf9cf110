"""The reader and the filters in the real ParaView, against the command line and closed forms.

ParaView starts once, with no setting but a home folder whose name has a space and an accent.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv

from fepost.assessments import assessment_named
from tests.plugins.paraview.inputs import BAR, SPELLINGS, write_inputs
from tests.tools import ROOT, fepost_command, needs

pytestmark = [needs(shutil.which("pvpython"), "ParaView"), pytest.mark.xdist_group("pvpython")]

LAW = "--modulus 8 --scale 500"
PLATE = "meshes/holed-plate.inp meshes/holed-plate.dat"
DISK = "meshes/disk.frd --axisymmetric"
CYCLE = "--material 26NiCrMoV14-5 --cycles 5000"
LISTS = {"Sets", "Surfaces", "ExcludedSurfaces"}
SAME = {
    "points": f"weibull {PLATE} {LAW} --recovery points --set NEAR_HOLE --symmetry 8 --threshold 100",
    "surface": f"weibull {PLATE} {LAW} --surface HOLE --criterion von-mises",
    "ticked": f"weibull {PLATE} {LAW} --set NEAR_HOLE --surface HOLE --target-probability 1e-3",
    "unticked": f"weibull {PLATE} {LAW} --target-probability 1e-3",
    "ticked-block": f"weibull blocks.vtm {LAW} --over surface --set left",
    "ring": f"weibull ring.inp ring.csv {LAW}",
    "modes": f"weibull modes.fil {LAW}",
    "lcf": f"lcf {DISK} {CYCLE} --frames 0 all",
    "ratio": f"lcf {DISK} --material stähl.toml --cycles 500 --load-ratio -1 --frame 5 --temperature 0 --hold-ends",
    "flaws": f"flaws {DISK} --flaws flaws.toml --cycles 20000 --frame 9 --seed 3 --growth-coefficient 1e-8 "
    "--growth-exponent 3 --toughness 120",
    "grains": f"grains {DISK} --material IN100 --threshold 0 --frame 9 --realisations 1 --cell-grains 8 --voxels 4 "
    "--local-histories 2 --cell-cycles 1 --target-probability 1e-3",
    "follows-3": f"weibull {DISK} {LAW} --frame 3",
    "follows-9": f"weibull {DISK} {LAW} --frame 9",
    "vtu": f"weibull bar.vtu {LAW}",
    "mended": "weibull bar.vtu --modulus 12 --scale 500",
    "blocks": f"weibull blocks.vtm {LAW} --over surface --set left",
    "by-set": "weibull blocks.vtm --material left=IN100 --material right=Ti-6Al-4V --threshold 0",
    "series": f"lcf series.pvd {CYCLE} --frames 1-3 --temperature 20",
    "last": f"weibull series.pvd {LAW}",
}


class Session:
    def __init__(self, folder, said):
        self.folder, self.said = folder, said
        self.results = json.loads((folder / "results.json").read_text())

    def grid(self, name):
        return pv.read(self.folder / "kept" / f"{name}.vtu")

    def summary(self, name):
        notes = self.grid(name).field_data
        assert "fepost_summary" in notes, self.results[name]["answer"]
        return json.loads(notes["fepost_summary"][0])

    def refusal(self, name):
        grid, result = self.grid(name), self.results[name]
        assert not grid.n_cells and not result["curve"] and "hazard" not in grid.field_data
        assert result["answer"] in self.said
        return result["answer"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paraview") / "Prüfung 1"
    folder.mkdir()
    write_inputs(folder)
    home = {"HOME": str(folder), "PATH": os.environ["PATH"], "LANG": "C.UTF-8"}
    printed = subprocess.run(
        [sys.executable, "-m", "fepost", "paraview", "--plugin-path"], env=home, capture_output=True
    )
    script = Path(__file__).with_name("session.py")
    done = subprocess.run(
        ["pvpython", script, printed.stdout.strip()], cwd=folder, env=home, capture_output=True, text=True, timeout=1200
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr and "ERR|" not in done.stderr, done.stderr
    return Session(folder, done.stderr)


@pytest.fixture
def session(finished, monkeypatch):
    monkeypatch.chdir(finished.folder)
    return finished


def nearly(value):
    """`pytest.approx` for a summary, which also holds lists, text and None."""
    if isinstance(value, dict):
        # On an exact field, the quadrature's error is round-off, and the margin of the mesh's range is its root.
        looser = {"hazard_error": (0.01, 1e-12), "mesh_hazard_lower": (1e-6, 0), "mesh_hazard_upper": (1e-6, 0)}
        return {key: nearly(item) for key, item in value.items()} | {
            key: pytest.approx(value[key], rel=own, abs=of_hazard * value["hazard"])
            for key, (own, of_hazard) in looser.items()
            if value.get(key) is not None
        }
    if isinstance(value, list):
        return [nearly(item) for item in value]
    return pytest.approx(value, rel=1e-9, abs=0) if isinstance(value, float) else value


@pytest.mark.parametrize("name", SAME)
def test_a_filter_gives_the_arrays_summary_and_curve_of_the_command_line(session, name):
    summary = fepost_command(*SAME[name].split(), "--json", "-o", "expected.vtu", "--curve", "expected.csv").summary
    own = session.summary(name)
    assert len(own.pop("hot_spots")) == len(summary.pop("hot_spots")) and own.pop("warnings") == summary.pop("warnings")
    assert summary["hazard"] > 0 and own == nearly(summary)
    found, expected = session.grid(name), pv.read("expected.vtu")
    assert found.field_data["failure_probability"][0] == own["failure_probability"]
    np.testing.assert_array_equal(found.points, expected.points)
    np.testing.assert_array_equal(found.cells, expected.cells)
    for ours, theirs in ((found.point_data, expected.point_data), (found.cell_data, expected.cell_data)):
        assert sorted(ours.keys()) == sorted(theirs.keys())
        for key in theirs:
            np.testing.assert_allclose(
                ours[key], theirs[key], 1e-8, 1e-12 * abs(np.nan_to_num(theirs[key])).max(), err_msg=key
            )
    table = np.genfromtxt("expected.csv", delimiter=",", names=True, encoding="utf-8-sig")
    assert tuple(session.results[name]["curve"]) == table.dtype.names
    for key, column in session.results[name]["curve"].items():
        np.testing.assert_allclose(column, table[key], rtol=1e-8)


def test_a_script_keeps_its_names(session):
    assert session.results["changed names"] == ["names"] and not session.results["lost names"]


def test_sets_and_surfaces_are_offered(session):
    info, lists = fepost_command("info", *PLATE.split(), "--json").summary, session.results["lists"]
    assert lists == {
        "sets": list(info["sets"]),
        "surfaces": [*info["surfaces"], *info["node_sets"]],
        "blocks": ["left", "right"],
    }


def test_what_was_asked_for_is_in_the_answer(session):
    allowed = session.summary("ticked")["allowable_load_factor"]
    assert f"Load factor for a probability of 1.00e-03: {allowed:.4g}" in session.results["ticked"]["answer"]
    assert "Load factor" not in session.results["surface"]["answer"]


def test_the_reader_shows_frames_as_time_steps_and_sets_as_arrays(session):
    frames = fepost_command("info", "meshes/disk.frd", "--json").summary["frames"]
    assert session.results["disk"]["times"] == [frame["time"] for frame in frames]
    assert session.grid("disk").field_data["frame"][0] == 7
    assert session.results["modes-read"]["times"] == [1, 2]
    plate = session.grid("plate")
    assert plate["ELSET:NEAR_HOLE"].sum() == 204 and plate["NSET:Y0"].sum() == 117
    stress = plate.GetPointData().GetArray("stress")
    assert [stress.GetComponentName(k) for k in range(6)] == ["xx", "yy", "zz", "xy", "yz", "xz"]


def test_what_the_pipeline_changes_is_assessed_and_the_rest_is_the_files(session):
    def hazard(*flags):
        return fepost_command("weibull", *PLATE.split(), *LAW.split(), "--json", *flags).summary["hazard"]

    assert session.summary("doubled")["hazard"] == pytest.approx(2**8 * hazard(), rel=1e-6)
    assert session.summary("calculated")["hazard"] == pytest.approx(hazard("--recovery", "points"), rel=1e-9)
    assert session.summary("cut")["hazard"] == pytest.approx(hazard("--set", "NEAR_HOLE"), rel=1e-4)
    assert "without the file's integration points" in session.results["cut"]["answer"]
    assert "cut counts as free surface" in session.said
    assert session.summary("in-cells")["hazard"] == pytest.approx(6 * 0.8**8)


@pytest.mark.parametrize("name", ["tensor6-new", "tensor6-old", "written-vtu", "written-hdf", "written-xdmf"])
def test_components_keep_their_meaning_through_paraviews_readers(session, name):
    summary = session.summary(name)
    assert summary["hazard"] == pytest.approx(BAR.hazard(8, 500), rel=1e-4)
    assert not any("order" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    "name", ["pieces", *(f"exodus{k}-{r}" for k in range(len(SPELLINGS)) for r in ("default", "legacy"))]
)
def test_displaced_nodes_merged_scalars_and_split_blocks_change_nothing(session, name):
    expected = fepost_command("weibull", "bar.vtu", *LAW.split(), "--over", "surface", "--json").summary
    summary = session.summary(name)
    assert summary["size"] == pytest.approx(2 * (3 * 2 + 3 + 2), rel=1e-6)
    assert summary["hazard"] == pytest.approx(expected["hazard"], rel=1e-4)
    assert summary["warnings"] == expected["warnings"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("mistyped", "Modulus cannot be 'twelve'"),
        ("chained", "The Weibull scale is needed; give Scale"),
        ("overwrite", "bar.vtu is an input"),
        ("no-displacement", "untick Apply Displacements"),
        ("transformed", "untick Apply Displacements"),
        ("missing", "missing.frd"),
        ("aborted", "The run was stopped"),
    ],
)
def test_a_refusal_is_one_sentence_and_leaves_no_result(session, name, words):
    assert words in session.refusal(name)


@pytest.mark.parametrize("ending", ["vtu", "hdf", "xdmf"])
def test_paraview_opens_what_we_write(session, ending):
    found, expected = session.grid(f"opened-{ending}"), pv.read("written.vtu")
    np.testing.assert_array_equal(found.points, expected.points)
    np.testing.assert_array_equal(found.cells, expected.cells)
    assert {"hazard", "hazard_density", "equivalent_stress", "S"} <= set(expected.array_names)
    for ours, theirs in ((found.point_data, expected.point_data), (found.cell_data, expected.cell_data)):
        for key in theirs:
            np.testing.assert_array_equal(ours[key], theirs[key], key)


@pytest.mark.parametrize("title", ["Weibull", "LCF", "Flaws"])
def test_every_option_is_a_property_with_help(session, title):
    names = {key.title().replace("_", "") for key in assessment_named(title.lower()).options.model_fields}
    properties = session.results[title]
    others = {"Input", "MaterialFile", "SetMaterials", "FollowTime", "SlowCurve", "RunAgain"}
    assert set(properties) == names | others | LISTS
    assert all(len(text) > 10 and "--" not in text for text in properties.values())


def test_a_saved_state_does_not_name_this_installation(session):
    state = Path("state.pvsm").read_text()
    assert "FepostWeibull" in state and sys.executable not in state and str(ROOT / "plugins") not in state
