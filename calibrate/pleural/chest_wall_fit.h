/* The chest wall's curve, from oesophageal pressure against volume. */
#ifndef LT_CALIBRATE_PLEURAL_CHEST_WALL_FIT_H
#define LT_CALIBRATE_PLEURAL_CHEST_WALL_FIT_H

#include "lib/bedside/bedside.h"

/* Both signals are smoothed alike, which takes out the heartbeat and keeps their relation. */
typedef struct {
    double time_s;
    double volume_ml; /* above the end of a normal expiration */
    double pes_mbar;
    int piece; /* a few seconds that share one baseline */
    bool used; /* false within a swallow or a jump of the baseline */
} lt_wall_point;

typedef struct {
    LT_LIST(lt_wall_point) points;
    int pieces, pieces_dropped;
    double error_mbar;
    bool found; /* false if Pes does not rise with volume, as from a misplaced balloon */
} lt_wall_fit;

/* The measured volume of the slow inflation's peak, or else of a normal breath. */
double lt_bedside_span_ml(const lt_bedside *bedside);

/* Fits a, b, c and d of `wall`, whose volumes are set. Without a slow inflation the curve is
 * straight, since a tidal range says nothing of its bend. It always rises, at any volume. */
lt_status lt_chest_wall_fit(lt_arena *arena, const lt_bedside *bedside, lt_chest_wall *wall,
                            lt_wall_fit *fit);

#endif
