"""Who may look and who may change things. Above all, another site open in the same browser may do neither."""

import ipaddress
import os
import re
import secrets

from aiohttp import web

from ...processors.errors import GroundrollError
from ..addresses import is_loopback, split_address

SAFETY_HEADERS = {
    # plotly.js writes its own style sheet, and draws heat maps as data URLs.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
# Names that no one can register on the internet, and so cannot point at this server from there.
_LOCAL_NAME = re.compile(r"[^.]+|.+\.(local|internal|home\.arpa)")
_TOKEN = re.compile(r"[A-Za-z0-9._~+/=-]{8,}")


class Guard:
    """The checks on every request to a server bound to ``host``.

    Attributes:
        token: what a change must carry; empty where only this machine can reach the server.
    """

    def __init__(self, host: str) -> None:
        self._exposed = not is_loopback(host)
        proxied = os.environ.get("GROUNDROLL_ALLOWED_HOSTS", "").replace(",", " ").split()
        self._names = {split_address(name, 0)[0].lower() for name in proxied} | {host.lower()}
        self.token = os.environ.get("GROUNDROLL_TOKEN", "").strip()
        if self.token and not _TOKEN.fullmatch(self.token):
            raise GroundrollError(
                "GROUNDROLL_TOKEN is too short or has odd characters. Use 8 or more letters or digits."
            )
        if not self.token and (self._exposed or proxied):
            self.token = secrets.token_urlsafe(12)

    def check(self, request: web.BaseRequest) -> None:
        """Raise the HTTP error that refuses the request, if it is to be refused."""
        host = request.headers.get("Host", "").lower()
        if not self.knows(host):
            raise web.HTTPForbidden(
                text="This server does not go by that name. Use its IP address, or add the name to "
                "GROUNDROLL_ALLOWED_HOSTS."
            )
        origin = request.headers.get("Origin")
        foreign_origin = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
        foreign_site = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        # A link from another site may open the page, which that site cannot then read.
        if foreign_origin or (foreign_site and request.path != "/"):
            raise web.HTTPForbidden(text="Requests from other sites are refused.")
        if request.method not in ("GET", "HEAD") and not self.may_change(request):
            raise web.HTTPUnauthorized(
                text="Changes need the token. Open the link that groundroll printed when it started.",
                headers={"WWW-Authenticate": "Bearer"},
            )

    def may_change(self, request: web.BaseRequest) -> bool:
        given = request.headers.get("Authorization", "").encode(errors="replace")
        return not self.token or secrets.compare_digest(given, f"Bearer {self.token}".encode())

    def knows(self, host_header: str) -> bool:
        """Whether a Host header names this server. A foreign name that resolves to it is DNS rebinding."""
        try:
            name = split_address(host_header, 0)[0].lower().removesuffix(".")
        except GroundrollError:
            return False
        if name in self._names or is_loopback(name):
            return True
        return self._exposed and (_is_ip_address(name) or _LOCAL_NAME.fullmatch(name) is not None)


def _is_ip_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
