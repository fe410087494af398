# Pleural pressure = a + b f + c exp(d f) + w(height) - w(balloon), where f runs from 0 at
# volume_peep_ml to 1 at volume_max_ml, and w is a quartic in (height - centre) / scale.
format: 1
assumed: []
chest_wall:
  a_mbar: 5.583770904778481
  b_mbar: 2.611569967956924
  c_mbar: 0
  d: 2
  volume_peep_ml: 1921.5442499999992
  volume_max_ml: 2368.2794772727266
weight:
  balloon_height_mm: 72.24175120543686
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
  ptp_peep_mbar: 2.4062290952215184
  ptp_endinsp_mbar: 11.509887713659056
  t_insp_s: 1.2
  t_exp_s: 2.1
  ptp_qs_start_mbar: 1.2362290952215182
  ptp_qs_max_mbar: 11.936229095221519
  t_insp_qs_s: 14.9
  t_exp_qs_s: 15.8
recording_volume_ml: 0
