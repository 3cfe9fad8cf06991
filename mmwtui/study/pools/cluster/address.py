"""Finding out what is at an address. Dask's client stalls on anything but a scheduler."""

import asyncio
import socket
import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from mmwtui.errors import InputError
from mmwtui.study.pools.base import Notify

CONNECT_SECONDS = 10
_ATTEMPTS = 40
_GREETING_SECONDS = 3
_PROMPT_SECONDS = 0.5
_DASK_GREETING = b"pickle-protocol"  # every Dask server speaks first, and this is in what it says
_TLS_ALERT = b"\x15\x03"
_ADVICE = "Give the address that `dask scheduler` prints, such as tcp://10.0.0.1:8786."
_CERTIFICATES = "ca-file, client.cert and client.key under distributed.comm.tls"


class _Wrong(Exception):
    """What is wrong with an address, and what to do."""


class _Closed(_Wrong):
    """The port is."""


def checked(given: str, notify: Notify) -> tuple[str, Any]:
    """The full address of a Dask scheduler that answers, and the `Security` to reach it with."""
    try:
        address = _in_full(given.strip())
        security, arguments = _credentials(address)
        if address.startswith(("tcp://", "tls://")):  # Dask's other transports have no plain socket
            _await_listener(address, notify)
            _expect_dask(address, arguments["ssl_context"])
        _expect_scheduler(address, arguments)
    except _Wrong as wrong:
        raise InputError(f"cluster {given}: {wrong}") from None
    return address, security


def _in_full(given: str) -> str:
    from distributed.comm import parse_address
    from distributed.comm.registry import get_backend

    scheme, place = parse_address(given)
    scheme, place = scheme.lower(), place.rstrip("/")
    if scheme in ("http", "https") or place.endswith("/status"):
        raise _Wrong(f"that is a web address, such as the dashboard's. {_ADVICE}")
    try:
        get_backend(scheme)
    except (ValueError, ImportError):
        raise _Wrong(f"Dask knows no {scheme}:// addresses. {_ADVICE}") from None
    if scheme in ("tcp", "tls") and not _is_host_and_port(place):
        raise _Wrong(f"an address is a host and a port from 1 to 65535. {_ADVICE}")
    return f"{scheme}://{place}"


def _is_host_and_port(place: str) -> bool:
    with suppress(ValueError):
        parts = urlsplit(f"//{place}")
        is_bare = parts.netloc == place and "@" not in place
        return bool(is_bare and parts.port and (parts.hostname or "").encode("idna"))
    return False


def _credentials(address: str) -> tuple[Any, dict[str, Any]]:
    from distributed import Security, client

    load = getattr(client, "_maybe_call_security_loader", lambda address: None)
    try:
        security = load(address) or Security()
        arguments = security.get_connection_args("client")
    except (OSError, ValueError, ImportError) as error:
        raise _Wrong(
            f"the certificates in Dask's configuration cannot be used ({_reason(error)}). "
            f"Check {_CERTIFICATES}."
        ) from None
    if address.startswith("tls://") and not arguments["ssl_context"]:
        raise _Wrong(f"tls:// needs certificates. In Dask's configuration, set {_CERTIFICATES}.")
    if address.startswith("tcp://") and arguments["require_encryption"]:
        raise _Wrong("Dask's configuration requires encryption. Give a tls:// address.")
    return security, arguments


def _await_listener(address: str, notify: Notify) -> None:
    """A job's script may have started the scheduler only a moment ago."""
    for attempt in range(_ATTEMPTS):
        with suppress(_Closed):
            _connect(address.partition("://")[2]).close()
            return
        if not attempt:
            notify(
                f"Nothing listens at {address}. Waiting {CONNECT_SECONDS} s for `dask scheduler`."
            )
        time.sleep(CONNECT_SECONDS / _ATTEMPTS)


def _expect_dask(address: str, context: ssl.SSLContext | None) -> None:
    is_tls, place = address.startswith("tls://"), address.partition("://")[2]
    refusal = None
    if is_tls:
        try:
            if _DASK_GREETING in _first_words(place, context):
                return
        except OSError as error:
            refusal = error
    heard = None
    with suppress(TimeoutError):
        heard = _first_words(place, None)
    if heard is None:
        raise _Wrong(
            f"something listens there, but it is not a Dask scheduler or is stuck. {_ADVICE}"
        )
    if _DASK_GREETING in heard:
        if not is_tls:
            return
        raise _Wrong(f"Dask listens there without TLS. Give tcp://{place}.")
    if heard.startswith(b"HTTP/"):
        raise _Wrong(f"a web server answers there, such as the dashboard. {_ADVICE}")
    if (not heard or heard.startswith(_TLS_ALERT)) and _speaks_tls(place):
        if not is_tls:
            also = "" if context else f", and set {_CERTIFICATES} in Dask's configuration"
            raise _Wrong(f"it expects TLS. Give tls://{place}{also}.")
        if not isinstance(refusal, TimeoutError):
            why = _reason(refusal) if refusal else "it hung up"
            raise _Wrong(
                f"its certificates and yours do not match ({why}). "
                f"In Dask's configuration, check {_CERTIFICATES}."
            )
    raise _Wrong(f"what answers there is not a Dask scheduler. {_ADVICE}")


def _first_words(place: str, context: ssl.SSLContext | None) -> bytes:
    """What a server says by itself, or else when asked for a web page. Empty if it hangs up."""
    line = _connect(place)
    with context.wrap_socket(line) if context else line as line, suppress(ConnectionError):
        line.settimeout(_PROMPT_SECONDS)
        with suppress(TimeoutError):
            return _hear(line)
        line.settimeout(_GREETING_SECONDS - _PROMPT_SECONDS)
        line.sendall(b"HEAD / HTTP/1.0\r\n\r\n")
        return _hear(line)
    return b""


def _hear(line: socket.socket) -> bytes:
    heard = line.recv(1024)
    with suppress(OSError):  # a greeting may come in pieces, and its length has zeros in front
        while b"\0" in heard and _DASK_GREETING not in heard and len(heard) < 1024:
            if not (more := line.recv(1024)):
                break
            heard += more
    return heard


def _speaks_tls(place: str) -> bool:
    """A context that trusts nobody gets as far as the server's certificate, if it has one."""
    distrustful = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    distrustful.check_hostname = False
    try:
        distrustful.wrap_socket(_connect(place)).close()
    except OSError as error:
        return isinstance(error, ssl.SSLCertVerificationError)
    return True


def _connect(place: str) -> socket.socket:
    parts = urlsplit(f"//{place}")
    try:
        line = socket.create_connection((parts.hostname, parts.port or 0), CONNECT_SECONDS)
    except socket.gaierror:
        raise _Wrong(f"no host {parts.hostname} is known. Check its name.") from None
    except ConnectionRefusedError:
        raise _Closed(
            "nothing listens there. Start `dask scheduler`, and give the address that it prints."
        ) from None
    except OSError as error:
        raise _Wrong(
            f"it cannot be reached ({_reason(error)}). Check the address, and any firewall."
        ) from None
    line.settimeout(_GREETING_SECONDS)
    return line


def _expect_scheduler(address: str, arguments: dict[str, Any]) -> None:
    from distributed import rpc

    async def ask() -> Any:
        async with rpc(address, timeout=CONNECT_SECONDS, connection_args=arguments) as server:
            return await server.identity()

    try:
        with ThreadPoolExecutor(1) as apart:  # in a notebook, this thread has a loop already
            identity = apart.submit(asyncio.run, asyncio.wait_for(ask(), CONNECT_SECONDS)).result()
    except Exception as error:
        raise _Wrong(f"no Dask scheduler answers there ({_reason(error)}). {_ADVICE}") from None
    if scheduler := identity.get("scheduler"):
        raise _Wrong(f"that is a worker. Give the address of its scheduler, {scheduler}.")
    if "workers" not in identity:
        raise _Wrong(f"that is a worker's nanny. {_ADVICE}")


def _reason(error: Exception) -> str:
    if isinstance(error, ssl.SSLError):
        return (error.reason or "not a certificate and its key").replace("_", " ").lower()
    return getattr(error, "strerror", None) or str(error) or "timed out"
