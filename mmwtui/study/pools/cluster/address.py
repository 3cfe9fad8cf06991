"""Checks that a Dask scheduler answers at an address, since Dask's client hangs if none does."""

import asyncio
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from mmwtui.errors import InputError
from mmwtui.study.pools.base import Notify

CONNECT_SECONDS = 10
_ANSWER_SECONDS = 3
_ATTEMPTS = 40
_ADVICE = (
    "Give the address that `dask scheduler` prints, such as tcp://10.0.0.1:8786, "
    "and not the dashboard's."
)
_CHECK_TLS = (
    "In Dask's configuration, check ca-file, client.cert and client.key under distributed.comm.tls."
)


def check_address(given: str, notify: Notify) -> tuple[str, Any]:
    """The full address of a Dask scheduler that answers, and the `Security` to reach it with."""
    from distributed.comm import parse_address

    scheme, place = parse_address(given.strip())
    scheme, place = scheme.lower(), place.rstrip("/")
    address = f"{scheme}://{place}"
    try:
        security, arguments = _credentials(address)
        if scheme in ("tcp", "tls"):  # Dask's other transports have no plain socket
            _wait_for_port(address, notify)
        _expect_scheduler(address, arguments)
    except InputError as error:
        raise InputError(f"cluster {given}: {error}") from None
    return address, security


def _credentials(address: str) -> tuple[Any, dict[str, Any]]:
    from distributed import Security, client

    load = getattr(client, "_maybe_call_security_loader", lambda address: None)
    try:
        security = load(address) or Security()
        arguments = security.get_connection_args("client")
    except (OSError, ValueError, ImportError) as error:
        raise InputError(f"the certificates cannot be used ({error}). {_CHECK_TLS}") from None
    if address.startswith("tls://") and not arguments["ssl_context"]:
        raise InputError(f"tls:// needs certificates. {_CHECK_TLS}")
    return security, arguments


def _host_and_port(address: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(address)
        if parts.hostname and parts.port and not parts.path:
            return parts.hostname, parts.port
    raise InputError(f"an address is a host and a port from 1 to 65535. {_ADVICE}")


def _wait_for_port(address: str, notify: Notify) -> None:
    """A job's script may have started the scheduler only a moment ago."""
    host_and_port = _host_and_port(address)
    for attempt in range(_ATTEMPTS):
        try:
            with suppress(ConnectionRefusedError):
                socket.create_connection(host_and_port, CONNECT_SECONDS).close()
                return
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"it cannot be reached ({error}). Check the address, and any firewall."
            ) from None
        if not attempt:
            notify(
                f"Nothing listens at {address}. Waiting {CONNECT_SECONDS} s for `dask scheduler`."
            )
        time.sleep(CONNECT_SECONDS / _ATTEMPTS)
    raise InputError(
        "nothing listens there. Start `dask scheduler`, and give the address that it prints."
    )


def _expect_scheduler(address: str, arguments: dict[str, Any]) -> None:
    from distributed import rpc

    async def ask() -> Any:
        async with rpc(address, connection_args=arguments) as server:
            return await asyncio.wait_for(server.identity(), _ANSWER_SECONDS)

    identity = {}
    # In a notebook, this thread has an event loop already. Other servers cause all kinds of error.
    with ThreadPoolExecutor(1) as thread, suppress(Exception):
        identity = thread.submit(asyncio.run, ask()).result()
    if scheduler := identity.get("scheduler"):
        raise InputError(f"that is a worker. Give the address of its scheduler, {scheduler}.")
    if "workers" not in identity:
        about_tls = f" {_CHECK_TLS}" if address.startswith("tls://") else ""
        raise InputError(f"no Dask scheduler answers there. {_ADVICE}{about_tls}")
