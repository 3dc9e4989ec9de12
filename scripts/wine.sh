#!/usr/bin/env bash
# Runs the Windows build under Wine: the main commands, then the tests that are portable.
# Usage: wine.sh FOLDER [PYTEST ARGUMENTS]. FOLDER keeps the set-up (2 GB) for the next run.
# It needs Debian's wine and wine64, micromamba, and `make dev`. Written for Wine 8.
set -euo pipefail
mkdir -p "$1"
work=$(realpath "$1")
shift
cd "$(dirname "$0")/.."
root=$PWD bin=${VENV:-$PWD/.venv}/bin packages=$work/python/Lib/site-packages

export WINEPREFIX=$work/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
# numpy needs functions that only Microsoft's C runtime has; conda-forge's Python ships that.
export WINEDLLOVERRIDES="mscoree=;mshtml=;winedbg.exe=d;ucrtbase=n,b"
export WINEPATH="Z:$work/python;Z:$work/python/Library/bin"
# Qt's own Windows plugin aborts under Wine, so the window is drawn off screen.
export WINEQT_QPA_PLATFORM=offscreen WINEQT_QPA_FONTDIR=Z:/usr/share/fonts/truetype/dejavu
unset PYTHONDONTWRITEBYTECODE PYTHONPATH

install() {
    "$bin/uv" pip install --quiet --python-platform windows --python-version 3.12 \
        --target "$packages" "$@"
}

if [ ! -e "$work/ready" ]; then
    micromamba create -qy -p "$work/python" --platform win-64 -c conda-forge python=3.12
    rm -rf "$work/python/lib" "$work/python/bin"
    rm "$work/python/DLLs/_wmi.pyd" # Wine aborts when `platform` asks WMI
    WINEDLLOVERRIDES="mscoree=;mshtml=" wine wineboot -i
    WINEDLLOVERRIDES="mscoree=;mshtml=" wine winecfg -v win10
    touch "$work/ready"
fi
# Later typer, Qt and hypothesis need DLLs that Wine lacks.
install --reinstall-package ecg-monitor . typer==0.20.0 click==8.3.0 PySide6-Essentials==6.7.3 \
    hypothesis==6.140.0 pytest pytest-qt pytest-timeout psutil wfdb edfio
# pyserial's list of ports calls a function that Wine lacks.
sed -i 's/^CM_MapCrToWin32Err = .*/CM_MapCrToWin32Err = lambda code, default: 1168/' \
    "$packages/serial/tools/list_ports_windows.py"

# Python under Wine needs pipes, not files or a terminal, as its standard streams.
cat >"$work/python.sh" <<END
#!/usr/bin/env bash
set -o pipefail
wine "$work/python/python.exe" "\$@" </dev/null 2> >(cat >&2) | cat
END
chmod +x "$work/python.sh"

rm -rf "$work/run"
mkdir "$work/run"
scripts/main_commands.sh "$work/run" "$work/python.sh" -m monitor
echo "The main commands work."

cp -r tests benchmarks examples scripts pyproject.toml "$work/run"
cd "$work/run"
ECG_MONITOR_DATA=Z:$(cd "$root" && "$bin/python" -c "from benchmarks.reference import DATA; print(DATA)")
export ECG_MONITOR_DATA
# The other tests need Linux tools, or peers that have no Windows build here.
[ $# -gt 0 ] || set -- tests/monitor/{core,api,session,channels} tests/device_emulator/cable \
    tests/firmware_sim/protocols tests/monitor/cli/test_{main,analyze,watch,export}.py
# One test asks for Qt's own plugin.
"$work/python.sh" -m pytest -q --timeout 300 "$@" \
    --deselect tests/monitor/cli/test_export.py::test_paper_needs_no_display
