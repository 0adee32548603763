#include "series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "model/model_impl.hpp"
#include "mrts/predictive.hpp"
#include "sheet.hpp"

namespace mrts::cli {
namespace {

// What a model keeps of one site.
struct SiteRecord {
  Matrix site;
  Matrix covariates;
  std::vector<double> times = {};
  // On the data's scale, and counts over their sizes. Of the censored ones, only those at an end of
  // that scale.
  std::vector<double> values = {};
  std::vector<double> sizes = {};  // The trials or the exposure of counts.
};

// None if all that is known is that it is beyond a detection limit.
std::optional<double> value_to_draw(const Group& data, Index row, Index column,
                                    const KrigedField& field, const Warp& warp) {
  if (data.has_counts()) return data.counts(row, kCount) / data.counts(row, kCountSize);
  const auto restored = [&](double value) { return field.restore(data.replicates[column], value); };
  if (data.added_variance.empty() || data.added_variance(row, 0) == 0)
    return warp.inverse(restored(data.values(row, column)));
  if (!data.is_censored(row, column)) return {};
  constexpr double kRounding = 1e-9;  // Centring and its undoing move a bound by far less.
  const auto is_near = [&](double bound, double end) {
    return std::isfinite(end) &&
           std::abs(restored(bound) - end) <= kRounding * (std::abs(bound) + std::abs(end));
  };
  const Interval bounds = data.bounds(row, column);
  if (is_near(bounds.high, warp.low())) return warp.ends().least;
  if (warp.ends().has_top && is_near(bounds.low, warp.high())) return warp.ends().greatest;
  return {};
}

SiteRecord nearest_record(const Model& whole, MatrixView point) {
  const Model::Impl& model = whole.impl();
  const KrigedField field = fields_of(*model.posterior).back();
  const Covariance metric = field.process.covariance.at_one_time();
  const Index d = point.cols();
  const Matrix target = metric.locate(point);
  SiteRecord record{Matrix(point), Matrix(1, model.effects().covariates())};
  double least = kInfinity;
  for (const auto& group : field.groups) {
    const Group& data = group->data;
    const Matrix located = metric.locate(data.sites.col_block(0, d));
    for (Index i = 0; i < data.rows(); ++i) {
      const MatrixView site = data.sites.block(i, 0, 1, d);
      if (const double gap = squared_distance(located, i, target, 0); gap < least) {
        least = gap;
        record = {Matrix(site),
                  Matrix(data.covariates.block(i, 0, 1, field.process.effects.covariates()))};
      }
      if (compare_rows(site, 0, record.site, 0) != 0) continue;
      if (data.has_counts()) record.sizes.push_back(data.counts(i, kCountSize));
      for (Index j = 0; j < length(data.replicates); ++j) {
        const std::optional<double> value =
            value_to_draw(data, i, j, field, model.observation.warp);
        if (!value) continue;
        record.times.push_back(data.sites.cols() > d ? data.sites(i, d)
                                                     : model.times[data.replicates[j]]);
        record.values.push_back(*value);
      }
    }
  }
  add_scaled(1, field.process.effects.centre.covariates, record.covariates);
  return record;
}

// The fitted times, as far as a picture can show them, and then as many for a tenth of their span.
std::vector<double> times_to_draw(const std::vector<double>& fitted) {
  constexpr Index kMost = 1500;
  const Matrix all = distinct_rows(fitted);
  std::vector<double> times = to_vector(select_rows(all, evenly_spaced(all.rows(), kMost)));
  const double last = all(all.rows() - 1, 0);
  const double step = (last - times.front()) / static_cast<double>(times.size() - 1);
  for (Index i = 1, ahead = ceil_div(length(times), 10); i <= ahead; ++i)
    times.push_back(last + step * static_cast<double>(i));
  return times;
}

// The middle one, or 1 if there are none.
double usual_size(std::vector<double> sizes) {
  std::sort(sizes.begin(), sizes.end());
  return sizes.empty() ? 1 : sizes[sizes.size() / 2];
}

}  // namespace

std::string draw_series(const Model& model, MatrixView point, const Context& context) {
  const std::vector<double>& fitted = model.summary().times;
  require(distinct_rows(fitted).rows() > 1, "a series needs a model that was fitted with times");
  SiteRecord record = nearest_record(model, point);
  std::vector<double> times = times_to_draw(fitted);
  const std::vector<Index> each(times.size(), 0);
  const Matrix coordinates = select_rows(record.site, each);
  const Matrix covariates = select_rows(record.covariates, each);
  Sites points(coordinates);
  points.covariates = covariates;
  points.time = times;
  const Family family = model.summary().family;
  const double size = usual_size(record.sizes);
  const std::vector<double> sizes(times.size(), size);
  if (family != Family::normal)
    (family == Family::binomial ? points.trials : points.exposure) = sizes;
  const Predictive predictive = model.predictive(points, context);
  warn(predictive.warnings());
  Matrix edges = side_by_side(predictive.quantile(0.025), predictive.quantile(0.975));
  Matrix mean = predictive.moments(context).mean;
  scale(edges, 1 / size);
  scale(mean, 1 / size);

  const Names& names = model.names();
  std::string along = names.time.empty() ? "time" : label(names.time);
  if (names.has_dates && !names.replicates.empty()) {
    const auto first = std::min_element(fitted.begin(), fitted.end());
    along = "days since " + label(names.replicates[first - fitted.begin()]);
    for (std::vector<double>* some : {&times, &record.times}) {
      for (double& time : *some) time -= *first;
    }
  }
  std::string title = "values, mean and 95% band at " + point_text(record.site);
  std::string what = names.value.empty() ? "value" : label(names.value);
  if (const std::string per = names.trials + names.exposure; !per.empty() || size != 1) {
    const std::string name = per.empty() ? "size" : label(per);
    title += fmt::format(", the band for {} = {:.4g}", name, size);
    what += " / " + name;
  }

  const Sheet sheet(1, 1, {860, 340}, {90, 40, 30, 55});
  const Panel panel = sheet.panel(0, Range::of(times, 0.01),
                                  Range::of(stacked({to_vector(edges), record.values}), 0.05));
  panel.band(times, edges.col_block(0, 1), edges.col_block(1, 1), kBand);
  panel.curve(times, mean, kLine);
  panel.dots(record.times, record.values, 2);
  panel.annotate(title, along, what);
  return sheet.png();
}

}  // namespace mrts::cli
