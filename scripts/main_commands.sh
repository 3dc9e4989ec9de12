#!/bin/sh
# Runs each main command once, in a scratch folder. Usage: main_commands.sh FOLDER COMMAND...
set -eu
cd "$1"
shift
export ECG_MONITOR_SETTINGS=settings.json

"$@" --help >help.txt
"$@" generate sim:bpm=80 -o heart.hea --duration 20
"$@" analyze heart.hea --json --waves | grep -Eq '"heart_rate_bpm": (7[7-9]|8[0-2])'
"$@" evaluate heart.hea >scores.txt
"$@" watch heart.hea --speed inf --record again | grep -q "Heart rate: [78]"
for kind in edf csv; do
    "$@" export again.hea -o "copy.$kind"
    "$@" analyze "copy.$kind" | grep -q "Heart rate: [78]"
done
"$@" export heart.hea -o strip.pdf
"$@" model gaussian -o model.png
"$@" view heart.hea --duration 2 --screenshot window.png
"$@" ports >ports.txt
test -s strip.pdf -a -s model.png -a -s window.png
