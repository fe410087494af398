# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.3.0"
commit: "1e7fee883e"
stage: pleural
method: 3
settings:
  patient:
    height_cm: 175
    sex: male
  recording_format:
    flow_sign: auto
  calibrate:
    model: extended
inputs:
  recording: a84686dced960d4d56d4f75ec39a5ee7fa29c1d98923ccec7fb2687ccbf5b496
  load/ct.vti: b8b2a58bc3b99471f6daaa9c5e1e01806ca64975cfbaf23d04fd57aae0898c21
  load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
  segment/labels.vti: "495c6b61cc81dfb8851a42f761c29c16a0459b843ab274f44fe2407e04496ac7"
  segment/landmarks.yaml: c2be6c7470bea6c30784fd871651e4f60c532f5c0489945a91428be3e6470f81
  treegrow/units.vtp: c157e0cd46bc64f0f2279e7f8c9fd1f7262e34dd6d53e694684064468b468ece
figures:
  balloon_height_mm: 72.2411
  balloon_source: estimated from the scan
  lung_height_mm: 180
  superimposed_max_mbar: 10.0245
  quartic_error_mbar: 0.0887088
  chest_wall_elastance_mbar_l: 6.10145
  chest_wall_source: fitted to oesophageal pressure
  ptp_peep_mbar: 2.42234
  level_sd_mbar: 2.5
  chest_wall_error_mbar: 0.0232781
  pieces_fitted: 6
  pieces_dropped: 0
  recording:
    kind: table
    has_pes: true
    patient_active: false
    efforts_measured: false
    flow_reversed: false
    flow_lag_s: -0.005
    flow_offset_min_ml_s: 3.19343
    flow_offset_max_ml_s: 3.19343
    expiratory_gain: 1
    leak_share: 0
    leak_ml_s_at_1_mbar: 0
    pes_is_tracheal: false
    breaths:
      passive: 6
      triggered: 0
      double_triggered: 0
      cough_or_effort: 0
      among_efforts: 0
      disconnection: 0
      after_disconnection: 0
    fitted_breaths: 6
    normal_breaths: 6
    tidal_volume_ml: 664.623
    events:
    - kind: normal_breaths
      from_s: 0
      to_s: 19.8
      breaths: 6
      peep_mbar: 8
      peak_mbar: 20
warnings: []
alarms: 0
notes: []
outputs:
  chest_wall.csv: "99bcc162a15f02cf89fa88f1f2b424ad3b7bc699c48f62913e912447a6fbc67a"
  layers.csv: db6358f060603b1a6eb51c69ad2de66e305c8c7c29d1e89df292b4f1d40bb5c3
  pleural.yaml: "026eddf0e3a8132f150885bfbeca5d4ccaf9b301cb5ed6823050ccf3f5ab9a89"
  recording.csv: "0c3a0bb8d90bdd4d9194d4b4bbef7d0e28d05914de391a41fc480d824e22e9ef"
  stretches.csv: "679f4bf07bd8e9ac8bf407b790b95364f8b342c08c6c2540fc93ad6eea68f6e9"
