#pragma once

#include <list>
#include <string_view>

#include "cuda/array_access.hpp"

namespace mrts {

/// The device arrays of one call, on their way to the host and back. Each step is queued behind
/// what the context's stream holds, or CUDA's legacy default stream if it has none, and has
/// finished when it returns. Exported for the Python package.
class MRTS_API Staging {
 public:
  explicit Staging(Context context) : context_(std::move(context)) {}

  /// Every array is checked before any is used, since the first that is on a GPU settles which one
  /// the call is for.
  /// @throws InvalidInput, which says `name`.
  void check(const GpuInput& array, std::string_view name);
  void check_result(const GpuOutput& array, Index rows, Index cols, std::string_view name);
  /// The one given, with that GPU.
  [[nodiscard]] const Context& context() const { return context_; }

  [[nodiscard]] Matrix fetch(const GpuInput& array) const;
  /// The same as a view, which lasts as long as this object.
  MatrixView keep(const GpuInput& array) { return kept_.emplace_back(fetch(array)); }
  /// These two do nothing if the array is empty.
  /// @throws NumericalError, which says `name`, if a result overflows the array's type.
  void deliver(MatrixView result, const GpuOutput& array, std::string_view name) const;
  void evaluate(const Spline& spline, const GpuInput& points, const GpuOutput& values) const;

  /// Room for a result on that GPU.
  [[nodiscard]] std::unique_ptr<cuda::GivenMemory> allocate(std::size_t bytes) const;

 private:
  [[nodiscard]] GpuOptions options() const;

  Context context_;
  std::list<Matrix> kept_;
};

}  // namespace mrts
