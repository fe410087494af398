# How good the registration is. Later stages use it only if it is sound.
format: 1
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
