// How the model's choices are spelled: on the command line, in Python and in model files.

#include <array>

#include "mrts/dates.hpp"
#include "mrts/validation.hpp"

namespace mrts {
namespace {

// `words` are in the order of the enumerators.
template <class Enum, class... Words>
std::string_view spell(Enum value, Words... words) {
  return std::array<std::string_view, sizeof...(words)>{words...}.at(
      static_cast<std::size_t>(value));
}

}  // namespace

std::string_view to_string(Method method) {
  return spell(method, "auto", "ml");
}

std::string_view to_string(Mean mean) {
  return spell(mean, "zero", "constant", "supplied");
}

std::string_view to_string(Structure structure) {
  return spell(structure, "auto", "spline", "shrunk", "unstructured", "brownian");
}

std::string_view to_string(FineScale fine_scale) {
  return spell(fine_scale, "auto", "none", "exponential", "matern32", "matern52", "two-ranges",
               "three-ranges", "variogram");
}

std::string_view to_string(Anisotropy anisotropy) {
  return spell(anisotropy, "auto", "none", "geometric");
}

std::string_view to_string(Transform transform) {
  return spell(transform, "none", "auto", "log", "sqrt", "boxcox", "logit", "softplus");
}

std::string_view to_string(LocalVariance local_variance) {
  return spell(local_variance, "auto", "none");
}

std::string_view to_string(Dynamics dynamics) {
  return spell(dynamics, "auto", "none", "autoregressive");
}

std::string_view to_string(Family family) {
  return spell(family, "normal", "binomial", "poisson");
}

std::string_view to_string(EffectKind kind) {
  return spell(kind, "curve", "season", "trend", "level", "slope");
}

std::string_view to_string(Calendar calendar) {
  return spell(calendar, "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day");
}

std::string_view to_string(DateOrder order) {
  return spell(order, "auto", "day-first", "month-first");
}

std::string_view to_string(Split split) {
  return spell(split, "random", "blocks", "values", "future", "groups");
}

}  // namespace mrts
