#include "posterior/posterior.hpp"

#include <tuple>

#include "core/views.hpp"
#include "linalg/products.hpp"

namespace mrts {

std::vector<KrigedField> fields_of(const Posterior& posterior) {
  std::vector<KrigedField> fields;
  std::ignore =
      posterior.mapped([&](const KrigedField& field) { return fields.emplace_back(field); });
  return fields;
}

PriorDraws draw_process(const Process& process, MatrixView points, MatrixView covariates,
                        Index draws, Random& random, const Job& job) {
  Process known = process;
  // What lasts of β counts as known, and the effects of each time are drawn afresh.
  Effects& effects = known.effects = process.effects.at_other_times({});
  const Index own = effects.design.width_of_each_time();
  effects.beta_error = Matrix(effects.beta_error.col_block(effects.beta_error.cols() - own, own));
  const Matrix columns = effects.columns(points, covariates);
  FieldDraws parts =
      draw_errors({known, unobserved(known), nullptr, points, columns}, draws, random, job);
  const Matrix trend = product(columns, effects.beta);
  for_each_entry(parts.effects, [&](Index i, Index j) {
    parts.effects(i, j) += process.effects.centre.value + trend(i, 0);
  });
  return {std::move(parts), process.covariance.field_variance(), process.covariance.error};
}

}  // namespace mrts
