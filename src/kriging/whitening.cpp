#include "kriging/whitening.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "kriging/sequential_draws.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// What the errors so far tell of the standard normals w behind the error of the effects: Kalman's
// filter, in Potter's square-root form.
class EffectFilter {
 public:
  EffectFilter(Index size, Index draws) : root_(identity(size)), means_(draws, size) {}

  // Takes a `step` at a point whose error has these `means` plus loadings' w, and this `sd`,
  // given w.
  void update(const DrawStep& step, Index point, double sd, MatrixView loadings,
              MutableMatrixView means) {
    const Matrix whitened = product(root_.transposed(), loadings);
    const double total_sd = std::sqrt(sd * sd + squared_norm(whitened));
    add_product(1, means_, loadings, means);
    Matrix shortfall(means);
    step(point, total_sd, means);
    if (!(total_sd > 0)) return;
    add_scaled(-1, means, shortfall);
    const Matrix gain = product(root_, whitened);
    add_product(-1 / (total_sd * total_sd), shortfall, gain.transposed(), means_);
    add_product(-1 / (total_sd * (total_sd + sd)), gain, whitened.transposed(), root_);
  }

 private:
  Matrix root_;   // Of the covariance of w.
  Matrix means_;  // A row for each draw.
};

// As draw_in_sequence(), but for the whole error, with that of the effects integrated out.
void step_through_errors(const KrigedPoints& at, const std::vector<Index>& order, MatrixView noise,
                         Index draws, const DrawStep& step, const Job& job) {
  const Matrix& factor = at.group.error_factor;
  const Index size = factor.cols();
  job.require_memory(4 * bytes_of(size + draws, length(order)),
                     "draws at times that are predicted one by one",
                     "ask for fewer draws or points at a time");
  // Beside the draws goes one for each entry of w, in which that is 1 and ξ cancels it at every
  // point. So its conditional mean is how much the point still loads on that entry.
  const EffectFields effects(at.process.effects.basis,
                             {side_by_side(factor, Matrix(factor.rows(), draws))}, at.points, job);
  const Matrix patterns(effects.at(at.points, at.columns).col_block(0, size).transposed());
  EffectFilter filter(size, draws);
  const auto whole_step = [&](Index point, double sd, MutableMatrixView values) {
    const MutableMatrixView loadings = values.row_block(0, size);
    add_scaled(1, patterns.col_block(point, 1), loadings);
    filter.update(step, point, sd, loadings, values.row_block(size, draws));
    copy(patterns.col_block(point, 1), loadings);
    scale(loadings, -1);
  };
  if (at.process.covariance.has_field()) {
    draw_in_sequence(at, effects, order, noise, whole_step, job);
    return;
  }
  for (const Index point : order) {
    Matrix zeros(size + draws, 1);
    whole_step(point, noise.empty() ? 0 : std::sqrt(noise(point, 0)), zeros);
  }
}

}  // namespace

// On a smooth field the earlier points predict an error almost exactly, and dividing the innovation
// by its tiny sd would magnify any fault in the draws. Two kinds of added noise prevent that.
WhiteErrors whiten_errors(const KrigedPoints& at, MatrixView errors, MatrixView variances,
                          Random& random, const Job& job) {
  // Each is a share of the error's variance. The first, on the errors, is well above the few
  // percent by which their sd are rescaled, squared. It keeps the weights on earlier points small.
  constexpr double kShareOnErrors = 0.01;
  // The second tops up a smaller innovation, which then gives mostly a fresh normal.
  constexpr double kLeastInnovation = 0.12;
  Matrix noise(variances);
  scale(noise, kShareOnErrors);
  WhiteErrors white{maximin_rows(at.located()), Matrix(errors.rows(), errors.cols())};
  const auto step = [&](Index point, double sd, MutableMatrixView values) {
    const double on_error = std::sqrt(noise(point, 0));
    const double total = std::max(sd, std::sqrt(kLeastInnovation * variances(point, 0)));
    const double on_innovation = std::sqrt((total - sd) * (total + sd));
    for (Index j = 0; j < errors.cols(); ++j) {
      const double noisy = errors(point, j) + on_error * random.normal();
      const double fresh = random.normal();
      white.normals(point, j) =
          on_error > 0 ? (noisy - values(j, 0) + on_innovation * fresh) / total : fresh;
      values(j, 0) = noisy;
    }
  };
  step_through_errors(at, white.order, noise, errors.cols(), step, job);
  return white;
}

Matrix colour_errors(const KrigedPoints& at, const WhiteErrors& white, const Job& job) {
  Matrix errors(white.normals.rows(), white.normals.cols());
  const auto step = [&](Index point, double sd, MutableMatrixView values) {
    for (Index j = 0; j < errors.cols(); ++j)
      errors(point, j) = values(j, 0) += sd * white.normals(point, j);
  };
  step_through_errors(at, white.order, {}, errors.cols(), step, job);
  return errors;
}

}  // namespace mrts
