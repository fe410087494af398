# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.3.0"
commit: "1e7fee883e"
stage: segment
method: 3
settings:
  segment:
    mask_preset: auto
inputs:
  segment.mask: "17f2967b0562048173a37c55e1e0c8ba81c68ad57c5392fd1aba54ec63474875"
  load/ct.vti: b8b2a58bc3b99471f6daaa9c5e1e01806ca64975cfbaf23d04fd57aae0898c21
  load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
figures:
  lung_volume_ml: 4449.5
  gas_volume_ml: 1921.54
  tissue_mass_g: 2546.16
  non_aerated_share: 0.212468
  mean_hu: -427.765
  non_aerated_g: 950.67
  non_aerated_mass_share: 0.373374
  poorly_aerated_g: 751.981
  poorly_aerated_mass_share: 0.29534
  normally_aerated_g: 843.507
  normally_aerated_mass_share: 0.331286
  hyper_aerated_g: 0
  hyper_aerated_mass_share: 0
  above_100_hu_g: 0
  lobe_volumes_ml:
    right_upper: 898
    right_middle: 382.25
    right_lower: 988.75
    left_upper: 1123.5
    left_lower: 1057
  inhomogeneity:
    mean: 1.18861
    p95: 1.84766
    threshold: 1.61
    stress_raiser_extent: 0.0710692
    stress_raiser_intensity: 2.61359
    longest_voxel_mm: 5
  pleural_fluid_ml: 0
  pleural_air_ml: 0
  lungs_from_mask: true
  roll_degrees: 0
  lobe_volumes_ml_low:
    right_upper: 898
    right_middle: 382.25
    right_lower: 988.75
    left_upper: 1123.5
    left_lower: 1057
  lobe_volumes_ml_high:
    right_upper: 898
    right_middle: 382.25
    right_lower: 988.75
    left_upper: 1123.5
    left_lower: 1057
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
      radius_mm: 7.17072
      length_mm: 91.1976
    right_main:
      evidence: seen
      radius_mm: 5.60388
      length_mm: 24.1661
    left_main:
      evidence: seen
      radius_mm: 4.43158
      length_mm: 45.6289
    intermediate:
      evidence: seen
      radius_mm: 4.45364
      length_mm: 29.5635
    right_upper:
      evidence: seen
      radius_mm: 3.41872
      length_mm: 17.6068
    right_middle:
      evidence: seen
      radius_mm: 2.92101
      length_mm: 16.7631
    right_lower:
      evidence: seen
      radius_mm: 3.29218
      length_mm: 11.7898
    left_upper:
      evidence: seen
      radius_mm: 3.64009
      length_mm: 15.1658
    left_lower:
      evidence: seen
      radius_mm: 4.14756
      length_mm: 12.6886
warnings:
- "21 % of the lung is airless. Any effusion that is as dense is counted with it: look at segment/check.png,
  and mark any in segment.exclude"
alarms: 0
notes:
- voxels of 5.0 mm blur what lies within an acinus, so the inhomogeneity and the extent of stress raisers
  read lower than on thin slices
outputs:
  aeration.csv: bfc9ee1fec9ae13abfd71dd1a3c29fa362de3bd645cf8bc17224ed349250797f
  airways.vtp: "0c25980dc34867be1fa629775f7da4cf9310408375243d09f832c2bce83c3166"
  check.png: "529c47d8394da8fbc32a0b6830ef97c359837babe0657680e79377e7ab4fc9ec"
  histogram.csv: "5624b49486f384f052b6ad5562ab35bcf50e10248cf0441da940f743e16a9877"
  inhomogeneity.vti: afc81b05a2b2e695af06a108d0c5303c8cec170213d6bbba70d0b659ea8bb3d1
  labels.nii.gz: "077318ce0f3f4e1afcac29a21ffd58a4f4911baefb4878d7663a4b6ef6af8b18"
  labels.vti: "495c6b61cc81dfb8851a42f761c29c16a0459b843ab274f44fe2407e04496ac7"
  landmarks.yaml: c2be6c7470bea6c30784fd871651e4f60c532f5c0489945a91428be3e6470f81
  pleural_space.nii.gz: "67df92ab3d071838cee6ff83dfd63e46edf8e02cf248580c81bfb1700a5cfef7"
  pleural_space.vti: "92755d3033576c14bb910e862698a6d79fa7089e7b29864b254ff481392ab0fb"
