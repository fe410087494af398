# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.3.0"
commit: "1e7fee883e"
stage: treegrow
method: 3
settings:
  treegrow:
    units: 50
    branch_fraction: 0.4
    max_angle_deg: 60
    min_length_mm: 1.2
    terminal_radius_mm: 0.25
inputs:
  load/ct.vti: b8b2a58bc3b99471f6daaa9c5e1e01806ca64975cfbaf23d04fd57aae0898c21
  load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
  segment/labels.vti: "495c6b61cc81dfb8851a42f761c29c16a0459b843ab274f44fe2407e04496ac7"
  segment/airways.vtp: "0c25980dc34867be1fa629775f7da4cf9310408375243d09f832c2bce83c3166"
figures:
  units: 50
  airways: 99
  total_volume_ml: 4449.5
  gas_volume_ml: 1921.54
  dead_space_ml: 40.8645
  resistance_mbar_s_l: 0.495133
  morphometry:
    strahler_orders: 5
    branching_ratio: 2.70854
    diameter_ratio: 1.49475
    length_ratio: 1.5477
    mean_angle_deg: 41.7865
    length_over_diameter: 4.18894
    terminal_generation_mean: 5.94
    terminal_generation_min: 4
    terminal_generation_max: 8
warnings: []
alarms: 0
notes: []
outputs:
  tree.vtp: ce2f1be7cd8de804d30c39089cf11da0fe9ea194a33491a1a7ca2690bc4f33e2
  unit_map.vti: "720de35473a4e7ccfe24d2e4f97dbebc9166c45b78cc5d1f426d1ef159cfcfb9"
  units.vtp: c157e0cd46bc64f0f2279e7f8c9fd1f7262e34dd6d53e694684064468b468ece
