import pytest
from serial.tools import list_ports as system_ports
from serial.tools.list_ports_common import ListPortInfo

from monitor.cli.ports import ports
from monitor.sources.transports.ports import ListedPort, list_ports


def listed(device, vid=None, pid=None, product=None):
    info = ListPortInfo(device, skip_link_detection=True)
    info.vid, info.pid, info.product = vid, pid, product
    return info


@pytest.fixture
def system(monkeypatch):
    infos = [listed("/dev/ttyS0")]
    monkeypatch.setattr(system_ports, "comports", lambda: infos)
    return infos


def test_boards_are_named_and_come_first(system):
    system += [listed("/dev/ttyUSB0", 0x10C4, 0xEA60), listed("/dev/ttyUSB1", 0x2341, 0x0043)]
    assert [(p.description, p.is_known_board, p.is_built_in) for p in list_ports()] == [
        ("Arduino Uno R3", True, False),
        ("CP210x serial adapter", False, False),
        ("serial port", False, True),
    ]


def test_the_command_prints_a_devices_own_name_as_plain_text(system, capsys):
    system.append(listed("/dev/ttyACM0", 0x2E8A, 5, "\x1b[2J[red]"))
    ports()
    output, errors = capsys.readouterr()
    assert output.splitlines()[0] == "/dev/ttyACM0  Raspberry Pi Pico: \\x1b[2J[red] [2e8a:0005]"
    assert errors == ""


def test_with_no_board_the_command_says_what_to_try(system, capsys):
    ports()
    assert "No board found" in capsys.readouterr().err


def test_a_port_is_known_by_its_other_names():
    assert ListedPort("/dev/cu.usbserial-1", "").is_named("/dev/tty.usbserial-1")
    assert ListedPort("COM12", "").is_named(r"\\.\com12")
    assert not ListedPort("COM12", "").is_named("COM1")
