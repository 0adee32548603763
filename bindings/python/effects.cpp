#include "binding.hpp"

namespace mrts::python {

void bind_effects(nb::module_& module) {
  module.def("effect_curve", [](const Model& model, Index effect, const Array& at,
                                const Array& place, const nb::dict& options) {
    EffectCurve curve =
        unlocked(effect_curve, model, effect, to_view(at), to_view(place), to_context(options));
    return nb::make_tuple(to_numpy(std::move(curve.at)), to_numpy(std::move(curve.mean)),
                          to_numpy(std::move(curve.sd)));
  });
}

}  // namespace mrts::python
