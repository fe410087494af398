# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.1.0"
stage: calibrate
settings:
  seed: 1
  recording_format:
    flow_sign: auto
  calibrate:
    method: waveform
    starts: 5
    tau_distribution: hyperbolic
inputs:
  recording: "3a4715665c1fc7d57cac21facf932dfbc3ede59a42bbb08223dff281ed5e3111"
  treegrow/tree.vtp: "8351ac8e4893277b37209c147b43ffe292fe39fb5e68777097a3f8519e953cba"
  treegrow/units.vtp: bc2cb7df89f169ba255b9df4f6eb865be4450c1f91aa038df09d9bb216f512f2
  pleural/pleural.yaml: f13a43da978012f98940ad1d5a1aaa5281daa32d453d4f6b684ab1b4edbad89c
figures:
  units:
    normally_aerated: 25
    poorly_aerated: 15
    non_aerated: 10
  tissue_ratio: 1.3694
  tissue_ratio_spread: 0.380317
  v0_max_ml: 2351.37
  open_fraction: 0.692618
  ct_gas_ml: 1921.54
  model_gas_ml: 1921.54
  units_above_ct_gas: 0
  largest_gas_share_error: 1.15889e-16
  ct_match:
    at_start:
      total_gas_error: 0
      unit_gas_share_error_median: 0
      unit_gas_share_error_p95: 0
      unit_gas_share_error_max: 1.15889e-16
    after_a_minute:
      total_gas_error: 0.00386099
      unit_gas_share_error_median: 0.001582
      unit_gas_share_error_p95: 0.0431334
      unit_gas_share_error_max: 0.0814307
  ideal_tidal_volume_ml: 460.965
  ideal_inflation_ml: 603.737
  measured_tidal_volume_ml: 446.735
warnings:
- 'the recording has neither a slow inflation nor PEEP steps, so it shows the lung only from 8 to 20 mbar:
  recruitment, and any other setting, rest on the priors'
- the recording does not constrain dp_op_cl_mbar, k_coll, epsilon, mu_cl_mbar, sigma_cl_mbar, mu_op_mbar,
  sigma_op_mbar, viscosity_mbar_s, airway_resistance_scale, which rest on their priors
outputs:
  parameters.yaml: ee89f7d89279a7b30d31bd292431e53254ca929f1aee8234a13c51c358a8ee0d
  pressure_volume.csv: ff3958c1229e8b43d9f28d63de0a380b72ca24ce580e6d2b13d54512e3fe1999
  units.vtp: eabd0dbf681f88e5dcc500d397d6ec376b6cee8018ec77b90e63f71d8282c321
