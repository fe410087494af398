/* Every setting of the case file. docs/settings.md is printed from these tables. */
#include "lib/case/case.h"
#include "lib/formats/yaml.h"

#include <limits.h>

#define USED_BY(stage) (1U << (stage))
#define RECORDING_USERS                                                                            \
    (USED_BY(LT_PLEURAL) | USED_BY(LT_CALIBRATE) | USED_BY(LT_SIMULATE) | USED_BY(LT_COMPARE))

#define CHART_USERS (RECORDING_USERS | USED_BY(LT_TITRATE))

#define LUNG_USERS (USED_BY(LT_SIMULATE) | USED_BY(LT_TITRATE) | USED_BY(LT_COMPARE))

#define SCAN_USERS (USED_BY(LT_CALIBRATE) | USED_BY(LT_COMPARE) | USED_BY(LT_REPORT))

/* A file counts by its content, which is hashed, so its path is a setting of no stage. */
#define USED_BY_NONE USED_BY(LT_STAGES)

const lt_field lt_recording_format_fields[] = {
    {LT_FIELD(TEXT, lt_recording_format, time_column), .example = "Time",
     .help = "Name or number (from 1) of the time column, if it is not recognised."},
    {LT_FIELD(TEXT, lt_recording_format, paw_column), .example = "Paw",
     .help = "The same for the airway pressure."},
    {LT_FIELD(TEXT, lt_recording_format, flow_column), .example = "Flow",
     .help = "The same for the flow."},
    {LT_FIELD(TEXT, lt_recording_format, pes_column), .example = "Pes",
     .help = "The same for the oesophageal pressure; none leaves it out."},
    {LT_FIELD(TEXT, lt_recording_format, trigger_column), .example = "Trigger",
     .help = "The same for a column that marks the breaths which the patient triggered."},
    {LT_FIELD(TEXT, lt_recording_format, time_unit), .example = "s",
     .help = "s, ms, us, ns, min, h or days, if the file does not say."},
    {LT_FIELD(TEXT, lt_recording_format, paw_unit), .example = "cmH2O",
     .help = "mbar, cmH2O, hPa, kPa, Pa or mmHg, if the file does not say."},
    {LT_FIELD(TEXT, lt_recording_format, flow_unit), .example = "L/min",
     .help = "L/min, L/s, ml/s or ml/min, if the file does not say."},
    {LT_FIELD(TEXT, lt_recording_format, pes_unit), .example = "cmH2O", .help = "As paw_unit."},
    {LT_NUMBER(lt_recording_format, sample_interval_s, 1e-5, 1), .example = "0.02",
     .help = "Time between rows, for a file without a time column."},
    {LT_CHOICE(lt_recording_format, flow_sign, "auto, as_recorded, reversed"), .fallback = "auto",
     .help = "Whether inspiration is positive in the file."},
    {LT_NUMBER(lt_recording_format, flow_lag_s, -0.5, 0.5), .example = "0.04",
     .help = "How far flow lags behind pressure. Default: estimated."},
    {LT_NUMBER(lt_recording_format, flow_offset_ml_s, -500, 500), .example = "0",
     .help = "A constant error of the flow. Default: a drifting one is estimated."},
    {0},
};

static const lt_field recording_events[] = {
    {LT_FIELD(NODE, lt_recording_events, normal_s), .example = "[0, 39]",
     .help = "Where the normal breaths are. Default: the most common kind of breath."},
    {LT_FIELD(NODE, lt_recording_events, slow_inflation_s), .example = "[45, 75]",
     .help = "The slow inflation of Table 3; [] for none. Default: the first one."},
    {LT_FIELD(NODE, lt_recording_events, occlusions_s), .example = "[[234.5, 238.5]]",
     .help = "Every occlusion; [] for none. Default: found from the flow."},
    {0},
};

static const lt_field load[] = {
    {LT_FIELD(TEXT, lt_load_settings, series), .example = "3",
     .help = "Number or UID of the DICOM series; 3/2 is the second numbered 3. Default: the best "
             "axial CT."},
    {LT_CHOICE(lt_load_settings, position, "supine, prone, left_side_down, right_side_down"),
     .example = "supine", .help = "How the patient lay. Default: as DICOM says, or else supine."},
    {LT_FIELD(TEXT, lt_load_settings, orientation), .example = "LPS",
     .help = "Where the array's three axes point: L or R, P or A, S or I. Default: as the header "
             "says."},
    {LT_FIELD(POINT, lt_load_settings, voxel_mm), .example = "[0.7, 0.7, 1.25]",
     .help = "The voxel size along the array's three axes. Default: as the header says."},
    {0},
};

#define LANDMARK(member) LT_FIELD(POINT, lt_landmark_settings, member), .example = "[0, 0, 0]"

static const lt_field landmarks[] = {
    {LANDMARK(trachea_mm), .help = "A point in the trachea's lumen."},
    {LANDMARK(carina_mm), .help = "Where the trachea forks."},
    {LANDMARK(right_upper_mm), .help = "Where the right upper lobar bronchus ends."},
    {LANDMARK(right_middle_mm), .help = "The same for the right middle lobe."},
    {LANDMARK(right_lower_mm), .help = "The same for the right lower lobe."},
    {LANDMARK(left_upper_mm), .help = "The same for the left upper lobe."},
    {LANDMARK(left_lower_mm), .help = "The same for the left lower lobe."},
    {LANDMARK(oesophagus_mm), .help = "The oesophagus behind the heart."},
    {0},
};

static const lt_field segment[] = {
    {LT_FIELD(TEXT, lt_segment_settings, mask), .example = "edited.nii.gz", .users = USED_BY_NONE,
     .help = "Your own lungs or lobes: a label map on any grid, a folder of masks, a DICOM "
             "SEG, an RT Structure Set or a .seg.nrrd."},
    {LT_CHOICE(lt_segment_settings, mask_preset,
               "auto, lungtwin, lungs, lungmask, totalsegmentator, totalsegmentator_v1"),
     .fallback = "auto", .help = "Whose numbering the mask follows."},
    {LT_FIELD(NODE, lt_segment_settings, mask_labels), .example = "{1: right_lung, 2: left_lung}",
     .help = "What each value or named segment of the mask means, in place of a preset."},
    {LT_FIELD(TEXT, lt_segment_settings, exclude), .example = "effusion.nii.gz",
     .users = USED_BY_NONE, .help = "A mask of what is not lung, such as an effusion."},
    {LT_FIELD(NODE, lt_segment_settings, absent_lobes), .example = "[right_upper]",
     .help = "Lobes that were removed: right_upper, right_middle, right_lower, left_upper or "
             "left_lower; or right_lung or left_lung."},
    {LT_GROUP(lt_segment_settings, landmarks, landmarks),
     .help = "Points in patient coordinates (LPS), for what the scan does not show."},
    {0},
};

static const lt_field treegrow[] = {
    {LT_INTEGER(lt_treegrow_settings, units, 5, 2000000), .fallback = "30000",
     .help = "Number of terminal units."},
    {LT_CHOICE(lt_treegrow_settings, growth, "asymmetric, even"), .example = "asymmetric",
     .help = "Forks that give a third to a side branch, for a human tree's proportions; or clouds "
             "that are halved, the largest first. Default: as shown."},
    {LT_NUMBER(lt_treegrow_settings, branch_fraction, 0.1, 0.9), .fallback = "0.4",
     .help = "Share of the way to its cloud's centroid that a branch grows. In asymmetric growth, "
             "a short one goes further."},
    {LT_NUMBER(lt_treegrow_settings, max_angle_deg, 10, 180), .fallback = "60",
     .help = "Widest angle between a branch and its parent."},
    {LT_NUMBER(lt_treegrow_settings, min_length_mm, 0, 10), .fallback = "1.2",
     .help = "In even growth, a shorter branch ends in a unit, unless its cloud is still large."},
    {LT_NUMBER(lt_treegrow_settings, terminal_radius_mm, 0.05, 1), .fallback = "0.25",
     .help = "Radius of the airway that feeds one acinus: a 30,000th of a whole lung, or 0.13 ml "
             "in even growth."},
    {0},
};

static const lt_field pleural[] = {
    {LT_NUMBER(lt_pleural_settings, balloon_height_mm, 0, 500), .example = "70",
     .help = "Height of the oesophageal balloon above the lowest lung voxel. Default: from the "
             "scan."},
    {LT_NUMBER(lt_pleural_settings, elastance_mbar_l, 0, 100), .example = "5",
     .users = RECORDING_USERS,
     .help = "Elastance of a straight chest wall, in place of the fit or the paper's curve."},
    {LT_NUMBER(lt_pleural_settings, level_sd_mbar, 0, 8), .example = "2.5",
     .help = "Doubt about the level of the pleural pressure, as a standard deviation. Default: 2.5 "
             "if it was measured or set, and otherwise 4."},
    {0},
};

static const lt_field calibrate[] = {
    {LT_FIELD(NODE, lt_calibrate_settings, windows_s), .example = "[[0, 116]]",
     .users = RECORDING_USERS, .help = "The only parts of the recording that any fit may see."},
    {LT_CHOICE(lt_calibrate_settings, model, "extended, paper"), .example = "extended",
     .new_default = true, .users = USED_BY(LT_PLEURAL) | USED_BY(LT_CALIBRATE),
     .help = "The lung's model: ours, or exactly the paper's with its defaults. Default: extended; "
             "but paper if `method` is idealized or none, or if `fixed` turns our additions off."},
    {LT_CHOICE(lt_calibrate_settings, method, "waveform, idealized, none"), .fallback = "waveform",
     .help = "What to fit to: the recorded flow, the paper's quasi-static points and curve, or "
             "nothing."},
    {LT_CHOICE(lt_calibrate_settings, active_breaths, "false, true"), .example = "true",
     .users = RECORDING_USERS,
     .help = "Whether breaths whose effort the oesophageal pressure shows join the fit. Default: "
             "only if too few are passive."},
    {LT_INTEGER(lt_calibrate_settings, starts, 1, 64), .fallback = "5",
     .help = "Starting points of the fit."},
    {LT_CHOICE(lt_calibrate_settings, tau_distribution, LT_TAU_DISTRIBUTIONS),
     .fallback = "hyperbolic",
     .help = "Of the time constants: T over a uniform number, or with mean T, or with median T."},
    {LT_GROUP(lt_calibrate_settings, fixed, lt_parameter_fields),
     .help = "Pinned parameters. The values shown are the defaults of the paper's model, which "
             "hold where nothing is fitted. docs/model.md has those of the extended one."},
    {0},
};

static const lt_field simulate[] = {
    {LT_NUMBER(lt_simulate_settings, time_step_s, 1e-5, 0.1), .fallback = "0.01",
     .help = "The time between rows of signals.csv, and the usual step. If it is given, no step is "
             "longer; otherwise steps grow to 0.1 s where their error allows."},
    {LT_CHOICE(lt_simulate_settings, precision, "single, double"), .example = "single",
     .users = LUNG_USERS,
     .help =
         "Of the full model's units and airways. Double also fixes the steps. Default: as shown, "
         "or double for steps under 1 ms and for under 200 units."},
    {LT_CHOICE(lt_simulate_settings, frames, "auto, end_inspiration, end_expiration, both, none"),
     .fallback = "auto",
     .help = "Phases of every breath at which to write a ParaView frame; auto chooses up to 60."},
    {LT_NUMBER(lt_simulate_settings, frame_interval_s, 1e-3, 1e6), .example = "0.2",
     .help = "Time between frames, in place of auto."},
    {LT_FIELD(NODE, lt_simulate_settings, frame_times_s), .example = "[1.2, 3.3]",
     .help = "Times of frames, in place of auto."},
    {LT_FIELD(NODE, lt_simulate_settings, open_change_s), .example = "[[0, 1.2]]",
     .help = "Pairs of times between which summary.vtp shows the change in open proportion."},
    {LT_NUMBER(lt_simulate_settings, strain_threshold, 1, 8), .example = "1.5", .new_default = true,
     .users = USED_BY(LT_SIMULATE) | USED_BY(LT_TITRATE),
     .help = "The paper's strain above which tissue counts in overstrained_fraction; 1 is "
             "stress-free. No harmful level of it is known. Default: as shown, or 2 for a spring "
             "with a toe."},
    {LT_NUMBER(lt_simulate_settings, tidal_strain_threshold, 0.01, 20), .example = "1.5",
     .users = USED_BY(LT_SIMULATE) | USED_BY(LT_TITRATE),
     .help = "The tidal strain above which tissue counts in tidal_overstrained_fraction. Default: "
             "as shown."},
    {LT_INTEGER(lt_simulate_settings, height_bands, 1, 20), .fallback = "5",
     .help = "Number of equally high bands in regions.csv."},
    {LT_CHOICE(lt_simulate_settings, path, "auto, scalar, portable, avx2, avx512"),
     .fallback = "auto", .help = "The solver's code. Default: the fastest that the processor has."},
    {LT_NUMBER(lt_simulate_settings, checkpoint_interval_s, 0.01, 1e6), .fallback = "20",
     .users = USED_BY_NONE, .help = "Computing time between checkpoints."},
    {LT_FIELD(NODE, lt_simulate_settings, runs),
     .example = "{peep-12: [{pressure_control: {peep_mbar: 12, peak_mbar: 24, duration_s: 60}}]}",
     .help = "Named lists of manoeuvres. Default: a replay of the recording, and ten breaths as in "
             "the first charted row; with neither, ten normal breaths."},
    {0},
};

const lt_field lt_rhythm_fields[] = {
    {LT_NUMBER(lt_rhythm, peak_mbar, 0, 60), .example = "8", .required = true,
     .help = "The peak of the muscles' pressure."},
    {LT_NUMBER(lt_rhythm, rate_per_min, 1, 80), .example = "20",
     .help = "Efforts per minute. Default: as shown."},
    {LT_NUMBER(lt_rhythm, t_insp_s, 0.1, 30), .example = "1",
     .help = "The time to the peak. Default: a third of the time from one effort to the next."},
    {LT_NUMBER(lt_rhythm, delay_s, 0, 86400), .example = "0",
     .help = "The time before the first effort. Default: none."},
    {0},
};

static const lt_field titrate[] = {
    {LT_FIELD(NODE, lt_titrate_settings, peep_mbar), .example = LT_USUAL_PEEPS,
     .help = "The PEEPs to compare. Default: those shown."},
    {LT_FIELD(NODE, lt_titrate_settings, driving_mbar), .example = LT_USUAL_DRIVING,
     .help = "Driving pressures, under pressure control. Default without `patient`: those shown."},
    {LT_FIELD(NODE, lt_titrate_settings, tidal_volume_ml), .example = "[300, 400, 500]",
     .help = "Tidal volumes, under volume control, in place of driving pressures."},
    {LT_FIELD(NODE, lt_titrate_settings, tidal_volume_ml_kg), .example = "[4, 6, 8]",
     .help = "The same for each kg of predicted body weight. Default with `patient`: those shown."},
    {LT_FIELD(NODE, lt_titrate_settings, support_mbar), .example = "[5, 10, 15]",
     .help = "Levels of pressure support, in place of driving pressures. They need `effort`."},
    {LT_GROUP(lt_titrate_settings, effort, lt_rhythm_fields),
     .help = "The patient's effort under every setting of the grid. It does not respond to them."},
    {LT_NUMBER(lt_titrate_settings, recruitment_mbar, 0, 80), .fallback = "40",
     .help = "Pressure of the recruitment manoeuvre."},
    {LT_NUMBER(lt_titrate_settings, recruitment_s, 0, 600), .fallback = "30",
     .help = "Its length; 0 leaves it out."},
    {LT_NUMBER(lt_titrate_settings, longest_s, 1, 7200), .fallback = "120",
     .help = "The longest that a setting runs to become steady."},
    {LT_NUMBER(lt_titrate_settings, time_step_s, 1e-3, 0.1), .fallback = "0.025",
     .help = "The usual time step. If it is given, no step is longer."},
    {LT_NUMBER(lt_titrate_settings, max_plateau_mbar, 0, 120), .fallback = "30",
     .help = "Your limit on the plateau pressure."},
    {LT_NUMBER(lt_titrate_settings, min_tidal_volume_ml, 0, 5000), .fallback = "300",
     .help = "Your lower limit on the tidal volume. With `patient`, the next is the default."},
    {LT_NUMBER(lt_titrate_settings, min_tidal_volume_ml_kg, 0, 30), .example = "4",
     .help = "The same for each kg of predicted body weight. Default with `patient`: as shown."},
    {LT_NUMBER(lt_titrate_settings, max_tidal_volume_ml, 0, 5000), .fallback = "550",
     .help = "Your upper limit on it. With `patient`, the next is the default."},
    {LT_NUMBER(lt_titrate_settings, max_tidal_volume_ml_kg, 0, 30), .example = "8",
     .help = "The same for each kg. Default with `patient`: as shown."},
    {LT_NUMBER(lt_titrate_settings, trial_tidal_volume_ml, 10, 3000), .example = "420",
     .help = "Of the falling PEEP trial. Default: the middle one of tidal_volume_ml, or else that "
             "of a normal breath, within your limits."},
    {LT_NUMBER(lt_titrate_settings, trial_tidal_volume_ml_kg, 1, 20), .example = "6",
     .help = "The same for each kg. Default with `patient`, unless you list tidal volumes: as "
             "shown, within your limits."},
    {LT_NUMBER(lt_titrate_settings, trial_level_s, 1, 3600), .example = "30",
     .help = "Time at each PEEP of that trial. Default: as shown, or longest_s if that is less."},
    {LT_FIELD(NODE, lt_titrate_settings, rate_per_min), .example = "[15, 20, 25]",
     .help = "Breathing rates to compare, at the normal breath's ratio of inspiration to "
             "expiration. Default: its rate."},
    {LT_CHOICE(lt_titrate_settings, both_positions, "false, true"), .example = "true",
     .help = "Whether to run the grid both supine and prone. Default: only as scanned."},
    {LT_NUMBER(lt_titrate_settings, max_paco2_mmhg, 10, 200), .example = "60",
     .help = "Your limit on PaCO2. It needs `gas`. Default: none."},
    {LT_NUMBER(lt_titrate_settings, min_sao2, 0, 1), .example = "0.88",
     .help = "Your lower limit on the arterial saturation. It needs `gas`. Default: none."},
    {0},
};

static const lt_field eit[] = {
    {LT_NUMBER(lt_eit_settings, belt_z_mm, -1e5, 1e5), .example = "-60",
     .help = "The belt's height along the body, as the z of the report's slices. Default: the "
             "centre of the lung's volume."},
    {LT_NUMBER(lt_eit_settings, lens_mm, 5, 10000), .example = "75",
     .help = "Thickness of the lens that the belt sees, between the heights at which a change "
             "counts half. Default: a quarter of the image's width, within 50 and 100."},
    {LT_FIELD(NODE, lt_eit_settings, field_mm), .example = "[-160, 160, -110, 110]",
     .help = "The image's edges: x at the patient's right and left, and y at the front and back. "
             "Default: 25 mm beyond the lung."},
    {0},
};

static const lt_field turn[] = {
    {LT_NUMBER(lt_turn_settings, chest_wall_stiffening, 0.25, 4), .example = "1.5",
     .help = "The chest wall's elastance when prone, over that when supine. Default: as shown, "
             "from Pelosi et al. (1998)."},
    {0},
};

static const lt_field effort[] = {
    {LT_NUMBER(lt_effort_settings, gradient_per_cm, 0, 0.1), .example = "0.04",
     .help = "The share by which an effort's pleural swing grows with each cm toward the back. "
             "Default: as shown for a lung with half of its mass dense, and 0 for a healthy one. "
             "The direction is from Yoshida et al. (2015), and the size our assumption."},
    {0},
};

static const lt_field blood_gas[] = {
    {LT_NUMBER(lt_blood_gas, pao2_mmhg, 20, 700), .example = "75",
     .help = "Arterial oxygen, to which the vasoconstriction is fitted. 1 kPa is 7.5 mmHg."},
    {LT_NUMBER(lt_blood_gas, paco2_mmhg, 15, 200), .example = "48",
     .help = "Arterial carbon dioxide, to which the alveolar dead space is fitted."},
    {LT_NUMBER(lt_blood_gas, fio2, 0.2, 1), .example = "0.6",
     .help = "The inspired oxygen at that time. Default: gas.fio2."},
    {0},
};

#define GAS(member, low, high)                                                                     \
    .key = #member, .type = LT_FIELD_NUMBER, .offset = offsetof(lt_gas_settings, given.member),    \
    .min = (low), .max = (high)

const lt_field lt_gas_fields[] = {
    {GAS(fio2, 0.2, 1), .example = "0.6",
     .help = "The inspired share of oxygen. It turns gas exchange on."},
    {GAS(haemoglobin_g_dl, 2, 25), .example = "10", .help = "Haemoglobin. Default: as shown."},
    {GAS(cardiac_output_l_min, 0.5, 30), .example = "6",
     .help = "Cardiac output, the same at every setting. Default: as shown."},
    {GAS(vo2_ml_min, 20, 3000), .example = "250",
     .help = "Oxygen uptake. Default: as shown, or in the ratio shown to a given vco2_ml_min."},
    {GAS(vco2_ml_min, 16, 3000), .example = "200",
     .help = "Carbon dioxide output. Default: in the ratio shown to vo2_ml_min."},
    {GAS(barometric_mmhg, 400, 850), .example = "760",
     .help = "Barometric pressure. Default: as shown."},
    {GAS(airway_dead_space_ml, 0, 1000), .example = "100",
     .help = "The airways' volume. Default: that of the tree, taken down to the acini whatever the "
             "number of units."},
    {GAS(apparatus_dead_space_ml, 0, 1000), .example = "50",
     .help = "Tube, filter and connectors, up to the Y-piece. Default: as shown."},
    {GAS(alveolar_dead_space, 0, LT_MOST_WASTED_SHARE), .example = "0.15",
     .help = "The share of the fresh gas that meets no blood. Default: fitted to a measured PaCO2, "
             "or else as shown."},
    {GAS(vasoconstriction, 0, LT_MOST_VASOCONSTRICTION), .example = "2.15",
     .help = "What full hypoxia adds to the vessels' resistance, as a multiple of it. Default: "
             "fitted to a measured PaO2, or else as shown."},
    {GAS(perfusion_gradient_per_cm, 0, 0.3), .example = "0.04",
     .help = "The share by which a tissue's blood flow falls with each cm of height. Default: as "
             "shown."},
    {LT_GROUP(lt_gas_settings, measured, blood_gas),
     .help = "An arterial blood gas, taken during the normal breaths."},
    {0},
};

const lt_field lt_scan_fields[] = {
    {LT_FIELD(TEXT, lt_scan_settings, ct), .required = true, .example = "ct-peep15/",
     .users = USED_BY_NONE, .help = "The scan, in any form that `ct` takes."},
    {LT_NUMBER(lt_scan_settings, airway_pressure_mbar, 0, 80), .example = "15", .users = SCAN_USERS,
     .help = "The airway pressure at which it was taken. Without it, the model is inflated until "
             "it has gained as much gas as the scan."},
    {LT_FIELD(NODE, lt_scan_settings, after),
     .example = "[{sustained_inflation: {pressure_mbar: 40, duration_s: 30}}]", .users = SCAN_USERS,
     .help = "Manoeuvres between the first CT and that pressure."},
    {LT_NUMBER(lt_scan_settings, breathing_s, 0, 3600), .example = "60", .users = SCAN_USERS,
     .help = "How long the patient had normal breaths with that pressure as the PEEP. Default: 60 "
             "up to 25 mbar, unless hold_s is given; otherwise 0."},
    {LT_NUMBER(lt_scan_settings, hold_s, 0, 3600), .example = "15", .users = SCAN_USERS,
     .help = "How long the pressure was then held. Default: 0 after breaths, and otherwise 15."},
    {LT_CHOICE(lt_scan_settings, fit, "false, true"), .fallback = "false", .users = SCAN_USERS,
     .help = "Whether the calibration sees it. It then tests nothing."},
    {LT_FIELD(TEXT, lt_scan_settings, mask), .example = "high.nii.gz", .users = USED_BY_NONE,
     .help = "Your own lungs or lobes in it, as segment.mask."},
    {LT_FIELD(TEXT, lt_scan_settings, landmarks), .example = "points.csv", .users = USED_BY_NONE,
     .help = "Pairs of points by which the registration is checked: rows of x, y and z in the "
             "first CT and then in this scan, in mm (LPS)."},
    {LT_FIELD(TEXT, lt_scan_settings, displacement), .example = "deformationField.nii.gz",
     .users = USED_BY_NONE,
     .help = "Your own registration, in place of lungtwin's: an image of vectors in mm (LPS) that "
             "take each point of the first CT to this scan."},
    {LT_FIELD(NODE, lt_scan_settings, load), .example = "{series: 4}", .users = USED_BY_NONE,
     .help = "Settings of `load` for this scan. It takes over only the first CT's position."},
    {LT_FIELD(NODE, lt_scan_settings, segment), .example = "{exclude: effusion-high.nii.gz}",
     .users = USED_BY_NONE,
     .help = "Settings of `segment` for this scan. It takes over the first CT's, but for mask, "
             "exclude and landmarks."},
    {LT_CHOICE(lt_scan_settings, same_patient, "false, true"), .fallback = "false",
     .users = SCAN_USERS, .help = "Vouches for a scan that is refused as another body's."},
    {0},
};

const lt_field lt_later_fields[] = {
    {LT_FIELD(TEXT, lt_later_settings, recording), .example = "ventilator-2.csv",
     .help = "The later recording. Its path alone may stand for the whole entry."},
    {LT_FIELD(NODE, lt_later_settings, recording_format), .example = "{flow_unit: L/min}",
     .help = "Settings of `recording_format` for it. Default: the first day's, but for the flow's "
             "lag and offset."},
    {LT_FIELD(NODE, lt_later_settings, windows_s), .example = "[[0, 120]]",
     .help = "The only parts of it that are replayed."},
    {LT_FIELD(NODE, lt_later_settings, charted),
     .example = "[{peep_mbar: 10, plateau_mbar: 24, tidal_volume_ml: 400, rate_per_min: 25}]",
     .help = "That day's charted rows, in place of a recording."},
    {0},
};

static const lt_field compare[] = {
    {LT_FIELD(NODE, lt_compare_settings, scans), .members = lt_scan_fields,
     .example = "{high: {ct: ct-peep15/, airway_pressure_mbar: 15}}",
     .help = "Further scans of this patient, each under a name."},
    {LT_FIELD(NODE, lt_compare_settings, recordings), .members = lt_later_fields,
     .example = "{day-2: ventilator-2.csv}",
     .help =
         "Later recordings of this patient, each under a name, which the model predicts as it is."},
    {LT_FIELD(NODE, lt_compare_settings, eit), .example = "{peep-12: tidal-image.csv}",
     .help =
         "For any run, a measured tidal image to set beside its typical breath: a CSV file of 32 "
         "by 32 numbers, with the front in the first row and the patient's right in the first "
         "column."},
    {0},
};

static const lt_field report[] = {
    {LT_FIELD(TEXT, lt_report_settings, title), .example = "Patient 12, day 1",
     .help = "The heading of the report and of each printed page. It is shown as you type it, so "
             "leave out what would identify the patient."},
    {LT_CHOICE(lt_report_settings, pressure_unit, "mbar, cmH2O"), .example = "cmH2O",
     .help = "The unit in which the report shows pressures. Default: mbar."},
    {0},
};

const lt_field lt_settings[] = {
    {LT_INTEGER(lt_case, format, 1, LT_FORMAT), .fallback = "1", .help = "Version of this file."},
    {LT_FIELD(TEXT, lt_case, ct), .required = true, .example = "dicom/",
     .help = "A DICOM folder, zip file or DICOMDIR, or a NIfTI, NRRD or MetaImage file."},
    {LT_FIELD(TEXT, lt_case, recording), .example = "ventilator.csv",
     .help = "The bedside recording. Without it or `charted`, a usual patient stands in."},
    {LT_FIELD(NODE, lt_case, charted), .members = lt_chart_fields, .entry = "ROW",
     .users = CHART_USERS,
     .example = "[{peep_mbar: 12, plateau_mbar: 28, tidal_volume_ml: 400, rate_per_min: 25}]",
     .help = "Rows of the chart, in the order in which they were measured, in place of a recording "
             "or beside it. The first is the normal breath."},
    {LT_FIELD(TEXT, lt_case, output), .fallback = "out", .help = "The folder for all results."},
    {LT_INTEGER(lt_case, seed, 0, INT_MAX), .fallback = "1", .users = USED_BY(LT_CALIBRATE),
     .help = "Seed of the units' random draws."},
    {LT_NUMBER(lt_case, ct_peep_mbar, 0, 50), .example = "8",
     .users = USED_BY(LT_PLEURAL) | USED_BY(LT_COMPARE),
     .help = "The PEEP at which the CT was taken. Default: that of the normal breaths."},
    {LT_GROUP(lt_case, patient, lt_patient_fields), .users = CHART_USERS | USED_BY(LT_REPORT),
     .help = "The predicted body weight, by which tidal volumes are given and shown in ml/kg."},
    {LT_GROUP(lt_case, recording_format, lt_recording_format_fields), .users = RECORDING_USERS,
     .help = "How to read the recording, where the file does not say."},
    {LT_GROUP(lt_case, recording_events, recording_events), .users = RECORDING_USERS,
     .help = "Times in the recording, in place of those that are found."},
    {LT_GROUP(lt_case, ventilation, lt_ventilation_fields),
     .users = USED_BY(LT_PLEURAL) | USED_BY(LT_COMPARE),
     .help = "The paper's Table 3. Default: from the recording or the chart, or else the values "
             "shown."},
    {LT_GROUP(lt_case, load, load), .users = USED_BY(LT_LOAD), .help = "Reading the CT."},
    {LT_GROUP(lt_case, segment, segment), .users = USED_BY(LT_SEGMENT),
     .help = "Finding the lung."},
    {LT_GROUP(lt_case, treegrow, treegrow), .users = USED_BY(LT_TREEGROW),
     .help = "Growing the airway tree."},
    {LT_GROUP(lt_case, pleural, pleural), .users = USED_BY(LT_PLEURAL),
     .help = "The pleural pressure."},
    {LT_GROUP(lt_case, calibrate, calibrate), .users = USED_BY(LT_CALIBRATE),
     .help = "The terminal units' parameters."},
    {LT_GROUP(lt_case, simulate, simulate), .users = USED_BY(LT_SIMULATE),
     .help = "Ventilating the model."},
    {LT_GROUP(lt_case, titrate, titrate), .users = USED_BY(LT_TITRATE),
     .help = "Comparing settings with `lungtwin titrate`."},
    {LT_GROUP(lt_case, eit, eit), .users = USED_BY(LT_SIMULATE) | USED_BY(LT_TITRATE),
     .help = "The virtual belt of electrical impedance tomography."},
    {LT_GROUP(lt_case, gas, lt_gas_fields), .users = USED_BY(LT_SIMULATE) | USED_BY(LT_TITRATE),
     .help = "Gas exchange, which is off without fio2."},
    {LT_GROUP(lt_case, turn, turn), .users = USED_BY(LT_SIMULATE) | USED_BY(LT_TITRATE),
     .help = "Turning the patient over."},
    {LT_GROUP(lt_case, effort, effort), .users = LUNG_USERS,
     .help = "Where the patient's own effort acts."},
    {LT_GROUP(lt_case, compare, compare), .users = USED_BY_NONE,
     .help = "Checking the model against this patient's own measurements."},
    {LT_GROUP(lt_case, report, report), .users = USED_BY(LT_REPORT), .help = "The report."},
    {0},
};
