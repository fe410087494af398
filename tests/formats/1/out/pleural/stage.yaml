# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.1.0"
stage: pleural
settings:
  recording_format:
    flow_sign: auto
inputs:
  recording: "3a4715665c1fc7d57cac21facf932dfbc3ede59a42bbb08223dff281ed5e3111"
  load/ct.vti: "04aafbf257bd37aa100db9f029e13fcbea8bc6ed6fa5106dcadde39cb60246b8"
  load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
  segment/labels.vti: "9a349265cfceedd8b7e6b446582f3d04855f6bde9fb06c17094dd94adba3dcd0"
  segment/landmarks.yaml: "255d63bb5f3715e8f137f8b78155cd0d3ee1eef48a3d2de550677cbd469f6446"
  treegrow/units.vtp: bc2cb7df89f169ba255b9df4f6eb865be4450c1f91aa038df09d9bb216f512f2
figures:
  balloon_height_mm: 72.2418
  balloon_source: estimated from the scan
  lung_height_mm: 180
  superimposed_max_mbar: 10.0245
  quartic_error_mbar: 0.0887088
  chest_wall_elastance_mbar_l: 5.8459
  chest_wall_source: fitted to oesophageal pressure
  ptp_peep_mbar: 2.40623
  chest_wall_error_mbar: 0.00937734
  pieces_fitted: 6
  pieces_dropped: 0
  recording:
    kind: table
    has_pes: true
    patient_active: false
    flow_reversed: false
    flow_lag_s: 0
    flow_offset_min_ml_s: 3.77828
    flow_offset_max_ml_s: 3.77828
    expiratory_gain: 1
    normal_breaths: 6
    tidal_volume_ml: 446.735
    events:
    - kind: normal_breaths
      from_s: 0
      to_s: 19.8
      breaths: 6
      peep_mbar: 8
      peak_mbar: 20
warnings: []
outputs:
  chest_wall.csv: faa912b3d3f2bdd6533f8ac01a3038562797518d63f4b0257b39c7ab8806b077
  layers.csv: db6358f060603b1a6eb51c69ad2de66e305c8c7c29d1e89df292b4f1d40bb5c3
  pleural.yaml: f13a43da978012f98940ad1d5a1aaa5281daa32d453d4f6b684ab1b4edbad89c
