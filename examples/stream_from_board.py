"""Print a board's heart rate as it beats: python stream_from_board.py [SOURCE] [SECONDS]"""

import sys

import monitor

source = sys.argv[1] if len(sys.argv) > 1 else "auto"
seconds = float(sys.argv[2]) if len(sys.argv) > 2 else 30
sample_count = 0

with monitor.stream(source, duration=seconds) as live:
    for event in live:
        match event:
            case monitor.Samples():
                sample_count += len(event.values)
            case monitor.Heartbeat():
                print(f"beat at {event.time_s:.2f} s, {event.bpm or '--'} bpm")
            case monitor.Alarm(active=True):
                print("alarm:", event.kind)
            case monitor.Status():
                print(f"{event.state}: {event.detail}")
print(sample_count, "samples")
