#include "lib/common/statistics.h"

#include "lib/common/numeric.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

double lt_quantile(double *values, int count, double share) {
    gsl_sort(values, 1, (size_t)count);
    return gsl_stats_quantile_from_sorted_data(values, 1, (size_t)count, share);
}

double lt_median(double *values, int count) {
    return gsl_stats_median(values, 1, (size_t)count);
}

double lt_robust_spread(double *values, int count) {
    const double normal_quartile_range = 1.349;
    const double upper = lt_quantile(values, count, 0.75);
    return (upper - gsl_stats_quantile_from_sorted_data(values, 1, (size_t)count, 0.25)) /
           normal_quartile_range;
}

lt_band lt_band_of_sample(double *values, int count) {
    gsl_sort(values, 1, (size_t)count);
    return (lt_band){lt_interpolate(values, count, 0.05 * count - 0.5),
                     lt_interpolate(values, count, 0.95 * count - 0.5)};
}
