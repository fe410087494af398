# What this stage used and made. Hashes are SHA-256.
format: 1
version: "0.1.0"
stage: load
settings: {}
inputs:
  ct: bf630671a589645fd77cbb32344e7d86a36cd4ba1ba2ee97bf0cbf9ca6de39aa
figures:
  size: [72, 56, 60]
  spacing_mm: [5, 5, 5]
  position: supine
warnings: []
outputs:
  ct.vti: "04aafbf257bd37aa100db9f029e13fcbea8bc6ed6fa5106dcadde39cb60246b8"
  gravity.yaml: "66a02696b1116bbd2f8dcca52ab3237d7688cd812b4e59e761ee0d3807867dcc"
