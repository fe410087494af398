#!/bin/bash
# Writes the small output folder that tests keep of each format. Run it once, when a format is new.
# Usage: scripts/make-format-sample.sh tests/formats/N
set -euo pipefail
bin=$(cd "$(dirname "$0")/../build/bin" && pwd)
mkdir "$1"
cd "$1"
cat > case.yaml <<'END'
# Synthetic: the phantom of lungtwin-sample, on a coarse grid.
format: 1
ct: generated/dicom
recording: ventilator.csv
segment: {mask: generated/truth.nii.gz}
treegrow: {units: 50}
simulate:
  frames: end_inspiration
  runs:
    first: [{pressure_control: {breaths: 1}}, {save_state: {name: kept}}, {pressure_control: {breaths: 1}}]
titrate: {peep_mbar: [6, 10], driving_mbar: [10], longest_s: 10}
END
"$bin/lungtwin-sample" . --set voxel_mm=5
head -n 1002 generated/ventilator.csv > ventilator.csv
"$bin/lungtwin" run . --to simulate
"$bin/lungtwin" titrate .
rm -r generated out/report out/.[a-z]*
