from tests.firmware_sim.protocols.wire import decode, encode, firmware, places

EXAMPLE = bytes.fromhex("A5 5A 02 2A 02 64 02 00 02 00 02 00 02 00 02 00 01")


def frame(counter):
    return EXAMPLE[:3] + bytes([counter]) + EXAMPLE[4:]


def test_the_worked_example_is_written():
    assert encode(firmware("olimex"), *[612] * 43)[-len(EXAMPLE) :] == EXAMPLE


def test_the_worked_example_is_read():
    assert decode("olimex", EXAMPLE + frame(43))[0].values == (612, 512, 512, 512, 512, 512)


def test_the_counter_wraps():
    data = b"".join(map(frame, (253, 254, 255, 0, 4, 5)))
    assert places(decode("olimex", data)) == [0, 1, 2, 3, 7, 8]


def test_a_reading_wider_than_ten_bits_is_damage():
    damaged = frame(2).replace(b"\x02\x64", b"\x12\x64")
    assert places(decode("olimex", frame(0) + frame(1) + damaged + frame(3) + frame(4))) == [
        0,
        1,
        3,
        4,
    ]
