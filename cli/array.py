"""``groundroll array``: the table of its commands."""

from typer import Typer

from . import array_traces, array_waves

app = Typer(no_args_is_help=True, help="Analyse distant events on a two-dimensional array.")

app.command()(array_waves.response)
app.command("filter")(array_traces.band_pass)
for command in (array_traces.scalogram, array_traces.denoise, array_traces.gate):
    app.command()(command)
for command in (array_waves.fk, array_waves.beams, array_waves.group, array_waves.depth):
    app.command()(command)
