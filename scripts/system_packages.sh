#!/bin/sh
# Installs the Debian packages that `make run` or `make test` needs and the machine lacks.
# Usage: system_packages.sh run|test. Where there is no apt it does nothing.
set -eu

# Qt, its X11 plugin, and a font
packages="libegl1 libgl1 libdbus-1-3 libfontconfig1 libglib2.0-0 fonts-dejavu-core
    libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0
    libxcb-shape0 libxcb-xkb1 libxkbcommon-x11-0"
if [ "$1" = test ]; then
    packages="$packages xvfb xauth" # a display
    packages="$packages poppler-utils" # printed pages as pictures
    # Peers for Bluetooth and Wi-Fi, and a network namespace for Lab Streaming Layer
    packages="$packages dbus-daemon mosquitto mosquitto-clients websocketd iproute2 util-linux"
    # The sketch, and the simulated chip
    packages="$packages gcc libc6-dev libsimavr-dev libelf-dev gcc-avr avr-libc arduino-core-avr
        arduino-builder"
fi
"${PYTHON:-python3}" -c "import ensurepip" 2>/dev/null || packages="$packages python3 python3-venv"

command -v apt-get >/dev/null || exit 0
# A newer release may provide a package under another name.
installed=$(dpkg-query --show --showformat '${db:Status-Status} ${Package} ${Provides}\n' |
    sed -n 's/^installed //p' | tr ', ' '\n\n')
absent=
for package in $packages; do
    echo "$installed" | grep -qxF "$package" || absent="$absent $package"
done
[ -n "$absent" ] || exit 0

echo "Installing system packages:$absent" >&2
as_root=$([ "$(id -u)" = 0 ] || echo sudo)
$as_root apt-get update -qq || true # one unreachable repository need not matter
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends $absent >/dev/null ||
    echo "They could not be installed. As root, run: apt-get install$absent" >&2
