#include "simulate/bands/ranks.h"

#include "model/tissue.h"

#include <gsl/gsl_sort_double.h>

enum { STEPS_PER_SAMPLE = 6, BLOCK = 256, SAMPLES_BETWEEN_PEAKS = 10 };

/* The spring's stretch is tabulated, from this transpulmonary pressure up. */
enum { TABLE_SIZE = 1024 };
static const double table_start_mbar = -60;
static const double table_step_mbar = 0.2;

typedef struct {
    double ptp_mbar; /* at the balloon's height */
    bool hidden;
} sample;

typedef LT_LIST(sample) course;

static double sample_interval_s(void) {
    return STEPS_PER_SAMPLE * lt_ensemble_solver_options().time_step_s;
}

static double mean_pressure_mbar(const lt_solver *solver, lt_unit_sample *pools, int count) {
    double sum = 0;
    lt_solver_sample_units(solver, pools);
    for (int k = 0; k < count; k++) {
        sum += pools[k].volume_ml * pools[k].pressure_mbar;
    }
    return sum / lt_solver_signals(solver)->volume_ml;
}

static lt_status follow_reduced(lt_arena *arena, const lt_lung *lung, const lt_drive *drive,
                                course *samples) {
    const lt_solver_options options = lt_ensemble_solver_options();
    lt_solver *solver = NULL;
    lt_unit_sample *pools = NULL;
    LT_ALLOC(arena, pools, lung->units.count);
    LT_TRY(lt_solver_create(arena, lung, options, &solver));
    double since_s = sample_interval_s();
    for (const lt_segment *segment = drive->items; segment < drive->items + drive->count;
         segment++) {
        for (lt_cursor cursor = {0}; !cursor.finished;) {
            if (since_s > sample_interval_s() - 1e-9) {
                since_s -= sample_interval_s();
                LT_PUSH(arena, *samples,
                        ((sample){mean_pressure_mbar(solver, pools, lung->units.count),
                                  segment->hidden}));
            }
            since_s -= cursor.elapsed_s;
            LT_TRY(lt_segment_follow(segment, &cursor, solver, options.time_step_s));
            since_s += cursor.elapsed_s;
        }
    }
    return LT_OK;
}

/* Strain peaks where the pressure turns down, and may creep up through a hold. */
static bool may_peak(const course *samples, int k) {
    const double clear_mbar = 0.1;
    const sample *s = &samples->items[k];
    return !s->hidden &&
           (k == 0 || k + 1 == samples->count || s[-1].hidden || k % SAMPLES_BETWEEN_PEAKS == 0 ||
            (s[1].ptp_mbar < s->ptp_mbar - clear_mbar &&
             s[-1].ptp_mbar < s->ptp_mbar + clear_mbar));
}

static void follow_block(const lt_lung *lung, const course *samples, const double *stretches,
                         int first, double *strain) {
    const lt_units *units = &lung->units;
    const lt_parameters p = lung->parameters;
    const int count = lt_min(BLOCK, units->count - first);
    const double *weight = units->ppl_weight_mbar + first;
    const double *p_op_min = units->p_op_min_mbar + first;
    double open[BLOCK];
    double closing[BLOCK];
    double progress[BLOCK];
    double most[BLOCK] = {0};
    for (int i = 0, u = first; i < count; i++, u++) {
        open[i] = units->v0_ml[u] / units->v0_max_ml[u];
        closing[i] = units->on_closing_path[u];
        progress[i] = lt_recruitment_progress(units->tau_s[u], sample_interval_s());
    }
    for (int k = 0; k < samples->count; k++) {
        const double ptp = samples->items[k].ptp_mbar;
        for (int i = 0; i < count; i++) {
            open[i] = lt_recruitment_step(&p, open[i], ptp - weight[i], p_op_min[i], closing[i],
                                          progress[i]);
            closing[i] = lt_path_after(&p, closing[i], open[i]);
        }
        for (int i = may_peak(samples, k) ? 0 : count; i < count; i++) {
            const double position = (ptp - weight[i] - table_start_mbar) * (1 / table_step_mbar);
            most[i] =
                lt_real_max(most[i], open[i] * lt_interpolate(stretches, TABLE_SIZE, position));
        }
    }
    for (int i = 0, u = first; i < count; i++, u++) {
        strain[u] = lt_strain(most[i] * units->v0_max_ml[u], units->v0_max_ml[u],
                              units->tissue_volume_ml[u]);
    }
}

static lt_status member_strains(const lt_ensemble *ensemble, int m, const lt_drive *drive,
                                double *strain) {
    LT_SCRATCH(scratch);
    const lt_member *member = &ensemble->members[m];
    course samples = {0};
    lt_lung lung;
    LT_TRY(follow_reduced(scratch, &ensemble->lungs[m], drive, &samples));
    LT_TRY(lt_variant_lung(scratch, &member->variant, &ensemble->model->lung,
                           &ensemble->model->ventilation, &ensemble->lungs[m].parameters, &lung));
    double stretches[TABLE_SIZE];
    for (int k = 0; k < TABLE_SIZE; k++) {
        stretches[k] = lt_ogden_stretch(&lung.parameters, table_start_mbar + k * table_step_mbar);
    }
    for (int first = 0; first < lung.units.count; first += BLOCK) {
        follow_block(&lung, &samples, stretches, first, strain);
    }
    return LT_OK;
}

static lt_status rank(const double *strain, int count, float *percentiles) {
    LT_SCRATCH(scratch);
    size_t *order = NULL;
    LT_ALLOC(scratch, order, count);
    gsl_sort_index(order, strain, 1, (size_t)count);
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && strain[order[end]] <= strain[order[first]]) {
            end++;
        }
        end = lt_max(end, first + 1);
        for (int k = first; k < end; k++) {
            percentiles[order[k]] = (float)(50.0 * (first + end) / count);
        }
    }
    return LT_OK;
}

/* `beyond` is how far the full model's strain lies above that of the best fit's lone units. */
static lt_status rank_member(const lt_ranks *ranks, int m, const lt_drive *drive,
                             const double *beyond) {
    LT_SCRATCH(scratch);
    double *strain = NULL;
    LT_ALLOC(scratch, strain, ranks->units);
    LT_TRY(member_strains(ranks->ensemble, m, drive, strain));
    for (int u = 0; u < ranks->units; u++) {
        strain[u] += beyond[u];
    }
    return rank(strain, ranks->units, ranks->percentiles + (ptrdiff_t)m * ranks->units);
}

lt_status lt_ranks_find(lt_arena *arena, const lt_ensemble *ensemble, const lt_drive *drive,
                        const double *peak_strain, lt_ranks *ranks) {
    LT_SCRATCH(scratch);
    *ranks = (lt_ranks){.ensemble = ensemble, .units = ensemble->model->lung.units.count};
    LT_ALLOC(arena, ranks->percentiles, (size_t)lt_max(ensemble->count, 1) * (size_t)ranks->units);
    LT_ALLOC(arena, ranks->failed, lt_max(ensemble->count, 1));
    LT_TRY(rank(peak_strain, ranks->units, ranks->percentiles));
    if (ensemble->count == 0) {
        return LT_OK;
    }
    double *beyond = NULL;
    LT_ALLOC(scratch, beyond, ranks->units);
    const lt_status best = member_strains(ensemble, 0, drive, beyond);
    for (int u = 0; u < ranks->units; u++) {
        beyond[u] = peak_strain[u] - beyond[u];
    }
    int broken = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : broken)
    for (int m = 1; m < ensemble->count; m++) {
        const lt_status status = best == LT_OK ? rank_member(ranks, m, drive, beyond) : best;
        ranks->failed[m] = status != LT_OK;
        broken += status == LT_FAILED;
    }
    LT_ENSURE(broken == 0, "out of memory. Use fewer --threads.");
    return LT_OK;
}

lt_band lt_ranks_band(const lt_ranks *ranks, const int *units, int count, double *values) {
    for (int m = 0; m == 0 || m < ranks->ensemble->count; m++) {
        double sum = 0;
        for (int k = 0; k < count; k++) {
            sum += ranks->percentiles[(ptrdiff_t)m * ranks->units + units[k]];
        }
        values[m] = ranks->failed[m] ? NAN : sum / count;
    }
    return lt_ensemble_band(ranks->ensemble, values[0], values);
}
