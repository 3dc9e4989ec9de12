"""`mqtt://HOST:PORT/TOPIC`, or `mqtts://`: subscribe to the topic that a board publishes on."""

import ssl
import time
from typing import Any
from urllib.parse import unquote

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from monitor.core.addresses import Address, host_and_port, parse_address
from monitor.core.errors import InputError
from monitor.sources.transports.inbox import MAX_MESSAGE_BYTES, RETRY_S, TURN_S, Inbox
from monitor.sources.transports.senders import OneSender, Sender

EXAMPLE = "mqtt://192.168.1.10:1883/ecg"
USUAL_PORTS = {"mqtt": 1883, "mqtts": 8883}
KEEPALIVE_S = 5
PATIENCE_S = 3.0


def run(source: str, inbox: Inbox) -> None:
    address = parse_address(source, EXAMPLE, USUAL_PORTS[source.partition(":")[0].lower()])
    subscriber = _Subscriber(address, inbox)
    while not inbox.stopping.is_set():
        subscriber.listen()
        inbox.stopping.wait(RETRY_S)


class _Subscriber:
    """Of the topics that a wildcard matches, it keeps to one."""

    def __init__(self, address: Address, inbox: Inbox) -> None:
        self._address = address
        self._broker = host_and_port(address.host, address.port)
        self._topic = unquote(address.path.removeprefix("/"))
        if not self._topic:
            raise InputError(f"name the topic that the board publishes on, as in {EXAMPLE}")
        self._inbox = inbox
        self._senders = OneSender(inbox)
        self._complaint_due_s: float | None = None
        self._is_subscribed = False

    def listen(self) -> None:
        """Connect, and take messages until the connection ends."""
        client, self._is_subscribed = self._client(), False
        try:
            client.connect(self._address.host, self._address.port, KEEPALIVE_S)
        except ssl.SSLCertVerificationError as error:
            raise InputError(
                f"the certificate of {self._broker} is not trusted: {error.verify_message}"
            ) from None
        except OSError as error:
            self._inbox.closed(
                f"cannot connect to the broker at {self._broker}: "
                f"{error.strerror or 'no answer'}. Check the address, and that it is running"
            )
            return
        try:
            while client.loop(TURN_S) == MQTTErrorCode.MQTT_ERR_SUCCESS:
                if self._inbox.stopping.is_set():
                    return
                self._complain_of_silence()
        finally:
            if connection := client.socket():
                client.disconnect()
                connection.close()
        if self._is_subscribed:
            self._senders.lose(f"the broker at {self._broker} has gone; waiting for it to return")
        else:
            self._inbox.closed(
                f"{self._broker} does not answer as a broker; check the port, and mqtt or mqtts"
            )

    def _client(self) -> Client:
        client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        if self._address.user is not None:
            client.username_pw_set(self._address.user, self._address.password)
        if self._address.scheme == "mqtts":
            client.tls_set()
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        return client

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason in ("Bad user name or password", "Not authorized"):
            raise InputError(
                f"the broker at {self._broker} refused the login; give it as in "
                "mqtt://USER:PASSWORD@HOST:PORT/TOPIC"
            )
        try:
            client.subscribe(self._topic)
        except ValueError:
            raise InputError(
                f"{self._topic!r} is no topic; + stands for a whole level, and # for the last ones"
            ) from None

    def _on_subscribe(
        self, _: Any, __: Any, ___: Any, reasons: list[ReasonCode], *____: Any
    ) -> None:
        if reasons[0].is_failure:
            raise InputError(f"the broker refuses {self._topic!r}; check the topic and the login")
        self._is_subscribed, self._complaint_due_s = True, time.monotonic() + PATIENCE_S
        self._inbox.ready()

    def _on_message(self, _: Any, __: Any, message: MQTTMessage) -> None:
        data = bytes(message.payload)
        # A retained message is old: it may be the last that another person's board sent.
        if data and not message.retain and self._inbox.fits(data, MAX_MESSAGE_BYTES):
            self._complaint_due_s = None
            name = f"{self._address.scheme}://{self._broker}/{message.topic}"
            self._senders.take(Sender(name, name), time.monotonic(), data)

    def _complain_of_silence(self) -> None:
        if self._complaint_due_s and time.monotonic() > self._complaint_due_s:
            self._complaint_due_s = None
            self._inbox.complain(
                f"nothing is being published on {self._topic!r}; check that the board is on, and "
                "the topic, with any leading /"
            )
