# The oesophagus behind the heart, in patient coordinates (LPS).
format: 1
oesophagus_mm: [2.2532120158409628, 17.75824879456314, -63.81524861509413]
