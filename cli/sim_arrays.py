"""The ``groundroll sim`` commands for two-dimensional arrays."""

from typing import Annotated

from typer import Option

from .options import Out

Seed = Annotated[int, Option(min=0, help="Draws the noise.")]


def explosion(
    out: Out,
    noise: Annotated[float, Option(min=0, max=1e3, help="White noise, as a fraction of the S wave's peak.")] = 0.2,
    seed: Seed = 0,
) -> None:
    """Write P, S and two Rayleigh modes from 20 km away on an 81-station cross."""
    from ..sim.array_files import write_explosion

    write_explosion(out, noise, seed)
    print(f"Wrote record.mseed, stations.csv and the true waves.csv in {out}. The shot is 10 s into the record.")


def ambient(
    out: Out,
    model: Annotated[str, Option(metavar="NAME|FILE", help="The ground, as for sim record.")] = "soil",
    width: Annotated[
        float, Option(metavar="METRES", min=1, max=1e4, help="Of the array: 16 stations in rings.")
    ] = 100.0,
    duration: Annotated[float, Option(metavar="SECONDS", min=1, max=7200, help="Of the record.")] = 600.0,
    back_azimuth: Annotated[float, Option(metavar="DEGREES", min=0, max=360, help="Where the noise comes from.")] = 0.0,
    spread: Annotated[float, Option(metavar="DEGREES", min=0, max=360, help="The width of that sector.")] = 360.0,
    seed: Seed = 0,
) -> None:
    """Write three-component ambient noise on a ring array."""
    from ..sim.array_files import write_ambient
    from ..sim.model_file import load_model

    write_ambient(out, load_model(model), width, duration, back_azimuth, spread, seed)
    print(f"Wrote record.mseed, stations.csv and the true modes.csv in {out}.")
