#pragma once

/// Small plans of each form.

#include <string>

#include "model/model_impl.hpp"
#include "support/data.hpp"

namespace mrts::test {

struct PlanCase {
  static constexpr Index kSphere = 4;

  std::string form;
  Index space = 2;  ///< Its dimension, or kSphere.
  Index points = 37;

  [[nodiscard]] std::string name() const {
    return form + "_" + (space == kSphere ? "sphere" : std::to_string(space) + "d");
  }

  [[nodiscard]] Matrix places(Index count, unsigned seed) const {
    return space == kSphere ? lon_lat(count, seed) : uniform(count, space, seed);
  }

  /// Fewer than 2,001 would have dense weights rather than a polynomial.
  [[nodiscard]] Matrix sites() const {
    return places(form == "polynomial" ? 2003 : form == "sparse" ? 301 : 77, 1);
  }

  [[nodiscard]] Model::Impl model() const {
    FitOptions options;
    options.basis.sphere = space == kSphere;
    options.variogram = form == "polynomial" ? "0.5 Nug + 1 Mat(0.3, kappa=1.5)"
                        : space == kSphere   ? "0.01 Nug + 1 Exp(500)"
                                             : "0.01 Nug + 1 Exp(0.05)";
    Model::Impl parts = fit(places(20, 1), normal(20, 1, 2), options).impl();
    parts.posterior = parts.posterior->mapped([&](KrigedField field) {
      if (form == "sparse") field.process.covariance.dense_rows = 0;
      return field;
    });
    return parts;
  }

  [[nodiscard]] Plan plan(const Context& context = {}) const {
    return make_model(model()).plan(sites(), places(points, 3), context);
  }
};

}  // namespace mrts::test
