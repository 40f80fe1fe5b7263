"""A quick slowness map of a triggered event."""

from ..gather import Gather
from .fk import slowness_map
from .search import strongest_slowness
from .slowness import SlownessMap
from .spectra import band_spectra

# These keep the cost the same whatever the window's length and the band.
MOST_LINES = 64
MAP_POINTS = 81


def event_slowness(gather: Gather) -> SlownessMap:
    """The slowness map of the band in which a gather has its energy, framed around the strongest plane wave.

    A distant event is one plane wave, and its ``peak_power`` is near 1. A blow within the array gives a ring.

    Raises:
        GroundrollError: if fewer than three stations are live, or they stand along one line.
    """
    spectra = band_spectra(gather).strongest(MOST_LINES)
    return slowness_map(spectra, [strongest_slowness(spectra)], points=MAP_POINTS)
