"""From a device's bytes to timed samples, for every transport. It does no I/O.

| Step | Files |
|---|---|
| What a transport talks to | `link` |
| The baud rate, the protocol and the start | `probe`, `queries`, `listener` |
| Samples to a source's events | `receiver`, `opening`, `delivery` |
| Which column is what | `layout`, `spelling`, `regrouping`, `leads`, `reader` |
| The rate and the gaps | `rate`, `refiner`, `stamps`, `bursts`, `timeline` |
| What the user is told | `advice` |
"""
