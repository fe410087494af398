# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.3.0"
commit: "1e7fee883e"
stage: register
method: 1
settings: {}
inputs:
  load/ct.vti: "953a670a1d69c49f5830acc893d33a35acb120ad196216e375905d94b5b8ec17"
  load/gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
  segment/labels.vti: "01a33de64be679ad9f6000af945e130cd61b0a87d01d4de88495b43a809e2389"
  segment/airways.vtp: "7524bddb67215e244289d0c9f9951950df53cf72aae243b3ab3e3caff345106d"
  "../../load/ct.vti": b8b2a58bc3b99471f6daaa9c5e1e01806ca64975cfbaf23d04fd57aae0898c21
  "../../load/gravity.yaml": "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
  "../../segment/labels.vti": "495c6b61cc81dfb8851a42f761c29c16a0459b843ab274f44fe2407e04496ac7"
  "../../segment/airways.vtp": "0c25980dc34867be1fa629775f7da4cf9310408375243d09f832c2bce83c3166"
figures:
  sound: true
  error_mm: 2.5
  volume_ratio_error: 0.0113679
  voxel_mm: 5
  overlap: 0.966026
  detail_correlation: 0.960899
  tissue_misplaced: 0.00431412
  round_trip_mm: 0.417247
  folded_share: 0
  least_volume_ratio: 1.03257
  volume_gain_ml: 593.346
  gas_gain_ml: 586.455
warnings: []
alarms: 0
notes: []
outputs:
  motion.vti: e8b3991d3790949f8551fe7134e7b085fffc4676f350e45857fcdca4bc8e3714
  quality.yaml: b8d35b80bb2f6abc5347d695579f654d50c5abb21b262db03fbfd287fb5b4fb3
