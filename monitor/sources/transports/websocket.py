"""`ws://HOST:PORT/PATH`, or `wss://`: connect to a board that is a WebSocket server."""

import logging
import ssl
import time
from base64 import b64encode
from contextlib import suppress
from http import HTTPStatus
from threading import Event

from websockets.exceptions import ConnectionClosed, InvalidStatus, InvalidURI, WebSocketException
from websockets.frames import CloseCode
from websockets.sync.client import ClientConnection, connect

from monitor.core.addresses import Address, host_and_port, parse_address, public_name
from monitor.core.errors import InputError
from monitor.sources.transports import npg
from monitor.sources.transports.inbox import MAX_MESSAGE_BYTES, RETRY_S, TOO_LARGE, TURN_S, Inbox

EXAMPLE = "ws://192.168.4.1:81/"
USUAL_PORTS = {"ws": 80, "wss": 443}
OPEN_S = 3.0
CLOSE_S = 0.5
# A board that restarts cannot say so, and only a ping finds that out. Many never answer one, so it
# is sent only in a silence.
PING_S, PONG_S = 1.5, 5.0
# The library fails an assertion of its own if a server speaks first.
NO_WEBSOCKET = (WebSocketException, ssl.SSLError, AssertionError)

_QUIET = logging.Logger(__name__)  # the library would print tracebacks, and the URL
_QUIET.disabled = True


def run(source: str, inbox: Inbox) -> None:
    address = parse_address(source, EXAMPLE, USUAL_PORTS[source.partition(":")[0].lower()])
    name = public_name(source)
    while not inbox.stopping.is_set():
        try:
            with _connect(address) as connection:
                _receive(connection, name, inbox)
        except ConnectionClosed as closed:
            if closed.sent and closed.sent.code == CloseCode.MESSAGE_TOO_BIG:
                inbox.warn(TOO_LARGE.format(MAX_MESSAGE_BYTES))
            inbox.closed(f"{name} has closed the connection; waiting for it to come back")
        except (OSError, *NO_WEBSOCKET) as error:
            inbox.closed(_why_not(name, error))
        inbox.stopping.wait(RETRY_S)


def _connect(address: Address) -> ClientConnection:
    headers = {}
    if address.user is not None:
        login = f"{address.user}:{address.password or ''}".encode()
        headers["Authorization"] = f"Basic {b64encode(login).decode()}"
    return connect(
        f"{address.scheme}://{host_and_port(address.host, address.port)}{address.path}",
        additional_headers=headers,
        proxy=None,  # a board is on the local network
        compression=None,
        open_timeout=OPEN_S,
        close_timeout=CLOSE_S,
        ping_interval=None,
        max_size=MAX_MESSAGE_BYTES,
        logger=_QUIET,
    )


def _receive(connection: ClientConnection, name: str, inbox: Inbox) -> None:
    def send(data: bytes) -> None:
        with suppress(ConnectionClosed):
            connection.send(data)

    inbox.opened(name, send=send)
    pong: Event | None = None
    pinged_s = 0.0
    while not inbox.stopping.is_set():
        with suppress(TimeoutError):
            message, pong = connection.recv(TURN_S, decode=False), None
            if not inbox.has_heard and npg.is_wifi_packet(message):
                inbox.opened(f"NPG Lite on {name}", decoder=npg.NpgDecoder(is_wifi=True))
            inbox.received(message)
        waited_s = time.monotonic() - pinged_s
        if pong and not pong.is_set():
            if waited_s > PONG_S:
                raise TimeoutError
        elif min(inbox.silent_s, waited_s) > PING_S:
            pong, pinged_s = connection.ping(), time.monotonic()


def _why_not(name: str, error: Exception) -> str:
    """The cause and the remedy. The library's own words may quote a token, so none is used."""
    if isinstance(error, InvalidURI):
        raise InputError(f"{name} is no WebSocket address; give one such as {EXAMPLE}") from None
    if isinstance(error, ssl.SSLCertVerificationError):
        raise InputError(f"the certificate of {name} is not trusted: {error.verify_message}")
    if isinstance(error, InvalidStatus):
        status = error.response.status_code
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise InputError(
                f"{name} refused the login; give it as in ws://USER:PASSWORD@HOST:PORT/PATH"
            ) from None
        return f"{name} answers with HTTP status {status}, and no WebSocket; check the path"
    if isinstance(error, NO_WEBSOCKET) or "handshake" in str(error):
        return (
            f"{name} does not answer as a WebSocket; check the port, and ws or wss. "
            "Plain TCP is socket://"
        )
    cause = getattr(error, "strerror", None) or "no answer"
    return f"cannot connect to {name}: {cause}. Check that the board is on, and on this network"
