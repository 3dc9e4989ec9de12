"""Sources that are network addresses, and keeping their passwords out of sight."""

import re
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from monitor.core.errors import InputError

# A password may hold any character, so everything up to the last @ is taken for one.
_LOGIN = re.compile(r"(?<=://)(?!/)(.*)@", re.DOTALL)
_MISTYPED_LOGIN = re.compile(r"^((?:mqtts?|wss?|udp)[:/\\]+).*:.*@", re.DOTALL | re.I)
_SECRET_PARAMETER = re.compile(
    r"(?<=[?&;#])[^=?&;#]*(pass|pwd?\b|token|key|secret|auth|sig|jwt)[^=&]*=[^&]*&?", re.I
)


def public_name(source: str) -> str:
    """A SOURCE as it may be shown or stored: a URL loses its user, its password and its tokens."""
    if "://" not in source:
        return _MISTYPED_LOGIN.sub(r"\1", source)
    # Both are sought in the whole source: an @ in the query makes them overlap.
    secrets = (*_LOGIN.finditer(source), *_SECRET_PARAMETER.finditer(source))
    hidden = {at for secret in secrets for at in range(*secret.span())}
    shown = "".join(char for at, char in enumerate(source) if at not in hidden)
    return shown.rstrip("?&;") if hidden else shown


class Address(NamedTuple):
    """The parts of `SCHEME://USER:PASSWORD@HOST:PORT/PATH`."""

    scheme: str
    host: str
    port: int
    path: str
    """All that follows the port, as it was written."""
    user: str | None
    password: str | None

    def __repr__(self) -> str:
        return f"<Address {self.scheme}://{host_and_port(self.host, self.port)}>"


def host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def parse_address(source: str, example: str, usual_port: int | None = None) -> Address:
    """Split a URL, or raise an InputError that shows `example` and no password."""
    login = _LOGIN.search(source)
    if login and re.search(r"[/?]", login[1]):  # a guess could send the password to another host
        raise InputError(
            "the source's @ is ambiguous; write / and ? in a password as %2F and %3F, "
            "and an @ in a path or topic as %40"
        )
    user, colon, password = login[1].partition(":") if login else ("", "", "")
    scheme, _, rest = _LOGIN.sub("", source).partition("://")
    authority = re.split(r"[/?]", rest)[0]
    try:
        parts = urlsplit(f"//{authority}")
        host, port = parts.hostname or "", usual_port if parts.port is None else parts.port
        host.encode("idna")
    except ValueError:
        host, port = "", None
    if not (host and port and source.isprintable()):
        # Where the @ was forgotten, the password is still in it.
        raise InputError(f"the {scheme}:// source needs a host and a port, as in {example}")
    return Address(
        scheme.lower(),
        host,
        port,
        rest[len(authority) :],
        unquote(user) if login else None,
        unquote(password) if colon else None,
    )
