# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.3.0"
commit: "1e7fee883e"
stage: titrate
method: 3
settings:
  patient:
    height_cm: 175
    sex: male
  titrate:
    peep_mbar: [6, 10]
    driving_mbar: [10]
    recruitment_mbar: 40
    recruitment_s: 30
    longest_s: 10
    time_step_s: 0.025
    max_plateau_mbar: 30
    min_tidal_volume_ml: 282.264
    max_tidal_volume_ml: 564.528
    trial_tidal_volume_ml: 423.396
  gas:
    fio2: 0.6
    measured:
      pao2_mmhg: 110
      paco2_mmhg: 48
inputs:
  treegrow/tree.vtp: ce2f1be7cd8de804d30c39089cf11da0fe9ea194a33491a1a7ca2690bc4f33e2
  pleural/pleural.yaml: "026eddf0e3a8132f150885bfbeca5d4ccaf9b301cb5ed6823050ccf3f5ab9a89"
  calibrate/parameters.yaml: "432f1eac5456002eb4dd56e4d1273a92c5d9b144a398b81d933734d6ee7cf909"
  calibrate/units.vtp: "075693affc5981a0c827a0907b3d4ab5daf562d561848411001841b87ad812b1"
figures:
  gas:
    blood_gas:
      measured_pao2_mmhg: 110
      fitted_pao2_mmhg: 110
      measured_paco2_mmhg: 48
      fitted_paco2_mmhg: 47.9878
    parameters:
      fio2: 0.6
      fio2_low: 0.6
      fio2_high: 0.6
      haemoglobin_g_dl: 10
      haemoglobin_g_dl_low: 8.13045
      haemoglobin_g_dl_high: 12.8151
      cardiac_output_l_min: 6
      cardiac_output_l_min_low: 4.36946
      cardiac_output_l_min_high: 9.18822
      vo2_ml_min: 250
      vo2_ml_min_low: 184.72
      vo2_ml_min_high: 311.156
      vco2_ml_min: 200
      vco2_ml_min_low: 147.776
      vco2_ml_min_high: 248.924
      barometric_mmhg: 760
      barometric_mmhg_low: 760
      barometric_mmhg_high: 760
      airway_dead_space_ml: 124.14
      airway_dead_space_ml_low: 86.3833
      airway_dead_space_ml_high: 178.415
      apparatus_dead_space_ml: 50
      apparatus_dead_space_ml_low: 28.2391
      apparatus_dead_space_ml_high: 99.5471
      alveolar_dead_space: 0.56708
      alveolar_dead_space_low: 0.393204
      alveolar_dead_space_high: 0.692668
      vasoconstriction: 6.27426
      vasoconstriction_low: 5.31499
      vasoconstriction_high: 13.5888
      perfusion_gradient_per_cm: 0.04
      perfusion_gradient_per_cm_low: 0.0146231
      perfusion_gradient_per_cm_high: 0.0752338
      unexplained_shunt: 0
      unexplained_shunt_low: 0
      unexplained_shunt_high: 0.0336734
    assumed:
    - haemoglobin_g_dl
    - cardiac_output_l_min
    - vo2_ml_min
    - vco2_ml_min
    - barometric_mmhg
    - airway_dead_space_ml
    - apparatus_dead_space_ml
    - perfusion_gradient_per_cm
    rests_on: blood_gas
    notice: Cardiac output does not fall with PEEP here, which flatters high PEEP.
  results: 4
  outside_calibration: 4
  notice: This is a research result from a model, not clinical advice.
  history: Each setting starts from the CT's state at a PEEP of 7.99 mbar, as it is and again after 30
    s at 40 mbar, and runs until it is steady, for 10 s at most.
  predicted_weight_kg: 70.566
  limits:
    max_plateau_mbar: 30
    min_tidal_volume_ml: 282.264
    max_tidal_volume_ml: 564.528
    min_tidal_volume_ml_kg: 4
    max_tidal_volume_ml_kg: 8
  least_tidal_recruitment:
    peep_mbar: 10
    driving_mbar: 10
    rate_per_min: 18.1818
    after_recruitment: true
    outside_calibration: true
    decided: false
    outcome: chosen
    peep_mbar_low: 6
    peep_mbar_high: 10
  eit:
    belt_z_mm: -39.6359
    lens_mm: 66.7298
    field_mm: [-127.605, 139.315, -99.8292, 98.9598]
    notice: A projection of the change in gas, not an electrical model.
  trial_tidal_volume_ml: 423.396
  trial_tidal_volume_ml_kg: 6
  release_mbar: [15, 5]
  recruitment_to_inflation: 0.339719
  recruitment_to_inflation_low: 0.125616
  recruitment_to_inflation_high: 0.626074
  release_outside_calibration: true
warnings:
- "3 of the ensemble's 24 members cannot meet the measured blood gas, so gas exchange has its bands from
  the others"
- "4 of 4 results lie outside the calibrated range of 7.9 to 18.8 mbar, among them all that follow the
  recruitment manoeuvre"
- "2 results were still drifting after 10 s; raise titrate.longest_s"
alarms: 0
notes:
- gas exchange assumes that haemoglobin_g_dl = 10, cardiac_output_l_min = 6, vo2_ml_min = 250, vco2_ml_min
  = 200, barometric_mmhg = 760, airway_dead_space_ml = 124, apparatus_dead_space_ml = 50, perfusion_gradient_per_cm
  = 0.04
outputs:
  choices.csv: "9db48e67907357124ff8442201db997d009d84f41c01c058d23e881aa656d92c"
  eit.csv: d48f53c73bd8ec271838d5719594f1a6ccb2053e500052a781c78c442b0518a5
  eit.vti: "2870a6991e8763ae7020e6fe7e0713d255079d436468d6b3b591e85a0cc9a77b"
  peep_trial.csv: "62702f83de909071b6973a3ebf2e6adbf0c8730ab7f7d2a5a0e06cae0a90d0ff"
  titration.csv: "04c4a065f4f733556b676f0a32d7d68a90fcd3638958b6cd082665a10e5222ac"
