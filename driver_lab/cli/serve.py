"""`driver-agent serve`."""

import sys
from contextlib import suppress
from functools import partial
from ipaddress import ip_address
from typing import Annotated

from typer import Option

from driver_agent import Hub, InputError, load_model, settings
from driver_agent.embed.server import LOOPBACK, MOST_CONNECTIONS, TcpServer, serve_stream
from driver_lab.cli import options
from driver_lab.cli.terminal import warn


def command(
    model: options.ModelFile = "published",
    driver: options.DriverName = "agent",
    preset: options.Preset = None,
    seed: options.Seed = 0,
    port: Annotated[
        int | None, Option(min=0, max=65535, help="Listen on TCP. 0 takes any free port.")
    ] = None,
    bind: Annotated[
        str | None, Option(metavar="ADDRESS", help="Listen here instead of on loopback.")
    ] = None,
    max_connections: Annotated[
        int, Option(min=1, help="Refuse a connection beyond so many at once.")
    ] = MOST_CONNECTIONS,
) -> None:
    """Answer a simulator's messages, one a line, on standard input and output or on TCP."""
    chosen = None if preset is None else settings.preset(preset)
    loaded = load_model(model)
    new_hub = partial(Hub, model=loaded, driver=driver, seed=seed, settings=chosen)
    hub = new_hub()  # refuses an unknown driver before anyone connects
    if port is None:
        if bind is not None:
            raise InputError("--bind needs --port")
        # Unbuffered, so that nothing is left to flush to a host that has gone.
        with open(sys.stdout.fileno(), "wb", buffering=0, closefd=False) as answers:
            serve_stream(hub, sys.stdin.buffer, answers, new_hub)
        return
    server = TcpServer(
        new_hub, port, bind or LOOPBACK, most_connections=max_connections, models={model: loaded}
    )
    with server, suppress(KeyboardInterrupt):
        address, port = server.socket.getsockname()[:2]
        print(f"Listening on {address}:{port}", file=sys.stderr, flush=True)
        if not ip_address(address).is_loopback:
            warn("anyone who can reach this port can use it: there is no password or encryption")
        server.serve_forever()
