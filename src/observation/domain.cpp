#include "observation/domain.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

// Doubles hold every whole number up to here.
constexpr double kLargestCount = 9e15;

bool is_count(double number) {
  return number >= 0 && number <= kLargestCount && number == std::floor(number);
}

// An observation needs some, and a prediction may be of none.
double checked_size(Family family, const Sites& sites, Index row, Index column, bool may_be_zero) {
  const MatrixView sizes = count_sizes(sites);
  if (sizes.empty()) return 1;
  const double size = entry_for(sizes, row, column);
  const bool are_trials = family == Family::binomial;
  if ((are_trials ? is_count(size) : size <= kLargestInput) &&
      size >= (may_be_zero ? 0 : 1 / kLargestInput))
    return size;
  const char* const part = are_trials ? "trials" : "exposure";
  const Index own_column = sizes.cols() == 1 ? 0 : column;
  throw InvalidInput(fmt::format(
      "{} is {}; {}{}",
      sites.name_entry ? sites.name_entry(part, row, own_column)
                       : fmt::format("the {} of {}", are_trials ? "number of trials" : part,
                                     value_name(sites, row, own_column, sizes.cols())),
      size,
      are_trials
          ? fmt::format("trials are whole numbers of at least {}", may_be_zero ? 0 : 1)
          : fmt::format("an exposure is finite and {}", may_be_zero ? "not negative" : "positive"),
      size == 0 ? ", so leave that count out" : ""));
}

void check_counts(Family family, const Sites& sites, MatrixView values) {
  for_each_entry(values, [&](Index i, Index t) {
    const double count = values(i, t);
    if (std::isnan(count)) return;
    const auto name = [&] { return value_name(sites, i, t, values.cols()); };
    if (!is_count(count)) {
      throw InvalidInput(fmt::format(
          "{} is {}, and the family {} needs counts, which are whole and not negative{}", name(),
          count, to_string(family),
          count < 0 || count > kLargestCount ? ""
          : family == Family::binomial ? "; give the successes and the trials, not their share"
                                       : "; give the count and the exposure, not their ratio"));
    }
    const double size = checked_size(family, sites, i, t, false);
    if (family != Family::binomial || count <= size) return;
    throw InvalidInput(fmt::format("{} is {}, which is more successes than its {} {}", name(),
                                   count, size,
                                   sites.trials.empty() ? "trial; give the trials" : "trials"));
  });
}

void check_limits(Interval limits, const Sites& sites, MatrixView values) {
  for_each_entry(values, [&](Index i, Index t) {
    if (!(values(i, t) < limits.low || values(i, t) > limits.high)) return;
    throw InvalidInput(fmt::format("{} is {}, which is outside the limits of {} and {}",
                                   value_name(sites, i, t, values.cols()), values(i, t), limits.low,
                                   limits.high));
  });
}

void check_transformable(Transform kind, const Sites& sites, MatrixView values) {
  const bool is_logit = kind == Transform::logit;
  for_each_entry(values, [&](Index i, Index t) {
    if (!(values(i, t) < 0 || (is_logit && values(i, t) > 1))) return;
    throw InvalidInput(fmt::format(
        "{} is {}, and the transform {} needs values {}", value_name(sites, i, t, values.cols()),
        values(i, t), to_string(kind),
        is_logit ? "from 0 to 1; give the limits that they are between, or take the transform auto"
        : sites.above.empty() || entry_for(sites.above, i, t) == 0
            ? "of at least zero; give it as below a detection limit, or take the transform auto"
            : "and limits of at least zero; leave the value out, or take the transform auto"));
  });
}

}  // namespace

bool is_link_of(Family family, Transform kind) {
  if (family == Family::normal) return kind != Transform::softplus;
  return kind == Transform::softplus ||
         kind == (family == Family::binomial ? Transform::logit : Transform::log);
}

void check_parts_for(Family family, const Sites& sites) {
  require(sites.trials.empty() || family == Family::binomial,
          "trials go with the family binomial, not {}", to_string(family));
  require(sites.exposure.empty() || family == Family::poisson,
          "an exposure goes with the family poisson, not {}", to_string(family));
  if (family == Family::normal) return;
  require(sites.error_sd.empty() && sites.noise_covariance.empty(),
          "counts have the errors of their family, so they take no error_sd or noise_covariance");
  require(sites.censored.empty() && sites.above.empty(), "counts cannot be censored");
}

Matrix sizes_to_predict(Family family, const Sites& points, Index columns) {
  if (family == Family::normal) return {};
  Matrix sizes(points.coordinates.rows(), columns);
  for_each_entry(sizes,
                 [&](Index i, Index t) { sizes(i, t) = checked_size(family, points, i, t, true); });
  return sizes;
}

Admitted::Admitted(Family family, Transform kind, Interval limits, Sites given, MatrixView values)
    : sites(std::move(given)) {
  if (sites.coordinates.rows() == 0) return;
  require_sites(sites.coordinates, "sites");
  require_row_per_site(values, sites.coordinates);
  check_shapes(sites, values.cols());
  check_parts_for(family, sites);
  if (family == Family::normal) {
    if (limits.low > -kInfinity || limits.high < kInfinity) check_limits(limits, sites, values);
    if (kind != Transform::none && kind != Transform::automatic && limits.low == -kInfinity)
      check_transformable(kind, sites, values);
    return;
  }
  check_counts(family, sites, values);
  if (!count_sizes(sites).empty()) return;
  ones_ = Matrix(values.rows(), 1);
  fill(ones_, 1);
  (family == Family::binomial ? sites.trials : sites.exposure) = ones_;
}

}  // namespace mrts
