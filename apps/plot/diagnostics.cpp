#include "diagnostics.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/normal.hpp"
#include "core/views.hpp"
#include "sheet.hpp"

namespace mrts::cli {
namespace {

void draw_line(const Panel& panel, Range x, Range y) {
  panel.curve(std::vector{x.low, x.high}, std::vector{y.low, y.high}, kLine);
}

}  // namespace

std::string draw_variogram(const Model& model, const EmpiricalVariogram& variogram) {
  constexpr Index kFewestPairs = 10;
  std::vector<Index> bins;
  for (Index bin = 0; bin < length(variogram.pairs); ++bin) {
    if (variogram.pairs[bin] >= kFewestPairs) bins.push_back(bin);
  }
  const Matrix distances = select_rows(variogram.distance, bins);
  const Matrix empirical = select_rows(variogram.semivariance, bins);
  const Matrix fitted = select_rows(variogram.fitted, bins);
  require(bins.size() > 1, "there are too few pairs of sites for a variogram");
  const Sheet sheet(1, 1, {640, 360}, {95, 40, 30, 55});
  const double top = max_abs(side_by_side(empirical, fitted));
  const Panel panel = sheet.panel(0, {0, 1.03 * max_abs(distances)}, {0, top > 0 ? 1.08 * top : 1});
  panel.curve(distances, fitted, kLine);
  panel.dots(distances, empirical, 3.5);
  panel.annotate("data (dots) and model (line)" + scale_text(model),
                 model.basis().is_spherical() ? "distance, in km" : "distance", "semivariance");
  return sheet.png();
}

std::string draw_residuals(const Model& model, const LeftOutRows& left_out) {
  const std::vector<double> residuals = left_out.standardised();
  std::vector<double> sorted = residuals;
  require(!sorted.empty(), "no value is left to draw once the censored ones are taken out");
  std::sort(sorted.begin(), sorted.end());
  const auto count = static_cast<double>(sorted.size());
  const double radius = count > 1000 ? 1.3 : 2.2;
  const double reach = 1.05 * std::max(3.0, max_abs(sorted));
  const Sheet sheet(3, 3, {330, 330}, {75, 40, 20, 55});

  const Range predicted = Range::of(left_out.predicted, 0.04);
  const Panel scatter = sheet.panel(0, predicted, {-reach, reach});
  scatter.band(std::vector{predicted.low, predicted.high}, std::vector(2, -kNormal975),
               std::vector(2, kNormal975), kBand);
  scatter.dots(left_out.predicted, residuals, radius);
  scatter.annotate("each value left out", "prediction" + scale_text(model), "residual, in sd");

  std::vector<double> normal(sorted.size());
  for (Index i = 0; i < length(normal); ++i)
    normal[i] = normal_quantile((static_cast<double>(i) + 0.5) / count);
  const Range middle = {1.05 * std::min(normal.front(), -2.5), 1.05 * std::max(normal.back(), 2.5)};
  const Range diagonal = {std::max(middle.low, -reach), std::min(middle.high, reach)};
  const Panel quantiles = sheet.panel(1, middle, {-reach, reach});
  draw_line(quantiles, diagonal, diagonal);
  // Dots that overlap would hide each other behind their rims.
  constexpr double kSpacing = 0.08;
  std::vector<Index> shown = {0};
  for (Index i = 1; i < length(normal); ++i) {
    if (normal[i] - normal[shown.back()] > kSpacing || i + 1 == length(normal)) shown.push_back(i);
  }
  quantiles.dots(select_rows(normal, shown), select_rows(sorted, shown), 2.2);
  quantiles.annotate("against a normal distribution", "normal quantile", "residual, in sd");

  constexpr Index kLevels = 20;
  std::vector<double> stated;
  std::vector<double> covered;
  for (Index level = 1; level < kLevels; ++level) {
    const double width =
        normal_quantile((1 + stated.emplace_back(static_cast<double>(level) / kLevels)) / 2);
    covered.push_back(static_cast<double>(std::upper_bound(sorted.begin(), sorted.end(), width) -
                                          std::lower_bound(sorted.begin(), sorted.end(), -width)) /
                      count);
  }
  const Panel calibration = sheet.panel(2, {}, {});
  draw_line(calibration, {}, {});
  calibration.dots(stated, covered, 3);
  calibration.annotate(fmt::format("95% intervals cover {:.1f}%", 100 * covered.back()),
                       "stated coverage", "share of values covered");
  return sheet.png();
}

}  // namespace mrts::cli
