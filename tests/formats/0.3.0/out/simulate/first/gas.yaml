# The steady state if the breaths under summary_of went on for ever.
format: 1
demand_met: true
summary_of:
  kind: typical_breath
  start_s: 3.3
  breaths: 1
  rate_per_min: 18.1818
unmet_members: 0
pao2_mmhg: 109.804
pao2_mmhg_low: 101.812
pao2_mmhg_high: 120.907
paco2_mmhg: 47.9124
paco2_mmhg_low: 45.4
paco2_mmhg_high: 50.6195
sao2: 0.982842
sao2_low: 0.978611
sao2_high: 0.987063
shunt_fraction: 0.200162
shunt_fraction_low: 0.156404
shunt_fraction_high: 0.256176
dead_space_fraction: 0.699863
dead_space_fraction_low: 0.597377
dead_space_fraction_high: 0.775711
balance:
  rate_per_min: 18.1818
  alveolar_ventilation_l_min: 3.82531
  venous_admixture: 0.200725
  cao2_ml_dl: 13.5105
  cvo2_ml_dl: 9.34381
  pvo2_mmhg: 35.9457
  pvco2_mmhg: 55.3198
  svo2: 0.688983
distribution:
  ratio: [0.01, 0.01333521432163324, 0.01778279410038923, 0.023713737056616554, 0.03162277660168379, 0.042169650342858224,
    0.05623413251903491, 0.07498942093324558, 0.1, 0.1333521432163324, 0.1778279410038923, 0.23713737056616552,
    0.31622776601683794, 0.4216965034285822, 0.5623413251903491, 0.7498942093324559, 1, 1.333521432163324,
    1.7782794100389228, 2.371373705661655, 3.1622776601683795, 4.216965034285822, 5.623413251903491, 7.498942093324558,
    10, 13.33521432163324, 17.78279410038923, 23.71373705661655, 31.622776601683793, 42.169650342858226,
    56.23413251903491, 74.98942093324558, 100]
  ventilation_l_min: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.0031905436751828524, 0.031662669287161126, 0.0698265192207119,
    0.15507017076572993, 0.4671198694106476, 0.9832118109381554, 1.483377509061616, 0.6313065308377704,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.0005407491137011495]
  perfusion_l_min: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.016277210044843598, 0.12386671926283863, 0.19710064445056358,
    0.36524521227853846, 0.8081510426562099, 1.3207452835182807, 1.4687502323101578, 0.49889122091782057,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
blood_gas:
  measured_pao2_mmhg: 110
  fitted_pao2_mmhg: 110
  measured_paco2_mmhg: 48
  fitted_paco2_mmhg: 47.9878
parameters:
  fio2: 0.6
  fio2_low: 0.6
  fio2_high: 0.6
  haemoglobin_g_dl: 10
  haemoglobin_g_dl_low: 8.13045
  haemoglobin_g_dl_high: 12.8151
  cardiac_output_l_min: 6
  cardiac_output_l_min_low: 4.36946
  cardiac_output_l_min_high: 9.18822
  vo2_ml_min: 250
  vo2_ml_min_low: 184.72
  vo2_ml_min_high: 311.156
  vco2_ml_min: 200
  vco2_ml_min_low: 147.776
  vco2_ml_min_high: 248.924
  barometric_mmhg: 760
  barometric_mmhg_low: 760
  barometric_mmhg_high: 760
  airway_dead_space_ml: 124.14
  airway_dead_space_ml_low: 86.3833
  airway_dead_space_ml_high: 178.415
  apparatus_dead_space_ml: 50
  apparatus_dead_space_ml_low: 28.2391
  apparatus_dead_space_ml_high: 99.5471
  alveolar_dead_space: 0.56708
  alveolar_dead_space_low: 0.393204
  alveolar_dead_space_high: 0.692668
  vasoconstriction: 6.27426
  vasoconstriction_low: 5.31499
  vasoconstriction_high: 13.5888
  perfusion_gradient_per_cm: 0.04
  perfusion_gradient_per_cm_low: 0.0146231
  perfusion_gradient_per_cm_high: 0.0752338
  unexplained_shunt: 0
  unexplained_shunt_low: 0
  unexplained_shunt_high: 0.0336734
assumed:
- haemoglobin_g_dl
- cardiac_output_l_min
- vo2_ml_min
- vco2_ml_min
- barometric_mmhg
- airway_dead_space_ml
- apparatus_dead_space_ml
- perfusion_gradient_per_cm
rests_on: blood_gas
notice: Cardiac output does not fall with PEEP here, which flatters high PEEP.
