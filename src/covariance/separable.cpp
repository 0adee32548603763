#include "covariance/separable.hpp"

#include <cmath>
#include <utility>

#include "core/constants.hpp"

namespace mrts {

double SeparableTerm::memory(double lag) const {
  return lag == 0 ? 1 : std::isinf(lag) ? 0 : scalar::exponential(-rate * lag);
}

double SeparableTerm::renewed(double lag) const {
  return lag == 0 ? 0 : std::isinf(lag) ? 1 : -std::expm1(-2 * rate * lag);
}

std::vector<SeparableTerm> separable_terms(const Kernel& kernel) {
  std::vector<SeparableTerm> terms;
  for (int t = 0; t < kernel.count; ++t) {
    TermForm form = kernel.terms[t];
    const double rate = std::exchange(form.time_rate, 0);
    terms.push_back({{{form}, 1, 0, form.value[0], false, kernel.is_plain}, rate});
  }
  if (kernel.white > 0) terms.push_back({{{}, 0, kernel.white, kernel.white}, kInfinity});
  return terms;
}

}  // namespace mrts
