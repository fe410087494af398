/* The tuned sweeps: a bundle of twigs at a time, in one pass over memory a step, on several
 * threads. */
#ifndef LT_MODEL_VECTOR_VECTOR_KERNEL_H
#define LT_MODEL_VECTOR_VECTOR_KERNEL_H

#include "model/kernel.h"
#include "model/lung.h"

/* The network holds doubles, whatever lt_real is where this is included, so the kernel sees it as
 * rows of them: one for each element, with the members in their order. */
typedef struct {
    const lt_lung *lung;
    const int *order;
    double *airways, *units;
} lt_element_rows;

/* One source, compiled for each instruction set. Results do not depend on `threads`. */
lt_status lt_vector_kernel_portable(lt_arena *arena, lt_element_rows rows, int threads,
                                    lt_kernel *kernel);
lt_status lt_vector_kernel_avx2(lt_arena *arena, lt_element_rows rows, int threads,
                                lt_kernel *kernel);
lt_status lt_vector_kernel_avx512(lt_arena *arena, lt_element_rows rows, int threads,
                                  lt_kernel *kernel);

#endif
