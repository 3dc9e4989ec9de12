from tests.firmware_sim.protocols.wire import decode, encode, firmware, places

EXAMPLE = bytes.fromhex("A5 5A 02 2A 02 64 02 00 02 00 02 00 02 00 02 00 01")


def frame(counter):
    return EXAMPLE[:3] + bytes([counter]) + EXAMPLE[4:]


def test_the_worked_example_is_written():
    assert encode(firmware("olimex"), *[612] * 43)[-len(EXAMPLE) :] == EXAMPLE


def test_the_worked_example_is_read():
    assert decode("olimex", EXAMPLE + frame(43) + frame(44))[0].values == (
        612,
        512,
        512,
        512,
        512,
        512,
    )


def test_the_counter_wraps():
    data = b"".join(map(frame, (253, 254, 255, 0, 4, 5)))
    assert places(decode("olimex", data)) == [0, 1, 2, 3, 7, 8]


def test_a_reading_wider_than_ten_bits_is_damage():
    damaged = frame(3).replace(b"\x02\x64", b"\x12\x64")
    data = frame(0) + frame(1) + frame(2) + damaged + frame(4) + frame(5)
    assert places(decode("olimex", data)) == [0, 1, 2, 4, 5]


def test_a_copy_of_the_sketch_that_sends_one_channel_is_read():
    data = b"".join(frame(n)[:6] + b"\x01" for n in range(5))
    assert [sample.values for sample in decode("olimex", data)] == [(612,)] * 5
