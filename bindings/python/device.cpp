// Device arrays. The package works out their shapes, and passes each as a Layout.

#include <nanobind/stl/tuple.h>

#include <tuple>

#include "binding.hpp"
#include "devices/staging.hpp"

namespace mrts::python {
namespace {

// The address, rows, columns, their strides, and whether the entries are floats.
using Layout = std::tuple<std::uintptr_t, Index, Index, Index, Index, bool>;

template <class Scalar>
GpuView<Scalar> to_gpu_view(const Layout& layout) {
  const auto [address, rows, cols, row_stride, col_stride, is_of_floats] = layout;
  return GpuView<Scalar>::strided(static_cast<Scalar*>(to_pointer(address)), rows, cols, row_stride,
                                  col_stride);
}

GpuInput to_input(const Layout& layout) {
  if (std::get<bool>(layout)) return to_gpu_view<const float>(layout);
  return to_gpu_view<const double>(layout);
}

GpuOutput to_output(const Layout& layout) {
  if (std::get<bool>(layout)) return to_gpu_view<float>(layout);
  return to_gpu_view<double>(layout);
}

// What a DLPack capsule held. Its producer is told when this goes.
struct Tensor {
  nb::ndarray<nb::ro> array;
  bool is_writable = false;
};

struct GpuMemory {
  std::unique_ptr<cuda::GivenMemory> memory;
};

void bind_tensor(nb::module_& module) {
  nb::class_<Tensor>(module, "Tensor")
      .def_static("from_capsule",
                  [](const nb::handle& capsule) {
                    if (nb::ndarray<> writable; nb::try_cast(capsule, writable, false))
                      return Tensor{nb::ndarray<nb::ro>(writable), true};
                    return Tensor{nb::cast<nb::ndarray<nb::ro>>(capsule, false), false};
                  })
      .def_ro("is_writable", &Tensor::is_writable)
      .def("address",
           [](const Tensor& self) { return reinterpret_cast<std::uintptr_t>(self.array.data()); })
      .def("axes",
           [](const Tensor& self) {
             std::vector<std::tuple<std::size_t, Index>> axes;
             for (std::size_t axis = 0; axis < self.array.ndim(); ++axis)
               axes.emplace_back(self.array.shape(axis), self.array.stride(axis));
             return axes;
           })
      .def("type_name", [](const Tensor& self) {
        if (self.array.dtype() == nb::dtype<float>()) return "float32";
        return self.array.dtype() == nb::dtype<double>() ? "float64" : "";
      });
}

void bind_memory(nb::module_& module) {
  nb::class_<GpuMemory>(module, "GpuMemory")
      .def("note_writing",
           [](GpuMemory& self, std::uintptr_t stream) {
             self.memory->note_writing(to_pointer(stream));
           })
      .def("await_writing",
           [](const GpuMemory& self, std::uintptr_t stream) {
             self.memory->await_writing(to_pointer(stream));
           })
      .def("exporter", [](const GpuMemory& self, const std::vector<std::size_t>& shape,
                          bool is_of_floats, int gpu) {
        return nb::cast(nb::ndarray<nb::array_api>(
            self.memory->data(), shape.size(), shape.data(), nb::find(self), nullptr,
            is_of_floats ? nb::dtype<float>() : nb::dtype<double>(), nb::device::cuda::value, gpu));
      });
}

void bind_staging(nb::module_& module) {
  nb::class_<Staging>(module, "Staging")
      .def_static("create", [](const nb::dict& options) { return Staging(to_context(options)); })
      .def("check", [](Staging& self, const Layout& array,
                       std::string_view name) { self.check(to_input(array), name); })
      .def("fetch",
           [](const Staging& self, const Layout& array) {
             return to_numpy(unlocked(&Staging::fetch, self, to_input(array)));
           })
      .def(
          "deliver",
          [](const Staging& self, const Array& result, const Layout& array, std::string_view name) {
            unlocked(&Staging::deliver, self, to_view(result), to_output(array), name);
          })
      .def("allocate", [](const Staging& self, std::size_t bytes) {
        return GpuMemory{unlocked(&Staging::allocate, self, bytes)};
      });
}

// `product(plan, values, out, stream)` takes views of either type.
template <class Product>
void bind_queued_product(nb::module_& module, const char* name, Product product) {
  module.def(name, [product](const Plan& plan, const Layout& values, const Layout& out,
                             std::uintptr_t stream) {
    const nb::gil_scoped_release release;
    if (std::get<bool>(values))
      return product(plan, to_gpu_view<const float>(values), to_gpu_view<float>(out),
                     to_pointer(stream));
    product(plan, to_gpu_view<const double>(values), to_gpu_view<double>(out), to_pointer(stream));
  });
}

}  // namespace

void bind_device_arrays(nb::module_& module) {
  bind_tensor(module);
  bind_memory(module);
  bind_staging(module);
  module.def("gpu_count", gpu_count);
  module.def("release_gpu_memory", [] { unlocked(release_gpu_memory); });
  module.def("evaluate_on_gpu", [](const Basis& basis, const Layout& points, const Layout& values,
                                   const nb::dict& options) {
    unlocked([](const auto&... all) { evaluate(all...); }, basis, to_input(points),
             to_output(values), to_context(options));
  });
  bind_queued_product(module, "apply_on_gpu",
                      [](const Plan& plan, auto... rest) { plan.apply(rest...); });
  bind_queued_product(module, "apply_transpose_on_gpu",
                      [](const Plan& plan, auto... rest) { plan.apply_transpose(rest...); });
  bind_queued_product(module, "gradient_on_gpu",
                      [](const Plan& plan, auto... rest) { plan.gradient(rest...); });
}

}  // namespace mrts::python
