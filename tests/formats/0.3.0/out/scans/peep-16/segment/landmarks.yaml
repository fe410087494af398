# The oesophagus behind the heart, in patient coordinates (LPS).
format: 1
oesophagus_mm: [2.2881848809489944, 17.944291159034073, -81.07520850216189]
