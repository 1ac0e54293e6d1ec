import errno
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageSequence

from sweepsim import _tables
from sweepsim._plots.figures import sweep_figure
from sweepsim._run import Run


def test_the_installed_command_gives_its_version():
    command = Path(sys.executable).with_name("sweepsim-analyze")
    assert subprocess.check_output([command, "--version"], text=True) == "sweepsim-analyze 0.1.0\n"


@pytest.mark.parametrize(
    ("name", "kind", "start"),
    [
        ("a.png", "imbalance", b"\x89PNG"),
        ("a.PDF", "workload", b"%PDF"),
        ("a.svg", "finish", b"<?xml"),
    ],
)
def test_the_name_chooses_the_format(paper, analyze, tmp_path, name, kind, start):
    outcome = analyze("plot", paper, "-o", tmp_path / name, "--kind", kind)
    assert (outcome.status, outcome.out, outcome.err) == (0, "", "")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_default_is_the_papers_four_moments(paper, analyze, tmp_path):
    analyze("plot", paper, "-o", tmp_path / "a.svg")
    for title in ("t = 0 ", "t = 0.4995", "t = 1.249, partitioned", "t = 2.626, all swept"):
        assert title in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["plot", "-o", "a.txt"], ".png or .pdf or .svg"),
        (["plot", "-o", "missing/a.png"], "cannot write there"),
        (["plot", "-o", "a.png", "--times", "-1"], "no time -1"),
        (["plot", "-o", "a.png", "--times", "nan"], "no time nan"),
        (["plot", "-o", "a.png", "--kind", "pie"], "invalid choice"),
        (["plot", "-o", "a.png", "--kind", "map"], "a run has no --kind map"),
        (["plot", "-o", "a.png", "--value", "steps"], "only for a study"),
        (["plot", "-o", "a.png", "--routes", "none.geojson"], "No such file"),
        (["animate", "-o", "a.gif", "--frames", "0"], "from 2 to"),
        (["export"], "-o"),
    ],
)
def test_bad_arguments_leave_nothing_behind(paper, analyze, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    analyze(words[0], paper, *words[1:]).assert_refused(cause)
    assert list(tmp_path.iterdir()) == []


def test_an_output_is_replaced_only_with_force(paper, analyze, tmp_path):
    output = tmp_path / "a.csv"
    output.write_text("mine")
    analyze("export", paper, "-o", output).assert_refused(output, "--force")
    assert output.read_text() == "mine"
    assert analyze("export", paper, "-o", output, "--force").status == 0
    assert output.read_text().startswith("time,agent,")


@pytest.mark.parametrize(
    ("mishap", "status"), [(OSError(errno.ENOSPC, "No space left"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_broken_write_keeps_the_old_file(paper, analyze, tmp_path, monkeypatch, mishap, status):
    def write_half(path, *_):
        path.write_text("half")
        raise mishap

    monkeypatch.setattr(_tables, "_write_csv", write_half)
    output = tmp_path / "a.csv"
    output.write_text("mine")
    outcome = analyze("export", paper, "-o", output, "--force")
    assert (outcome.status, len(outcome.err.splitlines())) == (status, 1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_export_keeps_every_digit(paper, load, analyze, tmp_path):
    analyze("export", paper, "-o", tmp_path / "a.csv")
    table, run = (
        pd.DataFrame(np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)),
        load(paper),
    )
    tidy = table.set_index(["time", "agent"]).to_xarray()
    for name in ("time", "agent", "workload", "swept"):
        np.testing.assert_array_equal(tidy[name], run[name])
    np.testing.assert_array_equal(tidy.x_left, run.x[:, :-1])
    np.testing.assert_array_equal(tidy.x_right, run.x[:, 1:])
    np.testing.assert_array_equal(tidy.residual, run.workload - run.swept)


def test_compare_tabulates_and_overlays(paper, collision, copy, analyze, tmp_path):
    odd, output = copy(paper, "_$\\oops$ 田.h5"), tmp_path / "a.svg"
    outcome = analyze("compare", odd, collision, "-o", output)
    _, first, second = outcome.out.splitlines()
    assert first.startswith(odd.name)
    assert first.split()[-4:-1] == ["2.626261", "0.079263", "3.11%"]
    assert float(second.split()[-1]) == pytest.approx(0.2458, abs=1e-4)
    assert "oops" in output.read_text()
    assert f"{collision.name} (collision)" in output.read_text()


def test_a_gif_grows_whiter(paper, analyze, tmp_path):
    outcome = analyze("animate", paper, "-o", tmp_path / "a.gif", "--frames", 6)
    assert "6/6" in outcome.err
    with Image.open(tmp_path / "a.gif") as film:
        white = [np.mean(np.array(f.convert("L")) > 250) for f in ImageSequence.Iterator(film)]
    assert len(white) == 6
    assert np.diff(white).min() > 0.02


def test_an_mp4_has_its_frames(collision, analyze, tmp_path):
    output = tmp_path / "a.mp4"
    assert analyze("animate", collision, "-o", output, "--frames", 4, "--quiet").err == ""
    probe = subprocess.check_output(["ffprobe", "-v", "0", "-of", "json", "-show_streams", output])
    assert json.loads(probe)["streams"][0]["nb_frames"] == "4"


def test_an_mp4_without_ffmpeg_says_so(paper, analyze, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    analyze("animate", paper, "-o", tmp_path / "a.mp4").assert_refused("ffmpeg", ".gif")


@pytest.mark.parametrize(("width", "inches"), [("column", 3.5), ("Page", 7.16), ("5", 5)])
def test_a_figure_for_print_has_its_width_and_true_type(paper, analyze, tmp_path, width, inches):
    pdf, png = tmp_path / "a.pdf", tmp_path / "a.png"
    assert analyze("plot", paper, "-o", pdf, "--width", width, "--times", 0, 2.72).status == 0
    assert b"/FontFile2" in pdf.read_bytes() and b"/Type3" not in pdf.read_bytes()
    assert analyze("plot", paper, "-o", png, "--width", width, "--dpi", 100).status == 0
    assert Image.open(png).width == round(100 * inches)


def test_a_wide_region_is_drawn_wide(simulator, load):
    path = simulator.run(region__left=0, region__right=200, region__length=5, workload__density=1)
    figure = sweep_figure(Run(load(path)), None)
    figure.draw_without_rendering()
    assert figure.axes[0].bbox.width > 3 * figure.axes[0].bbox.height


def test_a_gif_keeps_a_pace_that_is_no_whole_hundredth(paper, analyze, tmp_path):
    path = tmp_path / "a.gif"
    assert analyze("animate", paper, "-o", path, "--fps", 40, "--frames", 8).status == 0
    assert sum(frame.info["duration"] for frame in ImageSequence.Iterator(Image.open(path))) == 200
