"""``groundroll array``: the table of its commands."""

from typer import Typer

from . import array_traces, array_waves

app = Typer(no_args_is_help=True, help="Analyse distant events on a two-dimensional array.")

app.command()(array_waves.response)
app.command("filter")(array_traces.band_pass)
app.command()(array_traces.scalogram)
app.command()(array_traces.denoise)
app.command()(array_traces.gate)
app.command()(array_waves.fk)
app.command()(array_waves.beams)
app.command()(array_waves.group)
app.command()(array_waves.depth)
