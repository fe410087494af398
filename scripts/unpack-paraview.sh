#!/bin/bash
# Unpacks ParaView's Python modules into a folder, and prints their place for PYTHONPATH.
# Installing python3-paraview instead would remove the VTK that lungtwin is built with.
set -euo pipefail
mkdir -p "$1"
cd "$1"
if [[ ! -d usr ]]; then
    apt-get -qq download python3-paraview >&2 || {
        ((EUID == 0)) && apt-get -qq update >&2 && apt-get -qq download python3-paraview >&2
    }
    dpkg -x python3-paraview_*.deb unpacked
    mv unpacked/usr usr
    rm -r unpacked python3-paraview_*.deb
fi
echo "$PWD/usr/lib/python3/dist-packages"
