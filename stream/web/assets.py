"""The page's files, and plotly.js from the installed package: compressed once, and fetched by a browser once."""

import asyncio
import functools
import gzip
import hashlib
import importlib.util
from dataclasses import dataclass
from pathlib import Path

from aiohttp import web

PAGE_FOLDER = Path(__file__).with_name("page")
# Not from mimetypes, which on Windows can call JavaScript plain text; a browser then refuses to run it.
CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# Higher levels take twice as long over plotly.js and save a twentieth.
COMPRESSION_LEVEL = 4


@dataclass(frozen=True)
class _Asset:
    compressed: bytes
    tag: str


@functools.cache
def _paths() -> dict[str, Path]:
    paths = {path.name: path for path in PAGE_FOLDER.iterdir() if path.suffix in CONTENT_TYPES}
    # Found without importing plotly, which is slow.
    plotly = importlib.util.find_spec("plotly")
    if plotly and plotly.origin:
        paths["plotly.min.js"] = Path(plotly.origin).with_name("package_data") / "plotly.min.js"
    return paths


@functools.cache
def _load(path: Path) -> _Asset:
    content = path.read_bytes()
    return _Asset(gzip.compress(content, COMPRESSION_LEVEL), f'"{hashlib.sha256(content).hexdigest()[:16]}"')


async def serve_asset(request: web.Request) -> web.Response:
    path = _paths().get(request.match_info.get("name", "index.html"))
    if path is None:
        raise web.HTTPNotFound
    asset = await asyncio.to_thread(_load, path)
    headers = {"ETag": asset.tag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
    if asset.tag in request.headers.get("If-None-Match", ""):
        return web.Response(status=304, headers=headers)
    body = asset.compressed
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        headers["Content-Encoding"] = "gzip"
    else:
        body = await asyncio.to_thread(gzip.decompress, body)
    return web.Response(body=body, headers=headers, content_type=CONTENT_TYPES[path.suffix], charset="utf-8")
