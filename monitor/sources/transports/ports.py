"""The serial ports of this computer, and the boards behind them."""

import os
import re
from dataclasses import dataclass

from serial.tools import list_ports as system_ports
from serial.tools.list_ports_common import ListPortInfo

CYTON_DONGLE = (0x0403, 0x6015)
# By USB vendor and product; None is any product. These may be sent identity queries.
BOARDS: dict[tuple[int, int | None], str] = {
    (0x2341, 0x0001): "Arduino Uno",
    (0x2341, 0x0043): "Arduino Uno R3",
    (0x2341, 0x0042): "Arduino Mega 2560",
    (0x2341, 0x8036): "Arduino Leonardo",
    (0x2341, 0x0069): "Arduino Uno R4 Minima",
    (0x2341, 0x1002): "Arduino Uno R4 WiFi",
    (0x2341, None): "Arduino",
    (0x2A03, None): "Arduino",
    (0x1A86, 0x7523): "Arduino clone (CH340)",
    CYTON_DONGLE: "OpenBCI dongle or other FT231X",
    (0x0483, 0x5740): "STM32 board",
    (0x16C0, 0x0483): "Teensy",
    (0x1B4F, None): "SparkFun board",
    (0x239A, None): "Adafruit board",
    (0x2E73, None): "Backyard Brains SpikerBox",
    (0x2E8A, None): "Raspberry Pi Pico",
    (0x303A, None): "ESP32 board",
}
# Anything can be behind these, so they are only listened to.
ADAPTERS: dict[tuple[int, int | None], str] = {
    (0x0403, None): "FTDI serial adapter",
    (0x067B, None): "Prolific serial adapter",
    (0x10C4, None): "CP210x serial adapter",
    (0x1A86, None): "WCH serial adapter",
}
_BUILT_IN = re.compile(r"/dev/tty(S|AMA)\d|/dev/cu\.|rfcomm|ACPI|PNP|PCI|BTHENUM")


@dataclass(frozen=True)
class ListedPort:
    device: str
    description: str
    """The board's name where it is known. It comes from the device, so it may hold any text."""
    usb_id: tuple[int, int] | None = None
    serial_number: str | None = None
    is_known_board: bool = False
    is_built_in: bool = False
    """Part of the computer, or Bluetooth: it is opened only when named."""

    def is_named(self, name: str) -> bool:
        """Windows takes a prefix, and macOS has `/dev/tty.X` for each `/dev/cu.X` that it lists."""
        listed = name.removeprefix("\\\\.\\").replace("/dev/tty.", "/dev/cu.")
        return self.device.lower() == listed.lower() or self.device == os.path.realpath(name)

    def is_same_board(self, other: "ListedPort") -> bool:
        return (self.usb_id, self.serial_number) == (other.usb_id, other.serial_number)


def list_ports() -> list[ListedPort]:
    """Every serial port, the likeliest to be an ECG board first. None is opened."""
    ports = map(_describe, sorted(system_ports.comports()))
    return sorted(ports, key=lambda port: (not port.is_known_board, port.is_built_in))


def _describe(info: ListPortInfo) -> ListedPort:
    reported = info.product or ("" if info.description == "n/a" else info.description)
    if info.vid is None or info.pid is None:
        is_built_in = bool(_BUILT_IN.search(f"{info.device} {info.hwid}"))
        return ListedPort(info.device, reported or "serial port", is_built_in=is_built_in)
    usb_id = info.vid, info.pid
    board = BOARDS.get(usb_id) or BOARDS.get((info.vid, None))
    name = board or ADAPTERS.get((info.vid, None)) or "USB serial port"
    description = f"{name}: {reported}" if reported and reported not in name else name
    return ListedPort(
        info.device, description, usb_id, info.serial_number, is_known_board=bool(board)
    )
