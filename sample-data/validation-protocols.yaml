# The four protocols by which Geitner et al. validated the model, on the synthetic sample patient.
# For your own patient, copy `simulate` into the case: what is left out here comes from its breaths.
format: 1
ct: generated/dicom
recording: generated/ventilator.csv
output: out-validation
calibrate:
  windows_s: [[0, 100]]
simulate:
  runs:
    slow-inflation:
      - pressure_control: {breaths: 5}
      - cpap: {pressure_mbar: 0, duration_s: 8}
      - pressure_ramp: {to_mbar: 33, duration_s: 25}
      - pressure_ramp: {to_mbar: 8, duration_s: 25}
      - pressure_control: {breaths: 5}
    long-inspiration:
      - pressure_control: {breaths: 5}
      - inspiratory_hold: {duration_s: 4.8, occlude: false}
      - expiratory_hold: {duration_s: 12}
      - pressure_control: {breaths: 5}
    half-driving-pressure:
      - pressure_control: {breaths: 5}
      - inspiratory_hold: {duration_s: 4}
      - pressure_control: {peak_mbar: 14, breaths: 8}
      - inspiratory_hold: {peak_mbar: 14, duration_s: 4}
    falling-peep:
      - peep_trial: {from_mbar: 16, to_mbar: 6, step_mbar: 2, breaths: 10, hold_s: 3}
