import csv

import h5py
import numpy as np
import pytest

import sweepsim
from pictures import legend_texts, line
from sweepsim._study import Study

BY_LAW = '"partition.law" = ["dsca", "static"]\n"agents.count" = [16, 5, 3]'
BY_TWO = '"agents.count" = [5, 16]\n"partition.gain" = [0, 0.5, 1]'
BY_SEED = '"faults.noise" = [0.05, 0.2]\n"faults.seed" = [1, 2, 3]'
# ΔT for five agents, from SciPy's DOP853.
PAPER_ERROR, ERROR_WITHOUT_GAIN = 0.079263002, 0.666428041


def test_each_law_is_a_curve_and_collisions_are_marked(simulator, load, ax):
    assert sweepsim.plot_study(load(simulator.study(BY_LAW)), ax) is ax
    assert ax.get_xlabel() == "agents n"
    assert legend_texts(ax) == ["dsca", "static", "collision"]
    counts, errors = line(ax, "dsca").get_data()
    assert list(counts) == [3, 5, 16]
    assert errors[1] == pytest.approx(PAPER_ERROR, abs=1e-6)
    assert np.isnan(errors[2])
    (band,) = ax.child_axes
    assert list(line(band, "collision").get_xdata()) == [16]
    ax.figure.draw_without_rendering()
    assert band.bbox.y0 > ax.bbox.y1
    assert ax.get_xlim()[1] > 16


def test_two_keys_make_a_map(simulator, load, ax):
    sweepsim.plot_study_map(load(simulator.study(BY_TWO)), ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("agents n", "gain κ")
    grid = ax.images[0].get_array()
    assert grid[[0, 2], 0].tolist() == pytest.approx([ERROR_WITHOUT_GAIN, PAPER_ERROR], abs=1e-6)
    assert line(ax, "collision").get_xydata().tolist() == [[1, 0], [1, 1], [1, 2]]


def test_seeds_make_a_band_about_the_median(simulator, load, ax):
    study = load(simulator.study(BY_SEED))
    sweepsim.plot_study(study, ax, value="relative_error")
    percent = (100 * study.time_error / study.optimal_time).values.reshape(2, 3)
    assert np.ptp(percent, axis=1).min() > 0
    np.testing.assert_allclose(ax.lines[0].get_ydata(), np.median(percent, axis=1))
    band = np.unique(ax.collections[0].get_paths()[0].vertices[:, 1])
    np.testing.assert_allclose(band, np.sort([*percent.min(axis=1), *percent.max(axis=1)]))


def test_a_named_key_alone_goes_along_the_axis(simulator, load, ax):
    sweepsim.plot_study(load(simulator.study(BY_LAW)).isel(case=[1, 4]), ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["dsca", "static"]
    assert ax.lines[0].get_ydata()[0] == pytest.approx(PAPER_ERROR, abs=1e-6)


def test_three_keys_make_panels_and_where_picks_one(simulator, analyze, tmp_path):
    path = simulator.study('"agents.sweep_rate" = [5, 6]\n' + BY_TWO + '\n"solver.step" = [0.004]')
    whole, part = tmp_path / "whole.svg", tmp_path / "part.svg"
    assert analyze("plot", path, "-o", whole, "--kind", "curves").status == 0
    assert whole.read_text().count("<!-- agents n = ") == 2
    assert analyze("plot", path, "-o", part, "--where", "agents.sweep_rate=6.0").status == 0
    assert "<!-- gain κ -->" in part.read_text()
    assert "sweep rate" not in part.read_text()
    refused = analyze("plot", path, "-o", part, "--force", "--where", "agents.count=7")
    refused.assert_refused("no case", "5, 16")


def test_commands_for_runs_refuse_a_study(simulator, analyze, tmp_path):
    path = simulator.study(BY_LAW)
    analyze("audit", path).assert_refused(path, "trajectories")
    analyze("plot", path, "-o", tmp_path / "a.png", "--kind", "energy").assert_refused("curves")


def test_export_has_a_row_a_case(simulator, analyze, tmp_path):
    output = tmp_path / "study.csv"
    assert analyze("export", simulator.study(BY_LAW), "-o", output).status == 0
    rows = list(csv.DictReader(output.read_text().splitlines()))
    assert [row["agents.count"] for row in rows] == ["16", "5", "3"] * 2
    assert (rows[0]["status"], rows[0]["time_error"]) == ("collision", "")
    assert float(rows[1]["time_error"]) == pytest.approx(PAPER_ERROR, abs=1e-6)


def test_text_stays_text_in_labels_and_spreadsheets(simulator, copy, analyze, tmp_path):
    path = copy(simulator.study(BY_LAW))
    with h5py.File(path, "r+") as file:
        file["partition.law"][...] = ["=1+1"] * 3 + [r"_$\nonsense$"] * 3
    assert analyze("plot", path, "-o", tmp_path / "a.svg").status == 0
    assert r"<!-- _$\nonsense$ -->" in (tmp_path / "a.svg").read_text()
    assert analyze("export", path, "-o", tmp_path / "a.csv").status == 0
    assert ",'=1+1," in (tmp_path / "a.csv").read_text()


def test_where_tells_close_values_apart(simulator, load):
    study = Study(load(simulator.study('"partition.speed" = [8.0001, 8.0002, 9.123456]')))
    assert study.where("partition.speed", "8.0001").case.values.tolist() == [0]
    assert study.where("partition.speed", "9.123").case.values.tolist() == [2]
    with pytest.raises(sweepsim.InputError, match=r"8\.0001, 8\.0002"):
        study.where("partition.speed", "8")


def test_a_study_on_its_grid_has_the_same_cases_and_plots(simulator, load, ax):
    study = load(simulator.study(BY_LAW))
    grid = sweepsim.unstack(study)
    assert dict(study.sizes) == {"case": 6}
    assert dict(grid.sizes) == {"partition.law": 2, "agents.count": 3}
    one = grid.sel({"partition.law": "dsca", "agents.count": 5})
    assert (one.case.item(), one.status.item()) == (1, "completed")
    assert one.time_error.item() == pytest.approx(PAPER_ERROR, abs=1e-6)
    for selection in (one, study.isel(case=1), grid.sel({"partition.law": "dsca"})):
        ax.clear()
        drawn = sweepsim.plot_study(selection, ax).lines[0].get_ydata()
        assert np.nanmin(drawn) == pytest.approx(PAPER_ERROR, abs=1e-6)


def test_a_log_axis_has_round_ticks_in_one_style_and_no_zero(simulator, load, ax):
    vary = '"partition.law" = ["dsca", "relay"]\n"agents.count" = [1, 2, 4, 12]'
    sweepsim.plot_study(load(simulator.study(vary)), ax).figure.draw_without_rendering()
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1", "2", "5", "10"]
    assert ax.get_yscale() == "log"
    assert all(label.get_text().startswith("$10^") for label in ax.get_yticklabels())
    assert any(text.startswith("≤") for text in legend_texts(ax))
