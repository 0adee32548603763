#include "series.hpp"

#include <fmt/format.h>

#include <algorithm>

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
  std::vector<double> values = {};  // On the data's scale, without the censored ones.
};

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
      if (compare_rows(site, 0, record.site, 0) != 0 ||
          (!data.added_variance.empty() && data.added_variance(i, 0) > 0))
        continue;
      for (Index j = 0; j < length(data.replicates); ++j) {
        const Index t = data.replicates[j];
        record.times.push_back(data.sites.cols() > d ? data.sites(i, d) : model.times[t]);
        record.values.push_back(
            model.observation.warp.inverse(field.restore(t, data.values(i, j))));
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
  const Predictive predictive = model.predictive(points, context);
  warn(predictive.warnings());
  const Matrix edges = side_by_side(predictive.quantile(0.025), predictive.quantile(0.975));
  const Matrix mean = predictive.moments(context).mean;

  const Names& names = model.names();
  std::string along = names.time.empty() ? "time" : label(names.time);
  if (names.has_dates && !names.replicates.empty()) {
    const auto first = std::min_element(fitted.begin(), fitted.end());
    along = "days since " + label(names.replicates[first - fitted.begin()]);
    for (std::vector<double>* some : {&times, &record.times}) {
      for (double& time : *some) time -= *first;
    }
  }
  std::string where;
  for (const double x : to_vector(record.site))
    where += fmt::format("{}{:.6g}", where.empty() ? "" : ", ", x);

  const Sheet sheet(1, 1, {860, 340}, {90, 40, 30, 55});
  const Panel panel = sheet.panel(0, Range::of(times, 0.01),
                                  Range::of(stacked({to_vector(edges), record.values}), 0.05));
  panel.band(times, edges.col_block(0, 1), edges.col_block(1, 1), kBand);
  panel.curve(times, mean, kLine);
  panel.dots(record.times, record.values, 2);
  panel.annotate(fmt::format("values, mean and 95% band at ({})", where), along,
                 names.value.empty() ? "value" : label(names.value));
  return sheet.png();
}

}  // namespace mrts::cli
