"""Network addresses as users type them."""

import ipaddress
import re

from ..processors.errors import GroundrollError

LOOPBACK = "127.0.0.1"
_ADDRESS = re.compile(r"(?:\[(?P<bracketed>[^\]]+)\]|(?P<host>[^:/\s]*))(?::(?P<port>[0-9]{1,5}))?")


def split_address(text: str, default_port: int) -> tuple[str, int]:
    """Read ``HOST:PORT``, ``HOST``, ``:PORT``, ``PORT`` or ``[IPV6]:PORT``. No host means loopback."""
    typed = text.strip()
    match = _ADDRESS.fullmatch(f":{typed}" if typed.isdigit() else typed)
    if match is None or int(match["port"] or 0) > 65535:
        raise GroundrollError(f"{text} is not an address. Give HOST:PORT, such as {LOOPBACK}:{default_port}.")
    return match["bracketed"] or match["host"] or LOOPBACK, int(match["port"] or default_port)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
