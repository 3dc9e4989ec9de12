from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.core.addresses import parse_address, public_name
from monitor.core.errors import InputError
from monitor.sources import open_source
from monitor.sources.base import SourceOptions


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("mqtt://ann:hunter2@broker:1883/ecg/#", "mqtt://broker:1883/ecg/#"),
        ("mqtt://TOKEN@broker/ecg", "mqtt://broker/ecg"),
        ("ws://board:81/ecg?rate=250&access_token=hunter2", "ws://board:81/ecg?rate=250"),
        ("wss://board/?apiKey=hunter2&pw=hunter2", "wss://board/"),
        ("ws://board/?user=ann@home&password=hunter2", "ws://home"),
        ("ws://board/?password=hunter@2", "ws://"),
        ("ws://board/ecg#token=hunter2", "ws://board/ecg#"),
        ("ws://board/ecg?rate=250;token=hunter2", "ws://board/ecg?rate=250"),
        ("ws://board/?key=hunter2&rate=250", "ws://board/?rate=250"),
        ("spy:///dev/ttyACM0?file=a@b", "spy:///dev/ttyACM0?file=a@b"),
        ("loop://?logging=debug", "loop://?logging=debug"),
        ("ann@home?key=1.csv", "ann@home?key=1.csv"),
    ],
)
def test_a_public_name_has_no_secret_and_keeps_the_rest(source, shown):
    assert public_name(source) == shown


@pytest.mark.parametrize("start", ["mqtt:/", "mqtt:", "WS//"])
def test_a_mistyped_address_does_not_echo_its_password(start):
    with pytest.raises(InputError, match="unknown source") as raised:
        open_source(f"{start}ann:hunter2@127.0.0.1/ecg", SourceOptions())
    assert "hunter2" not in str(raised.value)


@given(st.text())
def test_any_password_is_hidden_and_can_be_given(password):
    assert public_name(f"mqtt://ann:{password}@broker/ecg") == "mqtt://broker/ecg"
    address = parse_address(f"mqtt://ann:{quote(password, safe='')}@broker/ecg", "", 1883)
    assert address == ("mqtt", "broker", 1883, "/ecg", "ann", password)
    assert repr(address) == "<Address mqtt://broker:1883>"


def test_an_at_sign_or_a_hash_in_a_password_needs_no_escape():
    assert parse_address("WS://a:b@c#d@[::1]:81?x=1", "") == ("ws", "::1", 81, "?x=1", "a", "b@c#d")


@pytest.mark.parametrize(
    ("source", "remedy"),
    [
        ("mqtt://ann:hunter2@broker/ann@home/ecg", "%40"),
        ("mqtt://ann:hunter2/x@broker/ecg", "%2F"),
        ("mqtt://ann:hunter2/ecg", "EXAMPLE"),
        ("udp://127.0.0.1", "EXAMPLE"),
        ("udp://:5000", "EXAMPLE"),
        ("udp://127.0.0.1:0", "EXAMPLE"),
        ("udp://127.0.0.1:70000", "EXAMPLE"),
        ("udp://a..b:5000", "EXAMPLE"),
        ("udp://a\0b:5000", "EXAMPLE"),
    ],
)
def test_a_bad_address_names_the_remedy_and_no_password(source, remedy):
    with pytest.raises(InputError, match=remedy) as raised:
        parse_address(source, "EXAMPLE")
    assert "hunter2" not in str(raised.value)
