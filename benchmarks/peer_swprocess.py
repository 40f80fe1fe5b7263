"""Time one of swprocess's transforms. Runs in the peers' environment, and prints the seconds as JSON."""

import json
import sys
import time
import warnings

from swprocess import Array1D, Masw
from swprocess.register import WavefieldTransformRegistry


def main(method: str, path: str, grid: str, repeats: str) -> None:
    warnings.simplefilter("ignore")
    array = Array1D.from_files(path)
    settings = Masw.create_settings_dict(transform=method, **json.loads(grid))["processing"]
    transform = WavefieldTransformRegistry.create_class(method)
    times = []
    for _ in range(int(repeats) + 1):
        start = time.perf_counter()
        image = transform.from_array(array, settings)
        times.append(time.perf_counter() - start)
    print(json.dumps({"seconds": times[1:], "shape": image.power.T.shape}))


if __name__ == "__main__":
    main(*sys.argv[1:])
