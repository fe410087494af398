# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.1.0"
stage: treegrow
settings:
  treegrow:
    units: 50
    branch_fraction: 0.4
    max_angle_deg: 60
    min_length_mm: 1.2
    terminal_radius_mm: 0.25
inputs:
  load/ct.vti: "04aafbf257bd37aa100db9f029e13fcbea8bc6ed6fa5106dcadde39cb60246b8"
  load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
  segment/labels.vti: "9a349265cfceedd8b7e6b446582f3d04855f6bde9fb06c17094dd94adba3dcd0"
  segment/airways.vtp: ebb6cbf16bffa467a65702c446428cf21e6ab484a6f0144fc0694c541240ca1c
figures:
  units: 50
  airways: 99
  total_volume_ml: 4449.5
  gas_volume_ml: 1921.54
  dead_space_ml: 48.7846
  morphometry:
    strahler_orders: 6
    branching_ratio: 2.21911
    diameter_ratio: 1.26722
    length_ratio: 1.43241
    mean_angle_deg: 38.3734
    length_over_diameter: 3.03894
    terminal_generation_mean: 5.78
    terminal_generation_min: 5
    terminal_generation_max: 7
warnings: []
outputs:
  tree.vtp: "8351ac8e4893277b37209c147b43ffe292fe39fb5e68777097a3f8519e953cba"
  unit_map.vti: "4582bdcb25e0082e6ab7cdde7c3eeae8be4fc747ae13b6a6a6e71791ff5cd94b"
  units.vtp: bc2cb7df89f169ba255b9df4f6eb865be4450c1f91aa038df09d9bb216f512f2
