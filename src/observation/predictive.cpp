#include "mrts/predictive.hpp"

#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/job.hpp"
#include "core/normal.hpp"
#include "core/views.hpp"
#include "observation/warped_normal.hpp"

namespace mrts {

Prediction Predictive::moments(const Context& context) const {
  const Job job(context);
  return data_moments(impl_->warp, impl_->latent);
}

Matrix Predictive::quantile(double probability) const {
  const Visit visit;
  require(probability > 0 && probability < 1,
          "a quantile's probability is {}; it must be between 0 and 1, as in 0.975", probability);
  const double u = normal_quantile(probability);
  const Prediction& latent = impl_->latent;
  Matrix result = latent.mean;
  for_each_entry(result, [&](Index i, Index t) {
    result(i, t) = WarpedNormal(impl_->warp, latent.mean(i, t), latent.sd_obs(i, t)).at(u);
  });
  return result;
}

Matrix Predictive::exceedance(double level) const {
  const Visit visit;
  require(!std::isnan(level), "the level to exceed is not a number");
  const Prediction& latent = impl_->latent;
  Matrix result = latent.mean;
  for_each_entry(result, [&](Index i, Index t) {
    result(i, t) =
        WarpedNormal(impl_->warp, latent.mean(i, t), latent.sd(i, t)).chance_above(level);
  });
  return result;
}

Scores Predictive::score(MatrixView observed, MatrixView censored, const Context& context) const {
  return score_between(observed, censored, {}, context);
}

Scores Predictive::score_between(MatrixView observed, MatrixView censored, MatrixView above,
                                 const Context& context) const {
  const Job job(context);
  return mrts::score(impl_->warp, impl_->latent, observed, censored, above);
}

const std::vector<std::string>& Predictive::warnings() const {
  return impl_->warnings;
}

}  // namespace mrts
