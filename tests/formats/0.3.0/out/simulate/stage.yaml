# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.3.0"
commit: "1e7fee883e"
stage: simulate
method: 3
settings:
  patient:
    height_cm: 175
    sex: male
  recording_format:
    flow_sign: auto
  simulate:
    time_step_s: 0.01
    frames: end_inspiration
    height_bands: 5
    path: auto
    runs:
      first:
      - pressure_control:
          breaths: 1
      - save_state:
          name: kept
      - pressure_control:
          breaths: 1
  gas:
    fio2: 0.6
    measured:
      pao2_mmhg: 110
      paco2_mmhg: 48
inputs:
  recording: a84686dced960d4d56d4f75ec39a5ee7fa29c1d98923ccec7fb2687ccbf5b496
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
  runs:
    first:
      start_s: 0
      duration_s: 6.6
      breaths: 2
      steps: 660
      longest_step_s: 0.01
      precision: double
      frames: 4
      peak_mbar: 20.004
      band_edges_mm: [16.040221914008328, 45.79801195959037, 75.55580200517241, 105.31359205075445, 135.0713820963365,
        164.82917214191855]
      summary_of:
        kind: typical_breath
        start_s: 3.3
        breaths: 1
        rate_per_min: 18.1818
      last_breath:
        tidal_volume_ml: 660.14
        peak_mbar: 20.004
        plateau_mbar: 19.5493
        total_peep_mbar: 8.06975
        driving_mbar: 11.4796
        ptp_end_insp_mbar: 9.84123
        ptp_end_exp_mbar: 2.38509
        compliance_ml_mbar: 57.5056
        end_expiratory_volume_ml: 1942.03
        mechanical_power_j_min: 23.4395
        open_fraction_end_insp: 0.842714
        open_fraction_end_exp: 0.807377
        tidal_recruitment: 0.0401678
        opening_speed_per_s: 0.0416657
        strain_p50: 1.20256
        strain_p95: 1.50041
        strain_p99: 1.52635
        open_strain_p95: 1.50041
        overstrained_fraction: 0
        tidal_strain: 0.339922
        tidal_strain_p95: 0.550782
        tidal_overstrained_fraction: 0
        collapsed_fraction: 0.538415
        pmus_peak_mbar: 0
        triggered: 0
        pendelluft_ml: 0
        pmus_work_j: 0
        pmus_time_product_mbar_s: 0
        ptp_swing_mbar: 11.5904
        occlusion_mbar: 0
        p01_mbar: 0
        ineffective_efforts: 0
        double_triggered: 0
        stacked_ml: 0
        tidal_volume_ml_low: 635.716
        tidal_volume_ml_high: 684.771
        plateau_mbar_low: 19.1945
        plateau_mbar_high: 19.8533
        compliance_ml_mbar_low: 54.7608
        compliance_ml_mbar_high: 60.5117
        mechanical_power_j_min_low: 22.5631
        mechanical_power_j_min_high: 24.3119
        end_expiratory_volume_ml_low: 1935.21
        end_expiratory_volume_ml_high: 1973.03
        open_fraction_end_exp_low: 0.776425
        open_fraction_end_exp_high: 0.913668
        tidal_recruitment_low: 0.015975
        tidal_recruitment_high: 0.0956849
        strain_p95_low: 1.32921
        strain_p95_high: 1.97105
        overstrained_fraction_low: 0
        overstrained_fraction_high: 0.00138979
        tidal_strain_low: 0.326107
        tidal_strain_high: 0.351768
        tidal_strain_p95_low: 0.483155
        tidal_strain_p95_high: 1.52034
        tidal_overstrained_fraction_low: 0
        tidal_overstrained_fraction_high: 0.0367831
        collapsed_fraction_low: 0.511423
        collapsed_fraction_high: 0.614949
        ptp_end_exp_mbar_low: -1.80601
        ptp_end_exp_mbar_high: 6.56231
        ptp_swing_mbar_low: 11.4224
        ptp_swing_mbar_high: 11.7368
        pmus_work_j_low: 0
        pmus_work_j_high: 0
        pendelluft_ml_low: 0
        pendelluft_ml_high: 0
        tidal_volume_ml_kg: 9.35493
        tidal_volume_ml_kg_low: 9.00881
        tidal_volume_ml_kg_high: 9.70398
      eit:
        centre_of_ventilation: 0.43883
        centre_of_ventilation_low: 0.395162
        centre_of_ventilation_high: 0.503909
        inhomogeneity_index: 0.464449
        inhomogeneity_index_low: 0.429267
        inhomogeneity_index_high: 0.552494
        layer_1: 0.228425
        layer_1_low: 0.174944
        layer_1_high: 0.281744
        layer_2: 0.377645
        layer_2_low: 0.348086
        layer_2_high: 0.39896
        layer_3: 0.300576
        layer_3_low: 0.258772
        layer_3_high: 0.344602
        layer_4: 0.0933539
        layer_4_low: 0.0660758
        layer_4_high: 0.128084
        inhomogeneity_index_ventilated: 0.405992
        inhomogeneity_index_ventilated_low: 0.395766
        inhomogeneity_index_ventilated_high: 0.426594
  predicted_weight_kg: 70.566
  eit:
    belt_z_mm: -39.6359
    lens_mm: 66.7298
    field_mm: [-127.605, 139.315, -99.8292, 98.9598]
    notice: A projection of the change in gas, not an electrical model.
  findings:
    peep_mbar: 7.99
    inflation_mbar: 40
    inflation_s: 30
    closed:
      collapsed_fraction: 0.538146
      collapsed_fraction_low: 0.510585
      collapsed_fraction_high: 0.61491
      decided: true
      rests_on: data_and_priors
      narrowed_by: oesophageal_pressure
      narrowing: 0.00618128
      chart_alone: false
    openable:
      openable_fraction: 0.181681
      openable_fraction_low: 0.0492212
      openable_fraction_high: 0.293401
      decided: false
      rests_on: data_and_priors
      narrowed_by: slow_inflation
      narrowing: 0.0133174
      chart_alone: false
      outside_calibration: true
    stretch:
      lobe: right_middle
      third: top
      strain_rank: 87.5
      strain_rank_low: 61.55
      strain_rank_high: 95.65
      tidal_strain: 0.339412
      tidal_strain_low: 0.324189
      tidal_strain_high: 0.350772
      strain_p95: 1.50041
      strain_p95_low: 1.32921
      strain_p95_high: 1.97272
      decided: false
      rests_on: data_and_priors
      narrowed_by: second_scan
      narrowing: 0.405229
      chart_alone: false
warnings:
- "3 of the ensemble's 24 members cannot meet the measured blood gas, so gas exchange has its bands from
  the others"
alarms: 0
notes:
- gas exchange assumes that haemoglobin_g_dl = 10, cardiac_output_l_min = 6, vo2_ml_min = 250, vco2_ml_min
  = 200, barometric_mmhg = 760, airway_dead_space_ml = 124, apparatus_dead_space_ml = 50, perfusion_gradient_per_cm
  = 0.04
outputs:
  first/airways.pvd: "745bf68524a862cdf08558fbe083d840e6882bc5716b1a57adaced30dfd40d9f"
  first/band.csv: "052848315c969b668f56453ea7c05b3647129f36559861a7251e6852260f7a59"
  first/breaths.csv: a4adce5a05ebd50bbe809c8e851f0bc4a7fa61f2c64d88fd0f84eccabfbc5e81
  first/eit.csv: "2513f3338faf4a1f59edd969fc06d064a204049a7360fb08d5975fc44ec74696"
  first/eit.vti: "521922b0a7d0bc4536b4033a0061526fc36b4814de31755740921130d5848fd2"
  first/frames/airways_00000.vtp: "350836c3f83cf38089fc29efb543bc8b1bed55d02612d75d8dc3d5c621d4d828"
  first/frames/airways_00001.vtp: "2a62ad69a78063cba8a7cec90ce18a70dcda25302713ea7ad9facc79a150bcd8"
  first/frames/airways_00002.vtp: fb8894db4358018ffe9c84a48f67b00fe6557784ec9d6703cea657e6da82a92b
  first/frames/airways_00003.vtp: bbe41c16c00ec6a6b18f222c3cbad70f789a03bbc149806663d5e093de949012
  first/frames/units_00000.vtp: "88dcfc7808346af6205d998e37390ca1461f04888e3ba1cb1c85caca76137862"
  first/frames/units_00001.vtp: d140daef70d27a74d32940c1faa5e9f8a38150758e279643e4290213f0417b83
  first/frames/units_00002.vtp: "5dfc87eddce62ac8658c21a0c219cef6c06bd59455cb20991978cfd0c7d8a70e"
  first/frames/units_00003.vtp: "010084e8ac7f489fe9eecb2655fa184ec38ce6a581627d723c9f2a4038abb1fb"
  first/gas.yaml: "7f1a8fcc71058e6d30ff56a4002b726d39330d69a6c49b88088583de339b4fe2"
  first/kept.state.vtp: afbb7bbe46b89f64f37e123a8f4c1c95050b4d08b69c52670575a9dc2e5288f7
  first/lung.pvd: d9b253527ee3efc254855233ed4554307f7b52a049a55b1b6f9cd3868de26a3c
  first/regions.csv: "5c7935be2a69a0a6fb3a9d687343100f849cdbd9e923ee2bfa5babb128be536f"
  first/scene.py: "137d792df6e13cc5277924e70b7c2b9a654d70b7825640c5bbf158999d49dbc1"
  first/signals.csv: e4d598a40691c4cc82b49dc6b4d5db599b728c717063711ac58a20c95f871307
  first/summary.vtp: d9771f9e9f532b5bf31eaa47ead327a120ce1231103451ac77c6b381f56c50af
  first/units.pvd: "593a86c251c4cef9879dc448171cf95f23424076faf2fa13d8535ac4822d60b0"
