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
  load/ct.vti: "953a670a1d69c49f5830acc893d33a35acb120ad196216e375905d94b5b8ec17"
  load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
figures:
  lung_volume_ml: 5090
  gas_volume_ml: 2508
  tissue_mass_g: 2583.03
  non_aerated_share: 0.135732
  mean_hu: -492.528
  non_aerated_g: 662.275
  non_aerated_mass_share: 0.256394
  poorly_aerated_g: 911.944
  poorly_aerated_mass_share: 0.353052
  normally_aerated_g: 1008.8
  normally_aerated_mass_share: 0.390549
  hyper_aerated_g: 0.012
  hyper_aerated_mass_share: 4.6457e-06
  above_100_hu_g: 0
  lobe_volumes_ml:
    right_upper: 1052.38
    right_middle: 419
    right_lower: 1115.12
    left_upper: 1271.88
    left_lower: 1231.62
  inhomogeneity:
    mean: 1.115
    p95: 1.52734
    threshold: 1.61
    stress_raiser_extent: 0.0365287
    stress_raiser_intensity: 1.85695
    longest_voxel_mm: 5
  pleural_fluid_ml: 0
  pleural_air_ml: 0
  lungs_from_mask: false
  roll_degrees: 0
  lobe_volumes_ml_low:
    right_upper: 820.594
    right_middle: 245.369
    right_lower: 847.101
    left_upper: 1187.81
    left_lower: 1147.56
  lobe_volumes_ml_high:
    right_upper: 1284.16
    right_middle: 592.631
    right_lower: 1383.15
    left_upper: 1355.94
    left_lower: 1315.69
  fissures:
    right_oblique:
      evidence: estimated
      seen_share: 0.0294402
    right_horizontal:
      evidence: estimated
      seen_share: 0.12632
    left_oblique:
      evidence: estimated
      seen_share: 0.024341
  airways:
    trachea:
      evidence: seen
      radius_mm: 7.29007
      length_mm: 105.233
    right_main:
      evidence: seen
      radius_mm: 5.74404
      length_mm: 24.2281
    left_main:
      evidence: seen
      radius_mm: 4.36175
      length_mm: 56.4358
    intermediate:
      evidence: seen
      radius_mm: 4.65445
      length_mm: 25.318
    right_upper:
      evidence: seen
      radius_mm: 4.78448
      length_mm: 14.8997
    right_middle:
      evidence: estimated
      radius_mm: 2.55153
      length_mm: 16.216
    right_lower:
      evidence: seen
      radius_mm: 4.00021
      length_mm: 12.6886
    left_upper:
      evidence: estimated
      radius_mm: 3.79084
      length_mm: 16.2575
    left_lower:
      evidence: seen
      radius_mm: 2.61687
      length_mm: 13.7477
warnings:
- about 324 ml on both sides may be an effusion, but cannot be told from airless lung, and is counted
  as lung. Look at segment/check.png, and mark any fluid in segment.exclude
- "14 % of the lung is airless. Any effusion that is as dense is counted with it: look at segment/check.png,
  and mark any in segment.exclude"
- the scan leaves the right middle lobe anywhere from 245 to 593 ml. Look at segment/check.png, and correct
  it with segment.mask
- the right middle lobar bronchus was not seen, and is estimated; segment.landmarks can place it. Nor
  was its fissure, so the lobe may well not be there. If the lobe was removed, add right_middle to segment.absent_lobes
- the left upper lobar bronchus was not seen, and is estimated; segment.landmarks can place it. If the
  lobe was removed, add left_upper to segment.absent_lobes
alarms: 0
notes:
- voxels of 5.0 mm blur what lies within an acinus, so the inhomogeneity and the extent of stress raisers
  read lower than on thin slices
- only 3 % of the right oblique fissure shows, so it is estimated from the vessels, the bronchi and its
  usual place
- only 13 % of the right horizontal fissure shows, so it is estimated from the vessels, the bronchi and
  its usual place
- only 2 % of the left oblique fissure shows, so it is estimated from the vessels, the bronchi and its
  usual place
outputs:
  aeration.csv: "721915be176fac0b8adb6b6287c18df882f32366678fbf416906c7a4c58f818b"
  airways.vtp: "7524bddb67215e244289d0c9f9951950df53cf72aae243b3ab3e3caff345106d"
  check.png: cfbca921c7c58a09350b3ab9c858dbc66f68c76611fc92300e4074abaeb8124a
  histogram.csv: e83dea09b1ae4c1d8eda0c8c6f7f7f0efa0b934e315e4a0697eed49fcfb7f514
  inhomogeneity.vti: f55d0f61f08d849882d2becd87b2b574d1258df3729269dddf7dc57978f95932
  labels.nii.gz: "4ffd5de35802af1b1c558b5c3e4a8f55577c2af4e1013c200a4d8792799c32a3"
  labels.vti: "01a33de64be679ad9f6000af945e130cd61b0a87d01d4de88495b43a809e2389"
  landmarks.yaml: f34731d218d033e21b13a05aca1a04444f6a37438511dabe3f5e9e9736b153ef
  pleural_space.nii.gz: "0bd4f6a3706eb724eff5e904525cafadecdebaabbce443ab9d5bfcb9b3bc8f87"
  pleural_space.vti: "9804958aa3729340007286cc563c080768081cce3ef9d7d774e9f41741784af0"
