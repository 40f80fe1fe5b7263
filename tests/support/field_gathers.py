"""Gathers cut from the reference recordings with ObsPy, independently of groundroll's own readers and trigger."""

import csv
import warnings
from functools import cache

import numpy as np
import obspy
from scipy.signal import hilbert

from groundroll.processors.gather import Gather

from .outside import shared

ZURICH_SOURCES = {1: (685128.025, 257495.474), 7: (685133.401, 257542.114)}


def _rows(path):
    with shared(path).open() as file:
        return list(csv.DictReader(file))


def _read(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return obspy.read(shared(path))


def _continuous(record, stations, blows, channel):
    """Samples, rate, positions and each listed blow's time after the first sample."""
    traces = _read(record).select(channel=channel)
    places = {row["station"]: (float(row["x"]), float(row["y"])) for row in _rows(stations)}
    times = [obspy.UTCDateTime(row["time"]) - traces[0].stats.starttime for row in _rows(blows)]
    samples = np.array([trace.data for trace in traces], dtype=float)
    return samples, traces[0].stats.sampling_rate, [places[trace.stats.station] for trace in traces], times


def _cut(samples, rate_hz, positions, source, time_s, before_s=0.6, after_s=1.8):
    first = max(round((time_s - before_s) * rate_hz), 0)
    window = samples[:, first : round((time_s + after_s) * rate_hz)]
    return Gather.from_arrays(window, rate_hz, positions, source, first / rate_hz - time_s)


@cache
def zurich(position, component="Z"):
    """Every blow of one position, with time 0 at the peak of the summed envelopes."""
    folder = "field/zurich-continuous"
    samples, rate_hz, positions, times = _continuous(
        f"{folder}/position{position}.mseed",
        f"{folder}/stations.csv",
        f"{folder}/blows-position{position}.csv",
        f"??{component}",
    )
    envelope = abs(hilbert(samples - samples.mean(axis=1, keepdims=True))).sum(axis=0)
    starts = [round(time * rate_hz) for time in times]
    peaks = [(start + envelope[start : start + round(0.7 * rate_hz)].argmax()) / rate_hz for start in starts]
    return [_cut(samples, rate_hz, positions, ZURICH_SOURCES[position], peak) for peak in peaks]


@cache
def love(noise, late_s=0.06):
    """The four blows of a Love-wave record, with time 0 ``late_s`` after the true blow."""
    folder = f"synthetic/love-noise{noise}"
    *record, times = _continuous(f"{folder}/record.mseed", f"{folder}/stations.csv", f"{folder}/blows.csv", "*")
    return [_cut(*record, -5.0, time + late_s, after_s=2.4) for time in times]


def _triggered(path, positions, source):
    traces = _read(path)
    return Gather.from_arrays([trace.data for trace in traces], traces[0].stats.sampling_rate, positions, source)


@cache
def wghs(number):
    source = (-2, -5, -10, -20)[(number - 1) // 5]
    return _triggered(f"field/wghs-masw/{number}.dat", 2.0 * np.arange(24), source)


@cache
def oysand(offset_m):
    samples = np.loadtxt(shared(f"field/oysand/Oysand_dx_2m_x1_{offset_m}m_forward.dat"), skiprows=5)
    return Gather.from_arrays(samples.T, 1000.0, 2.0 * np.arange(24), -offset_m)


@cache
def pac(number):
    return _triggered(f"field/pac-active/{number}.dat", 0.25 * np.arange(96), {1: -0.75, 2: 24.5}[number])


@cache
def refrapy(number):
    return _triggered(f"field/refrapy-01/{number}.dat", 4.0 * np.arange(24), {2002: -4, 2003: 46}[number])


@cache
def fontaines(number):
    receivers = np.loadtxt(shared("field/fontaines-salees/receivers.geo"))[:, 1]
    source = {1: 0.0, 2: 1.92, 6: 9.98, 16: 27.99}[number]
    return _triggered(f"field/fontaines-salees/Rec_{number:05}.seg2", receivers, source)


@cache
def soda(number):
    table = np.loadtxt(shared("field/soda-lakes-3d/geometry.csv"), delimiter=",")
    return _triggered(f"field/soda-lakes-3d/Shot_{number:05}.sg2", table[:96, :2], table[table[:, 4] == number][0, :2])


@cache
def swbench(name):
    path = f"synthetic/rayleigh-swbench/{name}_-10m.su"
    return _triggered(path, [trace.stats.su.trace_header.group_coordinate_x / 1e3 for trace in _read(path)], 0.05)


@cache
def zurich_line(component="Z"):
    """The ten blows that are joined end to end in each file."""
    samples = np.array([_read(f"field/zurich-line-3c/SAC_{n}_{component}.sac")[0].data for n in range(1, 25)])
    positions = 31.0 - np.arange(1, 25)
    return [Gather.from_arrays(samples[:, k * 3999 : (k + 1) * 3999], 8000.0, positions, 35.0) for k in range(10)]


def shot_files():
    """One gather from each kind of seismograph file, by name."""
    gathers = {f"wghs {number}": wghs(number) for number in (1, *range(6, 21))}
    gathers |= {f"oysand {offset}": oysand(offset) for offset in (10, 15, 20, 30)}
    gathers |= {f"pac {number}": pac(number) for number in (1, 2)}
    gathers |= {f"refrapy {number}": refrapy(number) for number in (2002, 2003)}
    gathers |= {f"fontaines {number}": fontaines(number) for number in (1, 2, 6, 16)}
    gathers |= {f"soda {number}": soda(number) for number in (1001, 1024, 1100)}
    gathers |= {f"swbench {name}": swbench(name) for name in ("46m_2m", "60m_Xm")}
    return gathers | {f"zurich line {component}": zurich_line(component)[0] for component in "ZNE"}
