#include "core/memory_kinds.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "core/checks.hpp"
#include "system/gpu_driver.hpp"

namespace mrts {
namespace {

enum class MemoryKind { host, device, managed };

struct Residence {
  MemoryKind kind = MemoryKind::host;
  int device = kAnyGpu;
};

Residence residence_of(std::uintptr_t address) {
  // From CUpointer_attribute and CUmemorytype in cuda.h.
  constexpr int kMemoryType = 2;
  constexpr int kIsManaged = 8;
  constexpr int kDeviceOrdinal = 9;
  constexpr unsigned kDeviceMemory = 2;

  const GpuDriver* driver = loaded_gpu_driver();
  if (driver == nullptr) return {};
  unsigned type = 0;
  unsigned is_managed = 0;
  int device = kAnyGpu;
  std::array<int, 3> questions = {kMemoryType, kIsManaged, kDeviceOrdinal};
  std::array<void*, 3> answers = {&type, &is_managed, &device};
  if (driver->pointer_attributes(questions.size(), questions.data(), answers.data(), address) != 0)
    return {};
  if (is_managed != 0) return {MemoryKind::managed};
  return type == kDeviceMemory ? Residence{MemoryKind::device, device} : Residence{};
}

}  // namespace

void require_on_host(const void* pointer, std::string_view name) {
  const Residence home = residence_of(reinterpret_cast<std::uintptr_t>(pointer));
  require(home.kind != MemoryKind::device,
          "{} is in the memory of GPU {}, but was given as host memory; give it as a device array "
          "where one is taken, or copy it to the host",
          name, home.device);
}

template <class Scalar>
int require_on_gpu(GpuView<const Scalar> view, std::string_view name, int device) {
  require(view.rows() >= 0 && view.cols() >= 0, "{} has a negative size, {} × {}", name,
          view.rows(), view.cols());
  if (view.empty()) return device;
  require(view.data() != nullptr, "{} is a {} × {} view of a null pointer", name, view.rows(),
          view.cols());
  const auto start = reinterpret_cast<std::uintptr_t>(view.data());
  const Residence home = residence_of(start);
  require(home.kind != MemoryKind::host,
          "{} is in host memory, but was given as a device array; give it as a host array, or copy "
          "it to the GPU",
          name);
  require(home.device == kAnyGpu || device < 0 || home.device == device,
          "{} is on GPU {}, but the call is for GPU {}; its arrays and its context must agree",
          name, home.device, device);
  // A kernel that met either fault would spoil the application's context for good.
  require(start % sizeof(Scalar) == 0, "{} is not aligned to its entries of {} bytes", name,
          sizeof(Scalar));
  constexpr double kBeyondAnyMemory = 1e15;
  const double down = static_cast<double>(view.rows() - 1) * static_cast<double>(view.row_stride());
  const double along =
      static_cast<double>(view.cols() - 1) * static_cast<double>(view.col_stride());
  const auto reaches = [&](double entries) {
    if (std::abs(entries) > kBeyondAnyMemory) return false;
    const Residence end = residence_of(start + static_cast<Index>(entries) * sizeof(Scalar));
    return end.kind == home.kind && end.device == home.device;
  };
  require(reaches(std::min(down, 0.0) + std::min(along, 0.0)) &&
              reaches(std::max(down, 0.0) + std::max(along, 0.0)),
          "{} is {} × {} with strides of {} and {}, which reaches beyond its device memory", name,
          view.rows(), view.cols(), view.row_stride(), view.col_stride());
  return device < 0 ? home.device : device;
}

template <class Scalar>
int require_room_on_gpu(GpuView<Scalar> view, std::string_view name, int device) {
  require(view.empty() || ((view.rows() == 1 || view.row_stride() != 0) &&
                           (view.cols() == 1 || view.col_stride() != 0)),
          "{} has a stride of zero, but is to be written to", name);
  return require_on_gpu(GpuView<const Scalar>(view), name, device);
}

template int require_on_gpu(GpuView<const double>, std::string_view, int);
template int require_on_gpu(GpuView<const float>, std::string_view, int);
template int require_room_on_gpu(GpuView<double>, std::string_view, int);
template int require_room_on_gpu(GpuView<float>, std::string_view, int);

}  // namespace mrts
