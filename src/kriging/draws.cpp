#include "kriging/draws.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "kriging/patches.hpp"
#include "kriging/separable_draws.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

void require_memory_for(const KrigedPoints& at, Index draws, const Job& job) {
  constexpr Index kSitesPerPoint = 128;
  constexpr Index kCopies = 5;
  // Besides its draws a row has its place in the trees, and in time its weights on earlier places.
  const Index for_geometry = at.process.covariance.frame.time ? 120 : 20;
  const Index n = at.points.rows();
  const Index rows = n + std::min(at.group.data.rows(), kSitesPerPoint * n);
  const Matrix& factor = at.group.error_factor;
  job.require_memory(kCopies * bytes_of(rows + factor.cols() + factor.rows(), draws) +
                         bytes_of(rows, for_geometry),
                     fmt::format("{} draws at {} points", draws, n),
                     "ask for fewer draws or points at a time");
}

// ξ's error in time: a draw from the prior, less what is kriged from its noisy values at the sites.
// Those have the error of the `effects` added, since the data leave it to ξ.
Matrix errors_in_time(const KrigedPoints& at, const EffectFields& effects, Random& random,
                      const Job& job) {
  const Kernel kernel = at.process.covariance.kernel();
  const Matrix located = at.located();
  const Index draws = effects.prepared_columns();
  if (!at.kriging) return separable_draws(kernel, {}, located, draws, random, job);
  const NearbySites& sites = at.kriging->sites();
  const Patches patches(sites, located, job);
  const std::vector<Index>& used = patches.used();
  Matrix prior =
      separable_draws(kernel, select_rows(sites.points(), used), located, draws, random, job);
  const MutableMatrixView values = prior.row_block(0, length(used));
  const Group near = at.group.data.subset(used);
  add_scaled(1, effects.at(near.sites, near.covariates), values);
  for_each_entry(values, [&](Index i, Index j) {
    values(i, j) += std::sqrt(sites.errors()(used[i], 0)) * random.normal();
  });
  Matrix errors(prior.row_block(length(used), located.rows()));
  patches.subtract_kriged(kernel, values, errors, job);
  return errors;
}

Matrix errors_in_space(const KrigedPoints& at, const EffectFields& effects, Random& random,
                       const Job& job) {
  const auto step = [&](Index /*point*/, double sd, MutableMatrixView values) {
    for (Index j = 0; j < values.rows(); ++j) values(j, 0) += sd * random.normal();
  };
  return draw_in_sequence(at, effects, maximin_rows(at.located()), step, job);
}

}  // namespace

Matrix FieldDraws::total() && {
  add_scaled(1, fine_scale, effects);
  return std::move(effects);
}

FieldDraws draw_errors(const KrigedPoints& at, Index draws, Random& random, const Job& job,
                       MatrixView of_beta) {
  require_memory_for(at, draws, job);
  Matrix normals = random.normals(at.group.error_factor.cols(), draws);
  if (const Index shared = std::min(of_beta.rows(), normals.rows()); shared > 0)
    copy(of_beta.row_block(0, shared), normals.row_block(0, shared));
  const EffectFields effects(at.process.effects.basis, {product(at.group.error_factor, normals)},
                             at.points, job);
  const Covariance& covariance = at.process.covariance;
  const Index n = at.points.rows();
  return {effects.at(at.points, at.columns), n == 0 || !covariance.has_field() ? Matrix(n, draws)
                                             : covariance.frame.time
                                                 ? errors_in_time(at, effects, random, job)
                                                 : errors_in_space(at, effects, random, job)};
}

}  // namespace mrts
