# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.3.0"
commit: "1e7fee883e"
stage: load
method: 3
settings: {}
inputs:
  ct: bf630671a589645fd77cbb32344e7d86a36cd4ba1ba2ee97bf0cbf9ca6de39aa
figures:
  orientation: LPS
  size: [72, 56, 60]
  spacing_mm: [5, 5, 5]
  position: supine
warnings: []
alarms: 0
notes: []
outputs:
  ct.vti: b8b2a58bc3b99471f6daaa9c5e1e01806ca64975cfbaf23d04fd57aae0898c21
  gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
