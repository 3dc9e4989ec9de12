"""`udp://HOST:PORT`: listen for a board's datagrams on that address of this computer."""

import errno
import socket
import time

from monitor.core.addresses import host_and_port, parse_address
from monitor.core.errors import InputError
from monitor.sources.transports.inbox import TURN_S, Inbox
from monitor.sources.transports.senders import OneSender, Sender

EXAMPLE = "udp://0.0.0.0:5005, which listens on every network, or udp://127.0.0.1:5005"
MAX_DATAGRAM_BYTES = 1 << 14  # eleven Ethernet frames, of which none may be lost
READ_BYTES = 1 << 16  # Windows takes a datagram that does not fit for an error
BUFFER_BYTES = 1 << 20
PATIENCE_S = 3.0


def run(source: str, inbox: Inbox) -> None:
    address = parse_address(source, EXAMPLE)
    senders = OneSender(inbox)
    with _bound(address.host, address.port) as listener:
        inbox.ready()
        complaint_due_s: float | None = time.monotonic() + PATIENCE_S
        while not inbox.stopping.is_set():
            try:
                data, (host, port, *_) = listener.recvfrom(READ_BYTES)
            except TimeoutError:
                if complaint_due_s and time.monotonic() > complaint_due_s:
                    complaint_due_s = None
                    inbox.complain(_why_silent(address.host, address.port))
                continue
            complaint_due_s = None
            if data and inbox.fits(data, MAX_DATAGRAM_BYTES):
                senders.take(Sender(host_and_port(host, port), host), time.monotonic(), data)


def _bound(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER_BYTES)
        listener.bind((host, port))
    except OSError as error:
        listener.close()
        if error.errno in (errno.EADDRINUSE, errno.EACCES):
            remedy = "close the program that listens there, or choose another port above 1023"
        else:
            remedy = f"give this computer's address and not the board's, or udp://0.0.0.0:{port}"
        raise InputError(
            f"cannot listen on {host_and_port(host, port)}: {error.strerror}; {remedy}"
        ) from None
    listener.settimeout(TURN_S)
    return listener


def _why_silent(host: str, port: int) -> str:
    if host.startswith("127.") or host in ("localhost", "::1"):
        advice = f"only this computer can send there, so for a board give udp://0.0.0.0:{port}"
    else:
        advice = "have the board send to this computer's address, and let it through the firewall"
    return f"nothing has arrived on {host_and_port(host, port)}; {advice}"
