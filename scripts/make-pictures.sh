#!/bin/bash
# Renders the manual's pictures from the sample patient. Run scripts/quickstart.sh first.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh test
mkdir -p docs/pictures
build/bin/lungtwin titrate sample-data
/usr/bin/python3 -B scripts/picture_findings.py sample-data/out/report/index.html docs/pictures/findings.png
PYTHONPATH=$(scripts/unpack-paraview.sh build/paraview) xvfb-run -a -s "-noreset -screen 0 1280x1024x24" \
    /usr/bin/python3 -B \
    scripts/render_scene.py sample-data/out/simulate/higher-peep/scene.py docs/pictures/strain.png 30.9
cp sample-data/out/segment/check.png docs/pictures/segmentation.png
PYTHONPATH=build/python /usr/bin/python3 -B scripts/picture_model.py sample-data docs/pictures
