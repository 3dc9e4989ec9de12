#!/bin/sh
# Installs the lowest declared version of each dependency, and runs the main commands once.
set -eu
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

.venv/bin/uv venv --quiet --python .venv/bin/python "$work/venv"
.venv/bin/uv pip install --quiet --python "$work/venv" --resolution lowest-direct \
    --requirements pyproject.toml .
export QT_QPA_PLATFORM=offscreen
scripts/main_commands.sh "$work" "$work/venv/bin/ecg-monitor"
echo "The main commands work at the lowest versions."
