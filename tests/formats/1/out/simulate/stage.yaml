# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.1.0"
stage: simulate
settings:
  recording_format:
    flow_sign: auto
  simulate:
    time_step_s: 0.01
    frames: end_inspiration
    strain_threshold: 1.5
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
inputs:
  recording: "3a4715665c1fc7d57cac21facf932dfbc3ede59a42bbb08223dff281ed5e3111"
  treegrow/tree.vtp: "8351ac8e4893277b37209c147b43ffe292fe39fb5e68777097a3f8519e953cba"
  pleural/pleural.yaml: f13a43da978012f98940ad1d5a1aaa5281daa32d453d4f6b684ab1b4edbad89c
  calibrate/parameters.yaml: ee89f7d89279a7b30d31bd292431e53254ca929f1aee8234a13c51c358a8ee0d
  calibrate/units.vtp: eabd0dbf681f88e5dcc500d397d6ec376b6cee8018ec77b90e63f71d8282c321
figures:
  runs:
    first:
      start_s: 0
      duration_s: 6.6
      breaths: 2
      frames: 4
      peak_mbar: 20.004
      band_edges_mm: [17.796610169491515, 47.0230024213075, 76.24939467312349, 105.47578692493947, 134.70217917675546,
        163.92857142857144]
      last_breath:
        tidal_volume_ml: 447.599
        peak_mbar: 20.004
        plateau_mbar: 19.8793
        total_peep_mbar: 8.03646
        driving_mbar: 11.8429
        ptp_end_insp_mbar: 11.6435
        ptp_end_exp_mbar: 2.41001
        compliance_ml_mbar: 37.7948
        end_expiratory_volume_ml: 1929
        mechanical_power_j_min: 15.7028
        open_fraction_end_insp: 0.703786
        open_fraction_end_exp: 0.694054
        tidal_recruitment: 0.015756
        opening_speed_per_s: 0.0112111
        strain_p50: 1.05164
        strain_p95: 1.30047
        strain_p99: 1.31281
        open_strain_p95: 1.30047
        overstrained_fraction: 0
warnings: []
outputs:
  first/airways.pvd: "745bf68524a862cdf08558fbe083d840e6882bc5716b1a57adaced30dfd40d9f"
  first/band.csv: "2d5b2b0e8696fe32d445dcef97bc6ad4bbd931dcf7a2cee3dca00be00b624959"
  first/breaths.csv: "0fb1c86f707d1863890bd73ce2cf01c973a50a835fafc113432a63659ae46c2e"
  first/frames/airways_00000.vtp: a79e15d99f9c26d2b0e7685d552d556d791fb8e60046998f9473549f354365ee
  first/frames/airways_00001.vtp: "4bfeee803bb86bd48833f0d33b20f5db144104d82d29c140ee46a19769e03ce4"
  first/frames/airways_00002.vtp: "95b971b47f887ae7f762b8993f7897559efcb0caadf698dc6335e2699d97536f"
  first/frames/airways_00003.vtp: eea3e46d358c9d2a2efe3867bc3bbc384d798723eed99765770f02caaa499c9b
  first/frames/units_00000.vtp: "209b351d6d8b7d5f50d1b553bf4e95a2af2c243e80faa0b1595fc5061eab076b"
  first/frames/units_00001.vtp: "13aeed503a159774f97c40b9f0fa6250d5a4587b3ece2cf70539be068b9d445c"
  first/frames/units_00002.vtp: "13a2032ba383e204d307b6bfb2477c11ebe6f7878819a2527c71c43bd65a76d2"
  first/frames/units_00003.vtp: eeb2168ee0e646fa73694aebb5407278a54d08476b49ea5d284b35afce51176d
  first/kept.state.vtp: "73be78cf2df6358f65f6133ac00873c404b3c2729358ba31762260ccafdc3d11"
  first/lung.pvd: d9b253527ee3efc254855233ed4554307f7b52a049a55b1b6f9cd3868de26a3c
  first/regions.csv: cbbd8396c4ced2ab3235c0b3ba0e8c6f5a20677cee8f7bfbdb5a2dad63faf63b
  first/scene.py: "6135fce0da992c3de308bcf02e15934f19f75160aeb8244e6083852e2a44035c"
  first/signals.csv: "80e7015084a0ce7a432ff7be00f0cc907a741a0cef9f9010c8a8475b1ffbe116"
  first/summary.vtp: "3e6372de96fb838d28986a7ed12d65091e5e0e64cb4da85264efd8632740a90a"
  first/units.pvd: "593a86c251c4cef9879dc448171cf95f23424076faf2fa13d8535ac4822d60b0"
