# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.3.0"
commit: "1e7fee883e"
stage: calibrate
method: 3
settings:
  seed: 1
  patient:
    height_cm: 175
    sex: male
  recording_format:
    flow_sign: auto
  calibrate:
    model: extended
    method: waveform
    starts: 5
    tau_distribution: hyperbolic
  compare:
    scans:
      peep-16:
        airway_pressure_mbar: 16
        fit: "true"
        same_patient: "false"
inputs:
  recording: a84686dced960d4d56d4f75ec39a5ee7fa29c1d98923ccec7fb2687ccbf5b496
  treegrow/tree.vtp: ce2f1be7cd8de804d30c39089cf11da0fe9ea194a33491a1a7ca2690bc4f33e2
  treegrow/units.vtp: c157e0cd46bc64f0f2279e7f8c9fd1f7262e34dd6d53e694684064468b468ece
  pleural/pleural.yaml: "026eddf0e3a8132f150885bfbeca5d4ccaf9b301cb5ed6823050ccf3f5ab9a89"
  load/ct.vti: b8b2a58bc3b99471f6daaa9c5e1e01806ca64975cfbaf23d04fd57aae0898c21
  scans/peep-16/load/ct.vti: "953a670a1d69c49f5830acc893d33a35acb120ad196216e375905d94b5b8ec17"
  load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
  scans/peep-16/load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
  segment/labels.vti: "495c6b61cc81dfb8851a42f761c29c16a0459b843ab274f44fe2407e04496ac7"
  scans/peep-16/segment/labels.vti: "01a33de64be679ad9f6000af945e130cd61b0a87d01d4de88495b43a809e2389"
  segment/airways.vtp: "0c25980dc34867be1fa629775f7da4cf9310408375243d09f832c2bce83c3166"
  scans/peep-16/segment/airways.vtp: "7524bddb67215e244289d0c9f9951950df53cf72aae243b3ab3e3caff345106d"
  scans/peep-16/register/motion.vti: e8b3991d3790949f8551fe7134e7b085fffc4676f350e45857fcdca4bc8e3714
  scans/peep-16/register/quality.yaml: b8d35b80bb2f6abc5347d695579f654d50c5abb21b262db03fbfd287fb5b4fb3
  treegrow/unit_map.vti: "720de35473a4e7ccfe24d2e4f97dbebc9166c45b78cc5d1f426d1ef159cfcfb9"
figures:
  units:
    normally_aerated: 25
    poorly_aerated: 19
    non_aerated: 6
  tissue_ratio: 1.39663
  tissue_ratio_spread: 0.344466
  v0_max_ml: 1996.39
  open_fraction: 0.802117
  ct_gas_ml: 1921.54
  model_gas_ml: 1922.37
  units_above_ct_gas: 2
  largest_gas_share_error: 0.00530035
  fitted_to: recording
  ct_match:
    at_start:
      total_gas_error: 0.000427736
      unit_gas_share_error_median: 9.53275e-09
      unit_gas_share_error_p95: 2.39305e-08
      unit_gas_share_error_max: 0.00530035
    after_a_minute:
      total_gas_error: 0.0110635
      unit_gas_share_error_median: 0.00343941
      unit_gas_share_error_p95: 0.0159427
      unit_gas_share_error_max: 0.0219383
    airless_opened_share: 0
  ideal_tidal_volume_ml: 669.803
  ideal_inflation_ml: 950.253
  measured_tidal_volume_ml: 664.623
as_written:
  model: extended
  parameters:
    kappa_mbar: 19.170933559222842
    beta: -5.803316659486975
    dp_max_min_mbar: 9.65062940930532
    dp_op_cl_mbar: 0
    k_coll: 0.029
    epsilon: 0.0014
    time_constant_s: 0.6013128434459825
    mu_cl_mbar: -2.5
    sigma_cl_mbar: 2
    mu_op_mbar: 9.989000941125092
    sigma_op_mbar: 2
    k_edema: 1.1420411908670491
    viscosity_mbar_s: 0.07038167320919002
    maxwell_stiffness_mbar: 2.889683573923625
    maxwell_time_s: 0.6898574701277275
    airway_distensibility_per_mbar: 0.01
    airway_resistance_scale: 1.069110663162304
    gas_density_kg_m3: 1.176
    gas_viscosity_pa_s: 1.79105e-05
    tube_k1_mbar_s_l: 2.4116487806345526
    tube_k2_mbar_s2_l2: 5.077706544860926
    toe_mbar: 3.374311574984265
    toe_steepness: 1
    stays_open_mbar: 4.832351347844751
    consolidated_share: 0.5808593844735316
    recruitable_scale: 1
    dp_memory_mbar: 0.578692899240783
    maxwell_stiffening_per_mbar: 0.020012501543842487
    maxwell_softening_per_mbar: 0.019982091479345182
    airway_opening_mbar: 0
    airway_closing_gap_mbar: 0.5
    airway_speed_per_mbar_s: 40
  ventilation:
    peep_mbar: 7.989999999999999
    peak_mbar: 20.003999999999998
    ptp_peep_mbar: 2.422335747624315
    ptp_endinsp_mbar: 9.134172481584612
    t_insp_s: 1.2
    t_exp_s: 2.1
    ptp_qs_start_mbar: 1.2523357476243147
    ptp_qs_max_mbar: 11.952335747624314
    t_insp_qs_s: 14.9
    t_exp_qs_s: 15.8
  draws:
    seed: 1
    tau_distribution: hyperbolic
warnings:
- 'in the scan ''peep-16'' (files under scans/peep-16, settings under compare.scans.peep-16): about 324
  ml on both sides may be an effusion, but cannot be told from airless lung, and is counted as lung. Look
  at segment/check.png, and mark any fluid in segment.exclude'
- 'in the scan ''peep-16'' (files under scans/peep-16, settings under compare.scans.peep-16): 14 % of
  the lung is airless. Any effusion that is as dense is counted with it: look at segment/check.png, and
  mark any in segment.exclude'
- 'in the scan ''peep-16'' (files under scans/peep-16, settings under compare.scans.peep-16): the scan
  leaves the right middle lobe anywhere from 245 to 593 ml. Look at segment/check.png, and correct it
  with segment.mask'
- 'in the scan ''peep-16'' (files under scans/peep-16, settings under compare.scans.peep-16): the right
  middle lobar bronchus was not seen, and is estimated; segment.landmarks can place it. Nor was its fissure,
  so the lobe may well not be there. If the lobe was removed, add right_middle to segment.absent_lobes'
- 'in the scan ''peep-16'' (files under scans/peep-16, settings under compare.scans.peep-16): the left
  upper lobar bronchus was not seen, and is estimated; segment.landmarks can place it. If the lobe was
  removed, add left_upper to segment.absent_lobes'
- only one of the first CT and the scan 'peep-16' has a mask or an exclusion of yours, so their outlines
  may differ; outline both alike
alarms: 0
notes:
- the scan 'peep-16' is taken to have been reached from the first CT's PEEP of 7.99 mbar, through 60 s
  of normal breaths at a PEEP of 16 mbar; compare.scans.peep-16.breathing_s and hold_s say otherwise
- the data do not constrain beta, toe_mbar, time_constant_s, mu_cl_mbar, dp_memory_mbar, k_edema, viscosity_mbar_s,
  maxwell_time_s, airway_resistance_scale, maxwell_stiffening_per_mbar, maxwell_softening_per_mbar, which
  rest on their priors
outputs:
  parameters.yaml: "432f1eac5456002eb4dd56e4d1273a92c5d9b144a398b81d933734d6ee7cf909"
  pressure_volume.csv: "0def22252b00ffe146db703f100b7729a131217d1ecd001aee2147b97857ef30"
  units.vtp: "075693affc5981a0c827a0907b3d4ab5daf562d561848411001841b87ad812b1"
