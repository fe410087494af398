# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.3.0"
commit: "1e7fee883e"
stage: load
method: 3
settings:
  load:
    position: supine
inputs:
  ct: b99f3d62c5b9cd6cfdb5666e36292e43ecfccab9c162fc01751c4a4d6ede81b3
figures:
  orientation: LPS
  size: [72, 56, 69]
  spacing_mm: [5, 5, 5]
  position: supine
warnings: []
alarms: 0
notes: []
outputs:
  ct.vti: "953a670a1d69c49f5830acc893d33a35acb120ad196216e375905d94b5b8ec17"
  gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
