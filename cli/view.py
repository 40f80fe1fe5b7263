"""``groundroll view``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import Browser


def view(
    folder: Annotated[Path, Argument(metavar="DIR", help="The output folder of a run or replay.")],
    http: Annotated[str | None, Option(metavar="HOST:PORT", help="Serve the page here.")] = None,
    browser: Browser = True,
) -> None:
    """Open a finished output folder in the page."""
    from ..stream.runtime.opening import open_finished
    from .terminal import attend, default_page_address

    with open_finished(folder, http or default_page_address()) as run:
        attend(run, linger=True, browser=browser)
