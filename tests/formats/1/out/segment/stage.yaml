# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.1.0"
stage: segment
settings:
  segment:
    mask_preset: auto
inputs:
  segment.mask: "17f2967b0562048173a37c55e1e0c8ba81c68ad57c5392fd1aba54ec63474875"
  load/ct.vti: "04aafbf257bd37aa100db9f029e13fcbea8bc6ed6fa5106dcadde39cb60246b8"
  load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
figures:
  lung_volume_ml: 4449.5
  gas_volume_ml: 1921.54
  tissue_mass_g: 2546.16
  non_aerated_share: 0.212468
  lobe_volumes_ml:
    right_upper: 898
    right_middle: 382.25
    right_lower: 988.75
    left_upper: 1123.5
    left_lower: 1057
  lungs_from_mask: true
  fissures:
    right_oblique:
      evidence: given
    right_horizontal:
      evidence: given
    left_oblique:
      evidence: given
  airways:
    trachea:
      evidence: seen
      radius_mm: 7.24129
      length_mm: 91.2688
    right_main:
      evidence: seen
      radius_mm: 5.55589
      length_mm: 21.3542
    left_main:
      evidence: seen
      radius_mm: 4.37054
      length_mm: 45.6289
    intermediate:
      evidence: seen
      radius_mm: 4.55902
      length_mm: 29.9833
    right_upper:
      evidence: seen
      radius_mm: 3.12197
      length_mm: 16.2788
    right_middle:
      evidence: seen
      radius_mm: 2.71131
      length_mm: 14.8661
    right_lower:
      evidence: seen
      radius_mm: 3.19
      length_mm: 11.5326
    left_upper:
      evidence: seen
      radius_mm: 2.94564
      length_mm: 15.1658
    left_lower:
      evidence: seen
      radius_mm: 3.57426
      length_mm: 12.6886
warnings:
- "21 % of the lung is airless. A pleural effusion looks the same and would be counted: look at segment/check.png,
  and mark any effusion in segment.exclude"
outputs:
  aeration.csv: "8c9031a3ef6eaebcff263b7d3db6312d2b9685dd0ec4944311c9affe01c34d08"
  airways.vtp: ebb6cbf16bffa467a65702c446428cf21e6ab484a6f0144fc0694c541240ca1c
  check.png: "8b98aff853fd98e7ff982c9eaf970b65e8a24f328617ebf6a414f28e95f2b06f"
  labels.nii.gz: "17f2967b0562048173a37c55e1e0c8ba81c68ad57c5392fd1aba54ec63474875"
  labels.vti: "9a349265cfceedd8b7e6b446582f3d04855f6bde9fb06c17094dd94adba3dcd0"
  landmarks.yaml: "255d63bb5f3715e8f137f8b78155cd0d3ee1eef48a3d2de550677cbd469f6446"
