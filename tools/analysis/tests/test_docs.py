"""The manual against the package."""

import re
from pathlib import Path

import sweepsim

MANUAL = (Path(__file__).parents[3] / "docs" / "analysis.md").read_text()


def test_the_examples_run(paper, copy, tmp_path, monkeypatch, capsys):
    copy(paper, "run.h5")
    monkeypatch.chdir(tmp_path)
    for example in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
        exec(example)  # noqa: S102
    audit, _, sweep_time, *_ = capsys.readouterr().out.split()
    assert audit == "True"
    assert sweep_time.startswith("2.62626")
    assert (tmp_path / "figure.pdf").exists()


def test_every_public_name_is_listed():
    assert [name for name in sweepsim.__all__ if not re.search(rf"`{name}[`(]", MANUAL)] == []
