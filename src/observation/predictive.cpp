#include "mrts/predictive.hpp"

#include <tuple>

#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/job.hpp"
#include "core/normal.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "observation/predictive_impl.hpp"

namespace mrts {

Prediction Predictive::Impl::moments() && {
  constexpr Index kAtOnce = 1024;
  if (!warp.is_bounded()) return std::move(latent);
  parallel_pieces(latent.mean.size(), kAtOnce, [&](Index first, Index count) {
    for (Index entry = first; entry < first + count; ++entry) {
      const Index i = entry % latent.mean.rows();
      const Index t = entry / latent.mean.rows();
      latent.sd(i, t) = size(i, t) * field(i, t).mean_and_sd().second;
      std::tie(latent.mean(i, t), latent.sd_obs(i, t)) =
          of_observation(i, t, [](const auto& value) { return value.mean_and_sd(); });
    }
  });
  return std::move(latent);
}

Prediction Predictive::moments(const Context& context) const {
  const Job job(context);
  return Impl(*impl_).moments();
}

Matrix Predictive::quantile(double probability) const {
  const Visit visit;
  require(probability > 0 && probability < 1,
          "a quantile's probability is {}; it must be between 0 and 1, as in 0.975", probability);
  const double u = normal_quantile(probability);
  Matrix result = impl_->latent.mean;
  for_each_entry(result, [&](Index i, Index t) {
    result(i, t) = impl_->of_observation(i, t, [&](const auto& value) { return value.at(u); });
  });
  return result;
}

Matrix Predictive::exceedance(double level) const {
  const Visit visit;
  require(!std::isnan(level), "the level to exceed is not a number");
  Matrix result = impl_->latent.mean;
  for_each_entry(result, [&](Index i, Index t) {
    const double size = impl_->size(i, t);
    result(i, t) = size > 0 ? impl_->field(i, t).chance_above(level / size) : level < 0 ? 1 : 0;
  });
  return result;
}

Scores Predictive::score(MatrixView observed, MatrixView censored, const Context& context) const {
  return score_between(observed, censored, {}, context);
}

Scores Predictive::score_between(MatrixView observed, MatrixView censored, MatrixView above,
                                 const Context& context) const {
  const Job job(context);
  return impl_->score(observed, censored, above);
}

const std::vector<std::string>& Predictive::warnings() const {
  return impl_->warnings;
}

}  // namespace mrts
