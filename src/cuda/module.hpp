#pragma once

/// The boundary between the library and its CUDA module, which is loaded at run time so that a
/// process without a GPU never pays for CUDA's libraries. No CUDA type crosses it, and the module
/// uses only what is inline in the library's headers.

#include <memory>
#include <string>

#include "backend/backend.hpp"
#include "mrts/context.hpp"

namespace mrts::cuda {

/// One GPU with its streams and handles. Every view is of host memory, and every call has
/// finished when it returns.
class Gpu {
 public:
  virtual ~Gpu() = default;
  [[nodiscard]] virtual std::string name() const = 0;

  /// Φ(rows, cols). This and the next bring whole matrices down, for cross-checks only.
  virtual void assemble(Radial radial, MatrixView rows, MatrixView cols, MutableMatrixView out) = 0;
  /// The lower triangle of QΦQ.
  virtual void project(Radial radial, MatrixView knots, MatrixView u, MutableMatrixView out) = 0;

  /// As Backend::solve_dense, for as many pairs as `vectors` has columns.
  virtual void solve_dense(Radial radial, MatrixView knots, MatrixView u, MutableMatrixView values,
                           MutableMatrixView vectors, MutableMatrixView phi_u) = 0;
  virtual std::unique_ptr<Operator> exact_operator(Radial radial, MatrixView knots) = 0;
  virtual std::unique_ptr<Evaluator> evaluator(const Spline& spline, Index rows) = 0;
};

struct Module {
  const char* version;  ///< Must equal the library's: this interface is private and may change.
  /// @throws DeviceError if the driver or the device is missing.
  std::unique_ptr<Gpu> (*open)(const GpuOptions& options);
  int (*count_devices)();  ///< Throws likewise.
};

/// Loads the module on first use.
/// @throws DeviceError that says whether the build, the driver or the module is missing.
const Module& load_module();

}  // namespace mrts::cuda

/// The module's one exported symbol.
extern "C" MRTS_API const mrts::cuda::Module* mrts_cuda_module();
