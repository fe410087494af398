/* One compartment as a predictor: the baseline that the full model has to beat. */
#include "lib/bedside/bedside.h"

const lt_field lt_compartment_fields[] = {
    {LT_NUMBER(lt_compartment, elastance_mbar_ml, -1e6, 1e6)},
    {LT_NUMBER(lt_compartment, resistance_mbar_s_ml, -1e6, 1e6)},
    {LT_NUMBER(lt_compartment, turbulence_mbar_s2_ml2, -1e6, 1e6)},
    {LT_NUMBER(lt_compartment, error_mbar, 0, 1e6)},
    {0},
};

static double flow_under(const lt_compartment *fit, double head_mbar, double resistance) {
    return 2 * head_mbar /
           (resistance +
            sqrt(lt_square(resistance) + 4 * fit->turbulence_mbar_s2_ml2 * fabs(head_mbar)));
}

/* Trapezoidal steps under the recorded pressure, from the start of the breath before. */
double lt_compartment_tidal_volume_ml(const lt_compartment *fit, const lt_part *part,
                                      const lt_breath *breath) {
    if (!(fit->elastance_mbar_ml > 0 && fit->resistance_mbar_s_ml > 0 &&
          fit->turbulence_mbar_s2_ml2 >= 0)) {
        return NAN;
    }
    const lt_trace *trace = &part->trace;
    const lt_breath *first = breath > part->breaths.items ? breath - 1 : breath;
    const double half_s = trace->interval_s / 2;
    double volume = first->peep_before_mbar / fit->elastance_mbar_ml;
    double flow = 0;
    double start = volume;
    double most = 0;
    for (int i = first->start + 1; i <= breath->end; i++) {
        const double time_s = lt_trace_time(trace, i);
        volume += half_s * flow;
        flow = lt_spans_hold(&part->occlusions, time_s, time_s)
                   ? 0
                   : flow_under(fit, trace->paw_mbar[i] - fit->elastance_mbar_ml * volume,
                                fit->resistance_mbar_s_ml + half_s * fit->elastance_mbar_ml);
        volume += half_s * flow;
        start = i <= breath->start ? volume : start;
        most = fmax(most, volume - start);
    }
    return most;
}
