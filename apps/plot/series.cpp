#include "series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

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
  std::map<double, Matrix> covariates = {};  // A centred row for each time that has one.
  std::vector<double> times = {};
  std::vector<double> values = {};  // On the data's scale, and counts over their sizes.
  std::vector<double> sizes = {};   // The trials or the exposure of counts.
};

// A censored value has only its pseudo-observation, which tells no more than which limit it is at.
std::optional<double> value_to_draw(const Group& data, Index row, Index column,
                                    const KrigedField& field, const Model::Impl& model) {
  if (data.has_counts()) return data.counts(row, kCount) / data.counts(row, kCountSize);
  const Warp& warp = model.observation.warp;
  const double value =
      warp.inverse(field.restore(data.replicates[column], data.values(row, column)));
  const bool is_censored = !data.added_variance.empty() && data.added_variance(row, 0) > 0;
  if (is_censored && (model.summary.limits.empty() || !warp.is_at_end(value))) return {};
  return value;
}

SiteRecord nearest_record(const Model::Impl& model, const KrigedField& field, MatrixView point) {
  const Covariance metric = field.process.covariance.at_one_time();
  const Index d = point.cols();
  const Matrix target = metric.locate(point);
  SiteRecord record{Matrix(point)};
  double least = kInfinity;
  for (const auto& group : field.groups) {
    const Group& data = group->data;
    const Matrix located = metric.locate(data.sites.col_block(0, d));
    for (Index i = 0; i < data.rows(); ++i) {
      const MatrixView site = data.sites.block(i, 0, 1, d);
      if (const double gap = squared_distance(located, i, target, 0); gap < least) {
        least = gap;
        record = {Matrix(site)};
      }
      if (compare_rows(site, 0, record.site, 0) != 0) continue;
      if (data.has_counts()) record.sizes.push_back(data.counts(i, kCountSize));
      for (Index j = 0; j < length(data.replicates); ++j) {
        const double time =
            data.sites.cols() > d ? data.sites(i, d) : model.times[data.replicates[j]];
        record.covariates.try_emplace(
            time, data.covariates.block(i, 0, 1, field.process.effects.covariates()));
        if (const std::optional<double> value = value_to_draw(data, i, j, field, model)) {
          record.times.push_back(time);
          record.values.push_back(*value);
        }
      }
    }
  }
  return record;
}

// The site's own at each of the times, or where it has none, their average.
Matrix covariates_at(const std::vector<double>& times, const SiteRecord& record,
                     MatrixView centres) {
  Matrix average(1, centres.cols());
  for (const auto& [time, row] : record.covariates)
    add_scaled(1 / static_cast<double>(record.covariates.size()), row, average);
  Matrix all = select_rows(centres, std::vector<Index>(times.size(), 0));
  for (Index i = 0; i < all.rows(); ++i) {
    const auto own = record.covariates.find(times[i]);
    add_scaled(1, own == record.covariates.end() ? average : own->second, all.row_block(i, 1));
  }
  return all;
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
  const KrigedField field = fields_of(*model.impl().posterior).back();
  SiteRecord record = nearest_record(model.impl(), field, point);
  std::vector<double> times = times_to_draw(fitted);
  const std::vector<Index> each(times.size(), 0);
  const Matrix coordinates = select_rows(record.site, each);
  const Matrix covariates = covariates_at(times, record, field.process.effects.centre.covariates);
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
