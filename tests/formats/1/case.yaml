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
