// cuBLAS and cuSOLVER, as their documentation describes them.

#include <cublas_v2.h>
#include <cusolverDn.h>

#include <type_traits>
#include <utility>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "internal.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

struct cublasContext {
  cudaStream_t stream = nullptr;
};
struct cusolverDnContext {
  cudaStream_t stream = nullptr;
};
struct cusolverDnParams {};

using namespace mrts;
using namespace mrts::emulator;

namespace {

template <class Handle>
constexpr bool kHoldsMemory = !std::is_same_v<Handle, cusolverDnParams>;

template <class Handle>
bool create(const char* name, Handle** handle) {
  const Lock lock;
  if (fails_in_context(name)) return false;
  *handle = new Handle;
  adopt(*handle, [created = *handle] { delete created; });
  if (kHoldsMemory<Handle>) ++state().allocations;
  return true;
}

template <class Handle>
void destroy(Handle* handle) {
  const Lock lock;
  if (kHoldsMemory<Handle>) {
    count_synchronisation();
    drain_all();
  }
  release(handle);
}

template <class Handle>
void queue_call(const char* name, Handle* handle, std::function<void()> work) {
  demand_live(handle);
  count_launch(name);
  enqueue(handle->stream, std::move(work));
}

MutableMatrixView device_matrix(const void* data, Index rows, Index cols, Index stride) {
  demand(rows > 0 && cols > 0 && stride >= rows, "a bad size or leading dimension");
  demand(on_device(data, ((cols - 1) * stride + rows) * sizeof(double)),
         "a matrix that is too short, or not on the device");
  return {static_cast<double*>(const_cast<void*>(data)), rows, cols, 1, stride};
}

MatrixView operand(cublasOperation_t operation, const double* data, Index rows, Index cols,
                   Index stride) {
  if (operation == CUBLAS_OP_N) return device_matrix(data, rows, cols, stride);
  return device_matrix(data, cols, rows, stride).transposed();
}

std::size_t device_workspace(Index n) {
  return 4 * n * n * sizeof(double);
}
constexpr std::size_t kHostWorkspace = 100;

// Overwrites all of `a` and `w`, and leaves in them only what cuSOLVER promises.
void solve_range(MutableMatrixView a, MutableMatrixView w, Index first, Index count) {
  const Index n = a.rows();
  const Eigenpairs pairs = all_eigenpairs(Matrix(a));
  fill(a, kNaN);
  fill(w, kNaN);
  for (Index j = 0; j < count; ++j) {
    w(j, 0) = pairs.values[n - first - j];
    copy(pairs.vectors.col_block(n - first - j, 1), a.col_block(j, 1));
    if (j % 3 == 0) scale(a.col_block(j, 1), -1);
  }
  if (state().corrupt_eigenvectors) add_scaled(1e-3, a.col_block(0, 1), a.col_block(1, 1));
}

}  // namespace

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  return create("cublasCreate", handle) ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_ALLOC_FAILED;
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  destroy(handle);
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream) {
  const Lock lock;
  if (fails_in_context("cublasSetStream")) return CUBLAS_STATUS_NOT_INITIALIZED;
  demand_live(handle);
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

const char* cublasGetStatusString(cublasStatus_t /*status*/) {
  return "an emulated failure";
}

cublasStatus_t cublasDgemm_64(cublasHandle_t handle, cublasOperation_t transa,
                              cublasOperation_t transb, int64_t m, int64_t n, int64_t k,
                              const double* alpha, const double* a, int64_t lda, const double* b,
                              int64_t ldb, const double* beta, double* c, int64_t ldc) {
  const Lock lock;
  if (fails_in_context("cublasDgemm_64")) return CUBLAS_STATUS_EXECUTION_FAILED;
  queue_call(__func__, handle,
             [left = operand(transa, a, m, k, lda), right = operand(transb, b, k, n, ldb),
              result = device_matrix(c, m, n, ldc), factor = *alpha, keep = *beta] {
               if (keep == 0) fill(result, 0);
               scale(result, keep);
               add_product(factor, left, right, result);
             });
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDdgmm_64(cublasHandle_t handle, cublasSideMode_t side, int64_t m, int64_t n,
                              const double* a, int64_t lda, const double* x, int64_t incx,
                              double* c, int64_t ldc) {
  const Lock lock;
  if (fails_in_context(__func__)) return CUBLAS_STATUS_EXECUTION_FAILED;
  demand(side == CUBLAS_SIDE_LEFT && (a != c || lda == ldc), "an unsupported use of dgmm");
  queue_call(__func__, handle,
             [from = device_matrix(a, m, n, lda), factors = device_matrix(x, 1, m, incx),
              to = device_matrix(c, m, n, ldc)] {
               for_each_entry(to, [&](Index i, Index j) { to(i, j) = factors(0, i) * from(i, j); });
             });
  return CUBLAS_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
  return create(__func__, handle) ? CUSOLVER_STATUS_SUCCESS : CUSOLVER_STATUS_ALLOC_FAILED;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
  destroy(handle);
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* parameters) {
  return create(__func__, parameters) ? CUSOLVER_STATUS_SUCCESS : CUSOLVER_STATUS_ALLOC_FAILED;
}

cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t parameters) {
  destroy(parameters);
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t stream) {
  const Lock lock;
  if (fails_in_context(__func__)) return CUSOLVER_STATUS_NOT_INITIALIZED;
  demand_live(handle);
  handle->stream = stream;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXsyevdx_bufferSize(cusolverDnHandle_t, cusolverDnParams_t,
                                              cusolverEigMode_t, cusolverEigRange_t,
                                              cublasFillMode_t, int64_t n, cudaDataType,
                                              const void*, int64_t, void*, void*, int64_t, int64_t,
                                              int64_t*, cudaDataType, const void*, cudaDataType,
                                              size_t* device_bytes, size_t* host_bytes) {
  const Lock lock;
  if (fails_in_context(__func__)) return CUSOLVER_STATUS_INTERNAL_ERROR;
  if (n > state().largest_syevdx) return CUSOLVER_STATUS_INVALID_VALUE;
  *device_bytes = device_workspace(n);
  *host_bytes = kHostWorkspace;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXsyevdx(
    cusolverDnHandle_t handle, cusolverDnParams_t, cusolverEigMode_t jobz, cusolverEigRange_t range,
    cublasFillMode_t uplo, int64_t n, cudaDataType a_type, void* a, int64_t lda, void* vl, void* vu,
    int64_t il, int64_t iu, int64_t* found, cudaDataType w_type, void* w, cudaDataType compute_type,
    void* device_buffer, size_t device_bytes, void* host_buffer, size_t host_bytes, int* info) {
  const Lock lock;
  if (fails_in_context(__func__)) return CUSOLVER_STATUS_INTERNAL_ERROR;
  demand(jobz == CUSOLVER_EIG_MODE_VECTOR && range == CUSOLVER_EIG_RANGE_I &&
             a_type == CUDA_R_64F && w_type == CUDA_R_64F && compute_type == CUDA_R_64F,
         "an unsupported use of syevdx");
  demand(!on_device(vl, 1) && !on_device(vu, 1) && !on_device(found, 1),
         "vl, vu and meig must be on the host");
  demand(on_device(info, sizeof(int)), "info must be on the device");
  demand(device_bytes >= device_workspace(n) && on_device(device_buffer, device_bytes),
         "a bad device workspace");
  demand(host_bytes >= kHostWorkspace && host_buffer != nullptr && !on_device(host_buffer, 1),
         "a bad host workspace");
  if (il < 1 || il > iu || iu > n) return CUSOLVER_STATUS_INVALID_VALUE;

  *found = iu - il + 1;
  const int outcome =
      fails_in_context("cusolverDnXsyevdx") ? 1 : 0;  // It may also fail to converge.
  queue_call(__func__, handle,
             [=, matrix = device_matrix(a, n, n, lda), values = device_matrix(w, n, 1, n)] {
               mirror_lower(uplo == CUBLAS_FILL_MODE_LOWER ? matrix : matrix.transposed());
               solve_range(matrix, values, il, iu - il + 1);
               *info = outcome;
             });
  count_synchronisation();  // It returns `found` to the host, though it need not wait for the rest.
  return CUSOLVER_STATUS_SUCCESS;
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
