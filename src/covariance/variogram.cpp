#include "covariance/variogram.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "covariance/anisotropy.hpp"
#include "geometry/lon_lat.hpp"

namespace mrts {

Shape Variogram::Term::shape() const {
  return model == Model::spherical  ? Shape::spherical
         : model == Model::gaussian ? Shape::gaussian
                                    : Shape::matern;
}

Variogram Variogram::of(const Covariance& covariance, double nugget) {
  Variogram variogram{{{Model::nugget, nugget}}};
  for (const CovarianceTerm& term : covariance.terms) {
    variogram.terms.push_back(
        to_variogram_term(term, covariance.anisotropy, covariance.frame.is_sphere));
  }
  return variogram;
}

Variogram::Number Variogram::nugget() const {
  for (const Term& term : terms) {
    if (term.model == Model::nugget) return term.sill;
  }
  return 0;
}

bool Variogram::is_complete() const {
  return std::all_of(terms.begin(), terms.end(), [](const Term& term) {
    return term.sill && term.range && term.kappa &&
           std::count(term.ellipse.begin(), term.ellipse.end(), std::nullopt) == 0;
  });
}

double range_unit(Shape shape, double smoothness, bool on_sphere) {
  return rate_factor(shape, smoothness) / (on_sphere ? kDegree * kEarthRadius : 1);
}

Variogram::Term to_variogram_term(const CovarianceTerm& term, const Matrix& shared,
                                  bool on_sphere) {
  using Model = Variogram::Model;
  const Model model = term.shape == Shape::spherical  ? Model::spherical
                      : term.shape == Shape::gaussian ? Model::gaussian
                      : term.smoothness == 0.5        ? Model::exponential
                                                      : Model::matern;
  const auto [ellipse, factor] = ellipse_of(term.anisotropy.empty() ? shared : term.anisotropy);
  return {model,
          term.variance,
          term.range / (factor * range_unit(term.shape, term.smoothness, on_sphere)),
          {ellipse.begin(), ellipse.end()},
          term.smoothness};
}

}  // namespace mrts
