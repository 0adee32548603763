#pragma once

#include <cublas_v2.h>
#include <cuda_runtime_api.h>
#include <cusolverDn.h>

namespace mrts::cuda {

/// Each throws OutOfMemory or DeviceError, naming `call`, unless the status is success.
void check(cudaError_t status, const char* call);
void check(cublasStatus_t status, const char* call);
void check(cusolverStatus_t status, const char* call);

/// How often those have thrown or note_failure has been called, on all threads.
long failure_count();
void note_failure();

}  // namespace mrts::cuda

/// Calls a function of the runtime, cuBLAS or cuSOLVER, and checks its status.
#define MRTS_CALL(function, ...) ::mrts::cuda::check(function(__VA_ARGS__), #function)
