# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.1.0"
stage: titrate
settings:
  simulate:
    strain_threshold: 1.5
  titrate:
    peep_mbar: [6, 10]
    driving_mbar: [10]
    recruitment_mbar: 40
    recruitment_s: 30
    longest_s: 10
    time_step_s: 0.025
    max_plateau_mbar: 30
    min_tidal_volume_ml: 300
    max_tidal_volume_ml: 550
inputs:
  treegrow/tree.vtp: "8351ac8e4893277b37209c147b43ffe292fe39fb5e68777097a3f8519e953cba"
  pleural/pleural.yaml: f13a43da978012f98940ad1d5a1aaa5281daa32d453d4f6b684ab1b4edbad89c
  calibrate/parameters.yaml: ee89f7d89279a7b30d31bd292431e53254ca929f1aee8234a13c51c358a8ee0d
  calibrate/units.vtp: eabd0dbf681f88e5dcc500d397d6ec376b6cee8018ec77b90e63f71d8282c321
figures:
  results: 4
  outside_calibration: 2
  notice: This is a research result from a model, not clinical advice.
  history: Each setting starts from the CT's state at a PEEP of 7.99 mbar, as it is and again after 30
    s at 40 mbar, and runs until it is steady, for 10 s at most.
  least_tidal_recruitment:
    peep_mbar: 10
    driving_mbar: 10
    after_recruitment: false
    outside_calibration: false
warnings:
- "2 of 4 results lie outside the calibrated range of 8 to 20 mbar"
- the recruitment manoeuvre's 40 mbar lies above the calibrated range
- "4 results were still drifting after 10 s; raise titrate.longest_s"
outputs:
  titration.csv: ede1408fa3887a18888b64f77a455ddb6e8be1486ba4d6c7854fb1540dc6c86c
