"""Print a board's heart rate as it beats: python stream_from_board.py [SOURCE] [SECONDS]"""

import json
import subprocess
import sys

source = sys.argv[1] if len(sys.argv) > 1 else "auto"
seconds = sys.argv[2] if len(sys.argv) > 2 else "30"
command = [sys.executable, "-m", "monitor", "watch", source, "--json", "--duration", seconds]

with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watch:
    for line in watch.stdout:
        event = json.loads(line)
        if event["event"] == "beat":
            print(f"beat at {event['time_s']:.2f} s, {event['bpm'] or '--'} bpm")
        elif event["event"] == "alarm" and event["active"]:
            print("alarm:", event["kind"])
sys.exit(watch.returncode)
