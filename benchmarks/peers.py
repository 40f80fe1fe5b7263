"""The peers' times, measured in their own environment (``make build/peers/.installed``)."""

import json
import os
import subprocess
from pathlib import Path

from measure import SHARED

HERE = Path(__file__).resolve().parent
PEER_PYTHON = HERE.parent / "build/peers/bin/python"
# 24 channels of 1,500 samples, and a band that holds 98 of their Fourier frequencies, so that no peer has to pad.
SHOT = SHARED / "field/wghs-masw/6.dat"
GRID = {"fmin": 16 / 3, "fmax": 70.0, "vmin": 100.0, "vmax": 500.0, "nfreq": 98, "nvel": 400}


def peer_seconds(method: str, repeats: int = 5) -> list[float]:
    """The times of swprocess's ``fdbf`` or ``slantstack`` on ``SHOT`` and ``GRID``, without reading the file."""
    if not PEER_PYTHON.exists() or not SHOT.exists():
        raise SystemExit(f"The comparison needs {SHOT} and the peers: make build/peers/.installed")
    grid = json.dumps({name: value for name, value in GRID.items() if name != "nfreq"})
    command = [PEER_PYTHON, HERE / "peer_swprocess.py", method, SHOT, grid, str(repeats)]
    environment = os.environ | {"MPLBACKEND": "agg", "OPENBLAS_NUM_THREADS": "1"}
    answer = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, env=environment).stdout)
    if answer["shape"] != [GRID["nfreq"], GRID["nvel"]]:
        raise SystemExit(f"swprocess made a grid of {answer['shape']}, so the times do not compare.")
    return answer["seconds"]
