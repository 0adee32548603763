#include "devices/staging.hpp"

#include "core/checks.hpp"
#include "core/memory_kinds.hpp"
#include "cuda/module.hpp"

namespace mrts {
namespace {

const cuda::ArrayAccess& arrays_of_module() {
  return cuda::load_module().arrays();
}

void require_written(bool is_finite, std::string_view name) {
  if (is_finite) return;
  throw NumericalError(fmt::format(
      "{} overflowed its device array; check that the points are in the same units as the sites, "
      "or give doubles",
      name));
}

}  // namespace

void Staging::check(const GpuInput& array, std::string_view name) {
  int& device = context_.gpu.index;
  device = std::visit([&](auto view) { return require_on_gpu(view, name, device); }, array);
}

void Staging::check_result(const GpuOutput& array, Index rows, Index cols, std::string_view name) {
  const auto shape = shape_of(array);
  require(shape == std::pair(rows, cols), "{} is {} × {} but must be {} × {}", name, shape.first,
          shape.second, rows, cols);
  int& device = context_.gpu.index;
  device = std::visit([&](auto view) { return require_room_on_gpu(view, name, device); }, array);
}

Matrix Staging::fetch(const GpuInput& array) const {
  const auto [rows, cols] = shape_of(array);
  Matrix copy(rows, cols);
  if (!is_empty(array)) arrays_of_module().fetch(options(), array, copy);
  return copy;
}

void Staging::deliver(MatrixView result, const GpuOutput& array, std::string_view name) const {
  if (!is_empty(array)) require_written(arrays_of_module().deliver(options(), result, array), name);
}

void Staging::evaluate(const Spline& spline, const GpuInput& points,
                       const GpuOutput& values) const {
  if (!is_empty(values))
    require_written(arrays_of_module().evaluate(options(), spline, points, values), "the basis");
}

std::unique_ptr<cuda::GivenMemory> Staging::allocate(std::size_t bytes) const {
  return arrays_of_module().allocate(options(), bytes);
}

// A private stream would not wait for the kernels that are still filling the caller's arrays.
GpuOptions Staging::options() const {
  constexpr std::uintptr_t kLegacyStream = 1;  // cudaStreamLegacy.
  GpuOptions options = context_.gpu;
  // NOLINTNEXTLINE(performance-no-int-to-ptr): so CUDA defines it.
  if (options.stream == nullptr) options.stream = reinterpret_cast<void*>(kLegacyStream);
  return options;
}

}  // namespace mrts
