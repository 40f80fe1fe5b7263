"""``groundroll inspect``."""

from . import options


def inspect(
    paths: options.Paths,
    config: options.Config = None,
    stations: options.Stations = None,
    source: options.Source = None,
    sources: options.Sources = None,
    component: options.Component = None,
    spacing: options.Spacing = None,
    rate: options.Rate = None,
    units: options.Units = None,
) -> None:
    """Show what is understood of some files: format, channels, rates, gaps, geometry and doubts."""
    from ..stream.files.inspection import inspect_files
    from ..stream.files.settings_file import load_settings

    flags = {"stations": stations, "source": source, "sources": sources, "component": component}
    settings = load_settings(config, flags | {"spacing": spacing, "rate": rate, "units": units})
    print("\n".join(inspect_files(paths, settings).lines()))
