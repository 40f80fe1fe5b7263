"""A survey's results as one zip file."""

import contextlib
import io
import zipfile
from pathlib import Path

# Named one by one, because the output folder may also hold a user's own files, which are not for every viewer.
RESULT_NAMES = ("summary", "shots", "curves", "profile", "layers", "section", "group", "ellipticity", "report")
RESULT_FOLDER = "stacks"
RESULT_SUFFIXES = (".csv", ".json", ".png", ".npz", ".html")


def zip_results(folder: Path) -> bytes:
    """The tables and figures of an output folder, without the raw archive and the store."""
    folder = folder.resolve()
    paths = [path for name in RESULT_NAMES for path in folder.glob(f"{name}.*")]
    paths += folder.glob(f"{RESULT_FOLDER}/**/*.*")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        for path in sorted(paths):
            if path.suffix in RESULT_SUFFIXES and path.resolve() == path:
                with contextlib.suppress(FileNotFoundError):  # A stack can go while the survey runs.
                    archive.write(path, path.relative_to(folder))
    return content.getvalue()
