#!/bin/sh
# Stops unless this is Debian 12 on x86-64. Plain sh, so that it runs wherever it has to refuse.
# Usage: scripts/check-system.sh [OS-RELEASE FILE]
set -eu

field() {
    sed -n "s/^$1=//p" "$release" 2>/dev/null | tr -d "\"'"
}

release=${1:-/etc/os-release}
system=$(uname -s)
if [ "$system" = Linux ]; then
    system="$(field ID) $(field VERSION_ID)"
fi
system="$system on $(uname -m)"
if [ "$system" != "debian 12 on x86_64" ]; then
    echo "lungtwin supports Debian 12 on x86-64, and this is $system. Use Debian 12 in WSL or in" \
        "a container, as README.md shows under \"Systems\"." >&2
    exit 1
fi
