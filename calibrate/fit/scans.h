/* The model against the gas and the non-aerated share of the second scans that are to be fitted. A
 * scan without a pressure shows only where gas goes, and so has no residuals. */
#ifndef LT_CALIBRATE_FIT_SCANS_H
#define LT_CALIBRATE_FIT_SCANS_H

#include "calibrate/fit/priors.h"
#include "calibrate/fit/regional/regional.h"
#include "lib/bedside/scan_history.h"
#include "lib/case/ensemble_file.h"
#include "lib/case/scans/tissue_map.h"
#include "lib/common/least_squares.h"
#include "lib/model/reduced.h"

/* The gas and then the non-aerated share, of the lung and of each layer. The lobes are left out,
 * since a fissure seldom shows in an injured lung. */
enum { LT_SCAN_READINGS = 2 * (1 + LT_LAYERS) };

typedef struct {
    const char *name, *hash;
    const lt_second_scan *given;
    lt_scan_history *history; /* for a scan without a pressure, as last matched */
    bool mapped;              /* the regions are fitted to it */
    double measured[LT_SCAN_READINGS], errors[LT_SCAN_READINGS];
    double correction[LT_SCAN_READINGS]; /* the full model's readings, less the pools' */
    double misfit; /* the full model's, when last aligned: the root mean square, in errors */
} lt_fitted_scan;

typedef struct {
    LT_LIST(lt_fitted_scan) scans;
    lt_arena *arena;
    const lt_case *config;
    const lt_space *space;
    double most_collapsed_fraction; /* as in lt_fit_scope */
    lt_reduction regional;
    lt_tissue_map map, pooled_map; /* of the units, and of the regional pools */
    lt_regional_fit regions;
} lt_scan_fit;

/* Warns of each scan that asks to be fitted, when for that `cause` nothing is. */
lt_status lt_scan_fit_warn_of_ignored(const lt_case *config, const char *cause);

/* `lung` is parametrized by `recipe` and `draws`. Reads nothing if no scan is to be fitted. */
lt_status lt_scan_fit_prepare(lt_arena *arena, const lt_case *config, const lt_space *space,
                              const lt_lung *lung, const lt_draws *draws, const lt_recipe *recipe,
                              lt_scan_fit *fit);

/* Puts the scans' residuals before those of `problem`, whose first unknowns are the space's. */
lt_status lt_scan_fit_join(lt_arena *arena, const lt_scan_fit *fit, const lt_reduction *reduction,
                           lt_least_squares *problem);

/* Fits the regions of `lung`, which has just been parametrized, to the scans that are mapped. */
lt_status lt_scan_fit_regions(lt_scan_fit *fit, const lt_recipe *recipe, const lt_draws *draws,
                              lt_lung *lung);

/* From now on corrects the pools, so that at the parameters of `full` they give its readings. */
lt_status lt_scan_fit_align(lt_scan_fit *fit, const lt_reduction *reduction, const lt_lung *full);

/* With the members that concern scans; the others are NaN. */
lt_fit_scope lt_scan_fit_scope(const lt_scan_fit *fit);

/* Adds `fitted_scans` to parameters.yaml, and warns of one that the fit misses. */
void lt_scan_fit_summarise(const lt_scan_fit *fit, lt_remarks *remarks, lt_node *document);

#endif
