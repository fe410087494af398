# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.3.0"
commit: "1e7fee883e"
stage: compare
method: 3
settings:
  patient:
    height_cm: 175
    sex: male
  recording_format:
    flow_sign: auto
  compare:
    scans:
      peep-16:
        airway_pressure_mbar: 16
        fit: "true"
        same_patient: "false"
    recordings:
      day-2:
        charted:
        - peep_mbar: 8
          plateau_mbar: 16
          tidal_volume_ml: 450
          rate_per_min: 20
inputs:
  recording: a84686dced960d4d56d4f75ec39a5ee7fa29c1d98923ccec7fb2687ccbf5b496
  load/ct.vti: b8b2a58bc3b99471f6daaa9c5e1e01806ca64975cfbaf23d04fd57aae0898c21
  load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
  segment/labels.vti: "495c6b61cc81dfb8851a42f761c29c16a0459b843ab274f44fe2407e04496ac7"
  segment/airways.vtp: "0c25980dc34867be1fa629775f7da4cf9310408375243d09f832c2bce83c3166"
  treegrow/tree.vtp: ce2f1be7cd8de804d30c39089cf11da0fe9ea194a33491a1a7ca2690bc4f33e2
  treegrow/unit_map.vti: "720de35473a4e7ccfe24d2e4f97dbebc9166c45b78cc5d1f426d1ef159cfcfb9"
  pleural/pleural.yaml: "026eddf0e3a8132f150885bfbeca5d4ccaf9b301cb5ed6823050ccf3f5ab9a89"
  calibrate/parameters.yaml: "432f1eac5456002eb4dd56e4d1273a92c5d9b144a398b81d933734d6ee7cf909"
  calibrate/units.vtp: "075693affc5981a0c827a0907b3d4ab5daf562d561848411001841b87ad812b1"
  scans/peep-16/load/ct.vti: "953a670a1d69c49f5830acc893d33a35acb120ad196216e375905d94b5b8ec17"
  scans/peep-16/load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
  scans/peep-16/segment/labels.vti: "01a33de64be679ad9f6000af945e130cd61b0a87d01d4de88495b43a809e2389"
  scans/peep-16/segment/airways.vtp: "7524bddb67215e244289d0c9f9951950df53cf72aae243b3ab3e3caff345106d"
  scans/peep-16/register/motion.vti: e8b3991d3790949f8551fe7134e7b085fffc4676f350e45857fcdca4bc8e3714
  scans/peep-16/register/quality.yaml: b8d35b80bb2f6abc5347d695579f654d50c5abb21b262db03fbfd287fb5b4fb3
figures:
  first_peep_mbar: 7.99
  recordings:
    day-2:
      kind: chart
      breaths: 1
      seen_by_fit: false
      peep_mbar: 8
      tidal_volume_error_median: 0.00482856
      tidal_volume_error_p90: 0.00482856
      one_compartment_error_median: 0.0577541
      one_compartment_error_p90: 0.0577541
      beats_one_compartment: true
      plateau_error_mbar: 0.0386285
      one_compartment_plateau_error_mbar: 0.462033
      band_coverage: 1
      band_half_width_median: 0.0772365
      measured_compliance_ml_mbar: 56.25
      compliance_ml_mbar: 57.3195
      compliance_ml_mbar_low: 50.269
      compliance_ml_mbar_high: 65.9711
      compliance_change: -0.0186582
      verdict: within_band
      summary: 'In ''day-2'' the compliance is within the band of the first day''s model: 56.2 ml/mbar
        were measured, and 57.3 ml/mbar (50.3 to 66.0) predicted for that day''s settings.'
  scans:
    peep-16:
      airway_pressure_mbar: 16
      history: from the first CT's PEEP of 7.99 mbar, through 60 s of normal breaths at a PEEP of 16 mbar
      fitted: true
      gas_matched: false
      tissue_change: 0.0144824
      measured_gain_ml: 586.455
      fitted_gain_ml: 631.735
      fitted_gain_ml_low: 542.004
      fitted_gain_ml_high: 680.102
      measured_recruitability: 0.11698
      measured_recruitability_gattinoni: 0.113267
      fitted_recruitability: 0.106337
      fitted_recruitability_low: 0.0573526
      fitted_recruitability_high: 0.12487
      residuals:
        lung:
          gas_ml:
            model: 45.2802
            no_change: 586.455
            proportional: 1.36424e-12
            band_coverage: 1
          non_aerated:
            model: 0.0106431
            no_change: 0.11698
            proportional: 0.0968332
            band_coverage: 1
        lobes:
          gas_ml:
            model: 11.3488
            no_change: 117.291
            proportional: 48.512
            band_coverage: 1
          non_aerated:
            model: 0.035431
            no_change: 0.0914114
            proportional: 0.0735823
            band_coverage: 0.4
        layers:
          gas_ml:
            model: 9.93648
            no_change: 58.6455
            proportional: 24.4487
            band_coverage: 0.8
          non_aerated:
            model: 0.107222
            no_change: 0.11698
            proportional: 0.0968332
            band_coverage: 0.1
      registered: true
      registration_error_mm: 2.5
      misplaced:
        model: 0.083638
        no_change: 1
        proportional: 0.161169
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
- the comparison takes the first CT to be at a PEEP of 7.99 mbar, as the recording is; state it in ct_peep_mbar
- the scan 'peep-16' is taken to have been reached from the first CT's PEEP of 7.99 mbar, through 60 s
  of normal breaths at a PEEP of 16 mbar; compare.scans.peep-16.breathing_s and hold_s say otherwise
outputs:
  peep-16.csv: "456c2670c5d0486b8131893aa31646ddf06f2068ca9b89082aa57765c180e633"
  peep-16.vti: cf04d8820f22c150e44d492661d06e94d6ae660959fb04fa60a51cd59b5e7503
  peep-16.vtp: "7057df31c92799aa2c5626089fd6042a978d4c19e70cdef294b86f2d16ae2d40"
  recordings/day-2.csv: fad5516eded08fb3f2908adceb379cb6cd3266e44c10982d161a84414485ac60
  sectors/peep-16.csv: a704cddfdb6686fa0af8af3432ae6ebbe71d3a3dc16993dea87ca43ead33a44c
