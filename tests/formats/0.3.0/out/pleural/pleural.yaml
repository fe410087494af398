# Pleural pressure = a + b f + c exp(d f) + w(height) - w(balloon), where f runs from 0 at
# volume_peep_ml to 1 at volume_max_ml, and w is a quartic in (height - centre) / scale.
format: 1
assumed: []
chest_wall:
  a_mbar: 5.5676642523756845
  b_mbar: 4.055168260284289
  c_mbar: 0
  d: 2
  volume_peep_ml: 1921.5442500000004
  volume_max_ml: 2586.167545454546
weight:
  balloon_height_mm: 72.24110704106621
  centre_mm: 90
  scale_mm: 90
  c0_mbar: 3.2664504338062934
  c1_mbar: -4.032997728835816
  c2_mbar: 1.7386500547437036
  c3_mbar: -0.981258231516756
  c4_mbar: 0.09382689971545144
ventilation:
  peep_mbar: 7.989999999999999
  peak_mbar: 20.003999999999998
  ptp_peep_mbar: 2.422335747624315
  ptp_endinsp_mbar: 9.134172481584612
  t_insp_s: 1.2
  t_exp_s: 2.1
  ptp_qs_start_mbar: 1.2523357476243147
  ptp_qs_max_mbar: 11.952335747624314
  t_insp_qs_s: 14.9
  t_exp_qs_s: 15.8
recording_volume_ml: 0
doubt:
  level_sd_mbar: 2.5
  elastance_sd_share: 0.1
