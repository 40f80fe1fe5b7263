"""Automatic picks against published and exact curves, through ``groundroll replay``."""

import pytest

from support.commands import groundroll
from support.outside import score, shared

POGGI = "--source=-5 --component T --fmin 5 --fmax 60 --vmin 100 --vmax 600 --nfreq 100 --nvel 400"


def replay(out, *arguments):
    groundroll("replay", *arguments, "--no-invert", "--out", out)


@pytest.mark.parametrize("number", [11, 12])
def test_traffic_does_not_displace_the_fundamental_of_a_single_wghs_blow(tmp_path, number):
    folder = shared("field/wghs-masw")
    replay(tmp_path, folder / f"{number}.dat")
    assert score("curve", tmp_path, folder / "published.csv", 15, 45)["within_5_percent"] >= 0.9


@pytest.mark.parametrize(("noise", "recovered"), [(1, 0.85), (3, 0.70)])
def test_five_love_modes_are_picked_under_their_numbers(tmp_path, noise, recovered):
    folder = shared(f"synthetic/love-noise{noise}")
    replay(tmp_path, folder / "record.mseed", "--stations", folder / "stations.csv", *POGGI.split())
    result = score("picks", tmp_path, folder / "modes.csv")
    assert result["recovered"] >= recovered
    assert result["wrong"] <= 0.05
