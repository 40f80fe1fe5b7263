"""Debian's Mosquitto on a loopback port, and a client that keeps the last message of each topic."""

import contextlib
import getpass
import socket
import subprocess

import paho.mqtt.client as paho

from .commands import wait_until
from .outside import program


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def mosquitto(folder, port, *settings):
    """The broker's process. ``settings`` are lines of its configuration; without any, it takes all comers."""
    config = folder / "mosquitto.conf"
    lines = [f"user {getpass.getuser()}", f"listener {port} 127.0.0.1", *(settings or ["allow_anonymous true"])]
    config.write_text("\n".join(lines) + "\n")
    with subprocess.Popen([program("mosquitto"), "-c", config], stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: listening(port), "mosquitto")
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def watching(port):
    """A dictionary of topic to payload that follows the broker. An empty payload removes its topic."""
    topics = {}

    def note(client, userdata, message):
        if message.payload:
            topics[message.topic] = message.payload
        else:
            topics.pop(message.topic, None)

    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.on_message = note
    client.connect("127.0.0.1", port)
    client.subscribe("#", qos=1)
    client.loop_start()
    try:
        yield topics
    finally:
        client.disconnect()
        client.loop_stop()
