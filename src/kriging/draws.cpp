#include "kriging/draws.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/views.hpp"
#include "kriging/patches.hpp"
#include "kriging/separable_draws.hpp"
#include "kriging/sequential_draws.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

void require_memory_for(const KrigedPoints& at, Index draws, const Job& job) {
  constexpr Index kSitesPerPoint = 128;
  constexpr Index kCopies = 5;
  // Besides its draws a row has its place in the trees, and in time its weights on earlier places
  // and the fields of the error factor.
  const Matrix& factor = at.group.error_factor;
  const Index for_geometry = at.process.covariance.frame.time ? 300 + 3 * factor.cols() : 20;
  const Index n = at.points.rows();
  const Index rows = n + std::min(at.group.data.rows(), kSitesPerPoint * n);
  job.require_memory(kCopies * bytes_of(rows + factor.cols() + factor.rows(), draws) +
                         bytes_of(rows, for_geometry),
                     fmt::format("{} draws at {} points", draws, n),
                     "ask for fewer draws or points at a time");
}

// ξ's error in time: a draw from the prior, less what is kriged from its noisy values at the sites.
// An error in the `effects` is in the residuals at the sites too, so it is added to those values.
void draw_in_time(const KrigedPoints& at, const EffectFields& effects, Random& random,
                  const Job& job, FieldDraws& result) {
  const Covariance& covariance = at.process.covariance;
  const Patches patches(
      at, EffectFields(at.process.effects.basis, {at.group.error_factor}, at.points, job), job);
  const Index n = at.points.rows();
  const Index sites = patches.sites().rows();
  const Index draws = effects.prepared_columns();
  // Kriging cancels nearly all of a draw, but leaves some of the noise.
  constexpr double kLeftOfNoise = 0.1;
  const double noise =
      sites > 0 ? sum(patches.errors()) / static_cast<double>(sites) : covariance.error;
  const double resolution = kLeftOfNoise * noise + kRedundantShare * covariance.field_variance();
  Matrix prior = covariance.has_field()
                     ? separable_draws(covariance.kernel(), patches.sites(), patches.points(),
                                       resolution, draws, random, job)
                     : Matrix(n, draws);
  const MutableMatrixView values = prior.row_block(0, sites);
  if (sites > 0) {
    const Group near = at.group.data.subset(patches.used());
    add_scaled(1, effects.at(near.sites, near.covariates), values);
  }
  for_each_entry(values, [&](Index i, Index j) {
    values(i, j) += std::sqrt(patches.errors()(i, 0)) * random.normal();
  });
  result.fine_scale = Matrix(prior.row_block(sites, n));
  result.variances = patches.subtract_kriged(values, result.fine_scale);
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
  const Matrix coefficients = product(at.group.error_factor, normals);
  const EffectFields effects(at.process.effects.basis, {coefficients}, at.points, job);
  const Covariance& covariance = at.process.covariance;
  const Index n = at.points.rows();
  FieldDraws result{effects.at(at.points, at.columns), {}};
  if (n > 0 && covariance.frame.time) {
    draw_in_time(at, effects, random, job, result);
  } else {
    result.fine_scale = n > 0 && covariance.has_field()
                            ? draw_from_seed(at, effects, coefficients, random.seed(), job)
                            : Matrix(n, draws);
  }
  return result;
}

}  // namespace mrts
