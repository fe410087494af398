/* The band that the fit's ensemble puts round a result. Its members run on the reduced lung, and
 * their spread about the best fit there is carried over to the full model's value. */
#ifndef LT_SIMULATE_ENSEMBLE_H
#define LT_SIMULATE_ENSEMBLE_H

#include "lib/case/model_files.h"
#include "simulate/run.h"

typedef struct {
    int count;      /* 0 if there was no fit; otherwise the best fit and then its members */
    lt_lung *lungs; /* reduced */
} lt_ensemble;

lt_status lt_ensemble_make(lt_arena *arena, const lt_model *model, lt_ensemble *ensemble);

/* Follows a plan from rest on one lung, and keeps the whole lung's measures of each breath.
 * `breaths` has room for plan->breaths. May be called from several threads at once. */
lt_status lt_ensemble_follow(const lt_ensemble *ensemble, int member, const lt_plan *plan,
                             const lt_simulate_settings *settings, lt_measures *breaths,
                             int *count);

/* Three titles for each banded measure: its name, and that with _low and _high. */
void lt_band_titles(lt_csv *csv);

/* The full model's values and their 5 to 95 % band, from the measures of the ensemble's lungs,
 * which lie `stride` apart. Without an ensemble the band has no width. */
void lt_band_values(lt_csv *csv, const lt_ensemble *ensemble, const lt_measures *full,
                    const lt_measures *reduced, int stride);

/* Writes band.csv for a run from rest whose breaths began at `starts_s`. */
lt_status lt_band_write(const char *path, const lt_ensemble *ensemble, const lt_plan *plan,
                        const lt_simulate_settings *settings, const double *starts_s,
                        const lt_measures *breaths, int count);

#endif
