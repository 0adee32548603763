#pragma once

/// The boundary between the library and its CUDA module, which is loaded at run time so that a
/// process without a GPU never pays for CUDA's libraries. No CUDA type crosses it, and the module
/// uses only what is inline in the library's headers.

#include <memory>
#include <string>

#include "backend/resident.hpp"
#include "mrts/context.hpp"
#include "mrts/error.hpp"

namespace mrts::cuda {

/// The build has no CUDA, or the machine no driver or no device.
class MRTS_API NoGpu : public DeviceError {
 public:
  using DeviceError::DeviceError;
};

/// How much of a GPU's start is still to come.
enum class Readiness {
  cold,
  has_context,  ///< The application has started it.
  warm,         ///< An earlier call has left its handles and memory there.
};

/// What is known of a GPU without starting it.
struct Card {
  std::string name;
  double rate = 0;  ///< Its peak, in double-precision operations a second.
  Readiness readiness = Readiness::cold;
};

/// Terms of several groups in device memory.
class DeviceTerms {
 public:
  virtual ~DeviceTerms() = default;
  /// Adds each group's sums to those at its place in `totals`.
  virtual void add_sums(const Whitening& whitening, const std::vector<GroupSums*>& totals) = 0;
  /// Overwrites the two columns of `totals` with what CovarianceDerivatives::add_totals takes.
  virtual void differentiate(const Whitening& whitening, const CovarianceParameters& parameters,
                             const std::vector<const Sensitivity*>& sensitivities,
                             MutableMatrixView totals) = 0;
};

/// One GPU with its streams and handles. Every view is of host memory, and every call has
/// finished when it returns. What it makes must not outlive it.
class Gpu {
 public:
  virtual ~Gpu() = default;

  /// Φ(rows, cols). This and the next bring whole matrices down, for cross-checks only.
  virtual void assemble(Radial radial, MatrixView rows, MatrixView cols, MutableMatrixView out) = 0;
  /// The lower triangle of QΦQ.
  virtual void project(Radial radial, MatrixView knots, MatrixView u, MutableMatrixView out) = 0;

  /// As Backend::solve_dense, for as many pairs as `vectors` has columns.
  virtual void solve_dense(Radial radial, MatrixView knots, MatrixView u, MutableMatrixView values,
                           MutableMatrixView vectors, MutableMatrixView phi_u) = 0;
  virtual std::unique_ptr<Operator> exact_operator(Radial radial, MatrixView knots) = 0;
  virtual std::unique_ptr<Evaluator> evaluator(const Spline& spline) = 0;

  /// The device memory that may still be taken, and what some terms need of it besides scratch.
  [[nodiscard]] virtual double available() const = 0;
  [[nodiscard]] virtual double bytes_for(const VecchiaTerms& terms) const = 0;
  /// None of the `groups` is empty.
  virtual std::unique_ptr<DeviceTerms> upload(const std::vector<const VecchiaTerms*>& groups) = 0;
  /// The same, but their neighbours and functions are found there. Null if it does not keep their
  /// rows, or if they need more `room`.
  virtual std::unique_ptr<DeviceTerms> make_terms(const SampledTerms& sample, double room) = 0;

  /// From now on it keeps what it is sent of that `memory`, and takes it from there again.
  virtual void keep_copies_in(UnchangingMemory& memory) = 0;

  virtual ResidentStages& stages() = 0;
};

struct ArrayAccess;
class Replay;

struct Module {
  const char* version;  ///< Must equal the library's: this interface is private and may change.
  /// These throw NoGpu, or another DeviceError if the driver or the device is not usable.
  int (*count_devices)();
  Card (*describe)(const GpuOptions& options);
  std::unique_ptr<Gpu> (*open)(const GpuOptions& options);
  const ArrayAccess& (*arrays)();
  void (*release_memory)();
  std::unique_ptr<Replay> (*open_replay)(const GpuOptions& options);
};

/// Loads the module on first use.
/// @throws DeviceError that says whether the build, the driver or the module is missing.
const Module& load_module();
/// The same if it has been loaded, and otherwise null.
const Module* loaded_module();

}  // namespace mrts::cuda

/// The module's one exported symbol.
extern "C" MRTS_API const mrts::cuda::Module* mrts_cuda_module();
