#include "mrts/likelihood.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "devices/selection.hpp"
#include "effects/patterns.hpp"
#include "fit/given_form.hpp"
#include "fit/option_checks.hpp"
#include "fit/preparation.hpp"
#include "fit/transform_choice.hpp"

namespace mrts {
namespace {

// A replicate of so few rows costs little to condition on all of them.
constexpr Index kMostRowsForAll = 100;

std::string with_numbers(std::string_view variogram, const std::vector<double>& numbers) {
  const Index wanted = std::count(variogram.begin(), variogram.end(), '?');
  require(wanted == length(numbers), "the variogram has {} of ?, and there are {} numbers for them",
          wanted, numbers.size());
  std::string text;
  auto number = numbers.begin();
  for (const char letter : variogram)
    text += letter == '?' ? fmt::format("{}", *number++) : std::string(1, letter);
  return text;
}

}  // namespace

class Likelihood::Impl {
 public:
  Impl(Fitting& fitting, const Job& job)
      : spec_(fitting.spec),
        moments_(fitting.rows.moments()),
        log_jacobian_(fitting.overview.log_jacobian),
        extent_(fitting.rows.extent(spec_.plain_covariance())),
        repeated_site_(fitting.overview.has_error_sd
                           ? std::nullopt
                           : describe_repeated_site(fitting.rows.data(), spec_.frame.is_sphere)) {
    const std::vector<Index>& rows = fitting.rows.data().group_rows;
    const Index most = *std::max_element(rows.begin(), rows.end());
    if (!spec_.options.neighbours && most <= kMostRowsForAll) spec_.options.neighbours = most;
    const Covariance metric = metric_of(start_at(spec_.variogram.value()), spec_, moments_);
    fitting.rows.order_by(metric);
    terms_ = fitting.rows.all_terms(spec_.basis, spec_.neighbours());
    pattern_ = pattern_for(spec_, spec_.basis, Structure::spline, metric, job);
    cost_ =
        whitening_cost(fitting.rows.count(), spec_.neighbours(), terms_->front().columns.rows());
  }

  [[nodiscard]] LogLikelihood at(std::string_view text, const std::vector<double>& numbers,
                                 bool wants_gradient, const Job& job) const {
    const Variogram form = read(text);
    const Variogram complete = read(with_numbers(text, numbers));
    check_nugget(complete, spec_.options);
    if (complete.nugget() == 0 && repeated_site_) throw InvalidInput(*repeated_site_);
    Parameters parameters = start_at(complete);
    const std::vector<Unknown> unknowns =
        wants_gradient ? free_unknowns(form, complete, spec_, parameters) : std::vector<Unknown>();

    expect_work(job, {cost_});
    RemlObjective reml(spec_, select_backend(job, cost_)->source(terms_), moments_);
    reml.set_pattern(pattern_);
    const Sums sums = reml.sums(parameters);
    LogLikelihood result{log_jacobian_ - reml.deviance(parameters, sums) / 2, {}};
    if (unknowns.empty()) return result;
    const Matrix gradient = reml.derivatives(parameters, sums).gradient;
    const std::vector<Parameters::Free> variables = parameters.variables(reml.given());
    for (const Unknown& unknown : unknowns) {
      const auto own = std::find_if(variables.begin(), variables.end(), [&](const auto& free) {
        return free.variable == unknown.variable;
      });
      result.gradient.push_back(-gradient(own - variables.begin(), 0) * unknown.per_unit / 2);
    }
    return result;
  }

 private:
  [[nodiscard]] Variogram read(std::string_view text) const {
    return Variogram::read(text, spec_.basis.dimension(), spec_.basis.is_spherical());
  }
  [[nodiscard]] Parameters start_at(const Variogram& variogram) const {
    return start_from(variogram, spec_, extent_, variance_unit(spec_, moments_));
  }

  Specification spec_;
  Moments moments_;
  double log_jacobian_;
  double extent_;
  std::optional<std::string> repeated_site_;
  SharedTerms terms_;
  std::shared_ptr<const Pattern> pattern_;
  Cost cost_;
};

Likelihood::Likelihood(const Sites& sites, MatrixView values, const FitOptions& options,
                       const Context& context) {
  const Job job(context);
  require(
      options.k.value_or(1) == 1 && options.max_k.value_or(1) == 1,
      "a likelihood is of a variogram alone, with no basis functions; give a trend as covariates");
  require(!searches_transform(options),
          "a likelihood needs the transform and its power to be named");
  require(options.family == Family::normal && options.smooth.empty() && !names_seasons(options),
          "a likelihood is of normal values with linear covariates; leave out family, smooth and "
          "season");
  FitOptions chosen = options;
  if (chosen.variogram.empty()) chosen.variogram = "? Nug + ? Exp(?)";
  const NumberedTimes table(sites, options.times, *Team::alone());
  chosen.times = table.times;
  auto [spec, data, overview] =
      prepare_fit(nullptr, table.sites, values, chosen, job, Team::alone());
  std::vector<std::string> warnings;  // Only a search for a transform has any.
  const Marginal marginal(data, limits_of(options));
  const Warp warp = options.transform == Transform::none
                        ? marginal.plain()
                        : choose_warp(spec, overview, data, marginal, job, warnings);
  Fitting fitting(std::move(spec), std::move(overview), std::move(data), warp, job);
  require(
      !fitting.spec.has_indirect,
      "{} values are censored, or zero under a transform, and a likelihood takes only exact ones",
      fitting.overview.censored);
  check_covariates(fitting);
  impl_ = std::make_shared<const Impl>(fitting, job);
}

LogLikelihood Likelihood::at(std::string_view variogram, const std::vector<double>& numbers,
                             const Context& context) const {
  return impl_->at(variogram, numbers, true, Job(context));
}

double Likelihood::value(std::string_view variogram, const std::vector<double>& numbers,
                         const Context& context) const {
  return impl_->at(variogram, numbers, false, Job(context)).value;
}

}  // namespace mrts
