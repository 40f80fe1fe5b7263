"""The tutorial's commands run as they are printed, and give what its text says."""

import contextlib
import json
import re
import shlex

import numpy as np
import pytest

from support.commands import groundroll, read_rows
from support.outside import REPOSITORY


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    blocks = re.findall(r"```sh\n(.*?)```", (REPOSITORY / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    folder = tmp_path_factory.mktemp("tutorial")
    with contextlib.chdir(folder):
        for line in "".join(blocks).replace("\\\n", "").splitlines():
            program, *arguments = shlex.split(line)
            assert program == "groundroll"
            groundroll(*arguments)
    return folder


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def test_every_command_leaves_its_figure(folder):
    names = {path.stem for path in folder.glob("*/*.png") if path.read_bytes().startswith(b"\x89PNG")}
    assert names >= {"response", "denoise", "scalogram", "gate", "fk", "bands", "group", "beams", "depth", "passive"}


def test_the_gated_mode_has_the_stated_velocities_and_direction(folder):
    for table, velocity_m_s in (("bands.csv", 1700), ("group.csv", 1430)):
        rows = read_rows(folder / "mode" / table)
        assert np.interp(2, column(rows, "frequency_hz"), column(rows, "velocity_m_s")) == pytest.approx(
            velocity_m_s, rel=0.02
        )
        assert column(rows, "back_azimuth_deg") == pytest.approx(322, abs=1)
    assert column(rows, "path_velocity_m_s") == pytest.approx(column(rows, "velocity_m_s"), rel=0.02)


def test_the_beams_are_coherent_on_each_remaining_wave_and_nowhere_else(folder):
    beams = [row for row in read_rows(folder / "rest/beams.csv") if row["good"] == "true"]
    assert column(beams, "back_azimuth_deg") == pytest.approx(310, abs=3)
    for wave in read_rows(folder / "blast/waves.csv")[:3]:
        nearest = min(beams, key=lambda row: abs(float(row["time_s"]) - float(wave["time_s"])))
        assert float(nearest["time_s"]) == pytest.approx(float(wave["time_s"]), abs=0.01)
        assert float(nearest["slowness_s_m"]) == pytest.approx(float(wave["slowness_s_m"]), rel=0.02)


def test_the_noise_gives_both_true_curves_and_the_true_vs30(folder):
    for wave in ("rayleigh", "love"):
        picks = [row for row in read_rows(folder / "site/curves.csv") if (row["wave"], row["usable"]) == (wave, "true")]
        modes = [row for row in read_rows(folder / "noise/modes.csv") if row["wave"] == wave]
        true_m_s = np.interp(
            column(picks, "frequency_hz"), column(modes, "frequency_hz"), column(modes, "velocity_m_s")
        )
        assert len(picks) > 25
        assert {row["stack"] for row in picks} == {"passive"}
        assert column(picks, "velocity_m_s") == pytest.approx(true_m_s, rel=0.06)
    assert json.loads((folder / "site/summary.json").read_text())["vs30_m_s"] == pytest.approx(304, rel=0.07)
