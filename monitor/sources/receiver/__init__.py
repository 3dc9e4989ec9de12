"""From a device's bytes to timed samples; a serial port and standard input share it.

`probe` finds the protocol, `columns` the ECG among the channels, `rate` the true sample rate, and
`timeline` the gaps. `opening` holds the first samples until those are known, and `receiver` joins
them into a source's events. Only `connection` and `dialer` do I/O; the rest are told the time.
"""
