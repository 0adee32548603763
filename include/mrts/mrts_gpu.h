/* mrts/device_arrays.hpp for C and Fortran: arrays in the memory of a GPU, or in managed memory.
 *
 * Each function is its namesake in mrts.h, and the handles are the same. The arrays of a call are
 * on one GPU, which is then the call's. They are read and written behind what the context's stream
 * holds, or the legacy default stream if that is null. All but the products of plans have finished
 * when they return. Host memory in an mrts_gpu_matrix is MRTS_INVALID_INPUT, as is device memory in
 * an mrts_matrix. After MRTS_DEVICE_ERROR or MRTS_NUMERICAL_ERROR, a result may be partly written.
 */
#ifndef MRTS_MRTS_GPU_H
#define MRTS_MRTS_GPU_H

/* NOLINTBEGIN(modernize-*,readability-identifier-naming): this is C. */
#include "mrts/mrts.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { MRTS_TYPE_DOUBLE, MRTS_TYPE_FLOAT };

/* As mrts_matrix, with entries of either type. The strides count entries. */
typedef struct mrts_gpu_matrix {
  const void* data;
  int64_t rows, cols, row_stride, col_stride;
  int64_t type;
} mrts_gpu_matrix;

MRTS_API mrts_gpu_matrix mrts_gpu_row_major(const double* data, int64_t rows, int64_t cols);
MRTS_API mrts_gpu_matrix mrts_gpu_column_major(const double* data, int64_t rows, int64_t cols);
MRTS_API mrts_gpu_matrix mrts_gpu_row_major_float(const float* data, int64_t rows, int64_t cols);
MRTS_API mrts_gpu_matrix mrts_gpu_column_major_float(const float* data, int64_t rows, int64_t cols);

typedef struct mrts_gpu_sites {
  size_t size;
  mrts_gpu_matrix coordinates;
  mrts_gpu_matrix replicate;
  mrts_gpu_matrix mean;
  mrts_gpu_matrix covariates;
  mrts_gpu_matrix error_sd;
  mrts_gpu_matrix relative_variance;
  mrts_gpu_matrix censored;
  mrts_gpu_matrix time;
  mrts_gpu_matrix categories;
  mrts_gpu_matrix above;
  mrts_gpu_matrix trials;
  mrts_gpu_matrix exposure;
} mrts_gpu_sites;

MRTS_API mrts_status mrts_gpu_basis_create(mrts_gpu_matrix sites, int64_t size,
                                           const mrts_basis_options* options,
                                           const mrts_context* context, mrts_basis** basis);
MRTS_API mrts_status mrts_gpu_basis_evaluate(const mrts_basis* basis, mrts_gpu_matrix points,
                                             const mrts_context* context, mrts_gpu_matrix values);
/* The `times` among the options are on the host. */
MRTS_API mrts_status mrts_gpu_fit(const mrts_gpu_sites* sites, mrts_gpu_matrix values,
                                  const mrts_fit_options* options, const mrts_context* context,
                                  mrts_model** model);
MRTS_API mrts_status mrts_gpu_model_predict(const mrts_model* model, const mrts_gpu_sites* points,
                                            const mrts_context* context, mrts_gpu_matrix mean,
                                            mrts_gpu_matrix sd, mrts_gpu_matrix sd_obs);

/* These only queue kernels on `stream`, a cudaStream_t, as mrts::Plan describes. Null takes that of
 * the plan's context. `values` and `out` are of one type. */
MRTS_API mrts_status mrts_gpu_plan_apply(const mrts_plan* plan, mrts_gpu_matrix values,
                                         mrts_gpu_matrix out, void* stream);
MRTS_API mrts_status mrts_gpu_plan_apply_transpose(const mrts_plan* plan, mrts_gpu_matrix values,
                                                   mrts_gpu_matrix out, void* stream);
MRTS_API mrts_status mrts_gpu_plan_gradient(const mrts_plan* plan, mrts_gpu_matrix values,
                                            mrts_gpu_matrix out, void* stream);
/* MRTS_DEVICE_CUDA once the plan's matrices are on a GPU, and until then MRTS_DEVICE_CPU; 0 for a
 * null plan. */
MRTS_API int64_t mrts_plan_device(const mrts_plan* plan);

/* Gives back the handles and device memory that earlier calls have kept: mrts::release_gpu_memory.
 */
MRTS_API mrts_status mrts_release_gpu_memory(void);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,readability-identifier-naming) */

#endif
