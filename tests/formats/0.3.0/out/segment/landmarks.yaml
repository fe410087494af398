# The oesophagus behind the heart, in patient coordinates (LPS).
format: 1
oesophagus_mm: [2.2539172562997063, 17.758892958933778, -63.81596527334153]
