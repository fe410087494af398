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
patient: {height_cm: 175, sex: male}
gas: {fio2: 0.6, measured: {pao2_mmhg: 110, paco2_mmhg: 48}}
compare:
  scans:
    peep-16: {ct: peep16.nii.gz, airway_pressure_mbar: 16, fit: true, load: {position: supine}}
  recordings:
    day-2: {charted: [{peep_mbar: 8, plateau_mbar: 16, tidal_volume_ml: 450, rate_per_min: 20}]}
