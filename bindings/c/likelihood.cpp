#include "convert.hpp"
#include "core/checks.hpp"

using namespace mrts;
using namespace mrts::c;

struct mrts_likelihood {  // NOLINT(readability-identifier-naming): the name is that of mrts.h.
  Likelihood value;
};

mrts_status mrts_likelihood_create(const mrts_sites* sites, mrts_matrix values,
                                   const mrts_fit_options* options, const mrts_context* context,
                                   mrts_likelihood** likelihood) {
  return create(likelihood, [&] {
    const auto [chosen, basis, rows] = to_request(options, sites);
    require(basis == nullptr, "a likelihood is of a variogram alone; do not give a basis");
    return Likelihood(rows.sites, to_view(values), chosen, to_context(context));
  });
}

mrts_status mrts_likelihood_at(const mrts_likelihood* likelihood, const char* variogram,
                               const double* numbers, int64_t count, const mrts_context* context,
                               double* value, double* gradient) {
  return guarded([&] {
    const Likelihood& of_data = required(likelihood, "likelihood").value;
    const std::string_view text = &required(variogram, "variogram");
    require(count >= 0, "count is {}", count);
    std::vector<double> given;
    if (count > 0) given.assign(&required(numbers, "numbers"), numbers + count);
    double& result = required(value, "value");
    if (gradient == nullptr) {
      result = of_data.value(text, given, to_context(context));
      return;
    }
    const LogLikelihood found = of_data.at(text, given, to_context(context));
    result = found.value;
    std::copy(found.gradient.begin(), found.gradient.end(), gradient);
  });
}

void mrts_likelihood_free(mrts_likelihood* likelihood) {
  delete likelihood;
}
