"""A synthetic ECG, and the means to write it as text and to read it back."""

import numpy as np

from monitor.core.recording import ReadOptions
from monitor.formats.table import read_table

RATE = 250
RR_S = 0.8
WAVES = (
    (0.2, 0.12, 0.02),
    (0.37, -0.1, 0.008),
    (0.4, 1.1, 0.01),
    (0.43, -0.25, 0.008),
    (0.65, 0.3, 0.04),
)


def ecg_mv(times_s, noise_mv=0.008):
    phase = np.asarray(times_s) % RR_S
    clean = sum(mv * np.exp(-(((phase - at) / width) ** 2) / 2) for at, mv, width in WAVES)
    return np.round(clean + np.random.default_rng(1).normal(-0.05, noise_mv, len(phase)), 3)


def counts_of(mv):
    return np.rint(512 + 300 * mv).astype(int)


TIMES = np.arange(8 * RATE) / RATE
MV = ecg_mv(TIMES)
COUNTS = counts_of(MV)
NOISE = np.random.default_rng(2).integers(380, 420, len(TIMES))
PULSE = np.rint(2000 + 400 * np.sin(np.pi * TIMES / RR_S) ** 4).astype(int)


def stamp(seconds, start_s=36_900):
    minutes, second = divmod(round(start_s + seconds, 3) % 86_400, 60)
    return f"{int(minutes // 60):02}:{int(minutes % 60):02}:{second:06.3f}"


def rows(template):
    """One line for each sample, from the fields named below."""
    return "".join(
        template.format(
            i=i,
            s=s,
            ms=4 * i,
            clock=stamp(s),
            mv=MV[i],
            uv=round(1000 * MV[i]),
            volts=MV[i] / 1000,
            count=COUNTS[i],
            noise=NOISE[i],
            pulse=PULSE[i],
            byte=i % 256,
            unix=1.7e9 + s,
        )
        + "\n"
        for i, s in enumerate(TIMES)
    )


def lines(*columns, header=""):
    return header + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def read_text(folder, content, name="ecg.txt", **options):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, ReadOptions(**options))
