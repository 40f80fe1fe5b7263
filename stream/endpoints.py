"""ZeroMQ endpoints as users type them."""

from ..processors.errors import GroundrollError
from .addresses import LOOPBACK, split_address


def full_endpoint(text: str, default_port: int) -> str:
    """An endpoint as ZeroMQ wants it. ``HOST:PORT`` and ``PORT`` stand for TCP, by default on loopback."""
    scheme, _, address = text.strip().rpartition("://")
    if scheme == "ipc":
        return text.strip()
    if scheme.lower() not in ("", "tcp"):
        raise GroundrollError(f"{text} is not a ZeroMQ endpoint. Give one such as tcp://{LOOPBACK}:{default_port}.")
    host, port = split_address(address.rstrip("/").replace(":*", ":0"), default_port)
    # ZeroMQ binds to addresses and interfaces, but not to host names.
    host = LOOPBACK if host.lower() == "localhost" else f"[{host}]" if ":" in host else host
    return f"tcp://{host}:{port}"
