#include "basis/thin_plate.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "basis/spectrum.hpp"
#include "basis/summary_record.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// J = α'Φα holds for the Green's function of the penalty. φ is this many times that.
double excess_of_phi(Radial radial) {
  return radial == Radial::space ? kPi : radial == Radial::sphere ? 4 * kPi : 1;
}

class ThinPlateBasis final : public Basis::Impl {
 public:
  ThinPlateBasis(Matrix sites, Spectrum spectrum, Scaling scaling, BasisSummary how)
      : spectrum_(std::move(spectrum)), scaling_(scaling) {
    knots = std::move(sites);
    summary = std::move(how);
    const Frame& frame = spline().frame;
    const double units = std::pow(frame.length, 4 - dimension());
    for (const double value : spectrum_.eigenvalues) eigenvalues.push_back(value * units);
    choose_scaling();
  }

  [[nodiscard]] bool is_ordered() const override { return true; }

  [[nodiscard]] double roughness(Index k) const override {
    return k < smallest_size() ? 0
                               : excess_of_phi(spline().radial) / eigenvalues[k - smallest_size()];
  }

  [[nodiscard]] Index size() const override { return spline().size(); }
  [[nodiscard]] Index dimension() const override { return knots.cols(); }
  [[nodiscard]] bool is_spherical() const override { return spline().frame.is_sphere; }
  [[nodiscard]] Frame frame() const override { return spline().frame; }
  [[nodiscard]] Index smallest_size() const override { return spline().affine_only(); }

  [[nodiscard]] std::shared_ptr<const Impl> leading(Index size) const override {
    Spectrum first{spline().leading(size), spectrum_.eigenvalues};
    first.eigenvalues.resize(size - smallest_size());
    return std::make_shared<ThinPlateBasis>(knots, std::move(first), scaling_, summary);
  }

  [[nodiscard]] Cost cost(Index functions, Index points, Summation summation) const override {
    return evaluation_cost(summation, spline().radial, knots.rows(), std::min(functions, size()),
                           points);
  }

  [[nodiscard]] std::unique_ptr<Evaluator> evaluator(Backend& backend,
                                                     MatrixView points) const override {
    return backend.evaluator(spline(), points);
  }

  [[nodiscard]] const Spline* as_splines() const override { return &spline(); }

  // A combination of splines is a spline, so a few combinations cost less than all the functions.
  [[nodiscard]] std::unique_ptr<Evaluator> combination(MatrixView coefficients, Backend& backend,
                                                       MatrixView points) const override {
    // A few more sums than there are functions cost less than another pass over the values.
    if (4 * coefficients.cols() > 5 * size())
      return Impl::combination(coefficients, backend, points);
    return backend.evaluator(spline().combined(coefficients), points);
  }

  void publish_values(MatrixView points, MutableMatrixView values) const override {
    const Index linear = smallest_size() - 1;
    Matrix coordinates(linear, points.rows());
    for_each_entry(coordinates,
                   [&](Index c, Index i) { coordinates(c, i) = points(i, c) - shown_origin_[c]; });
    if (scaling_ != Scaling::paper) solve_lower(shown_units_, coordinates);
    fill(values.col_block(0, 1), shown_constant_);
    copy(coordinates.transposed(), values.col_block(1, linear));
    if (gain_ != 1) scale(values.col_block(smallest_size(), size() - smallest_size()), gain_);
  }

  [[nodiscard]] Spline published() const {
    Spline shown = spline();
    const Index linear = smallest_size() - 1;
    Matrix coordinates(linear, smallest_size());  // s − origin, from [1, u].
    for (Index c = 0; c < linear; ++c) {
      coordinates(c, 0) = shown.frame.centre[c] - shown_origin_[c];
      coordinates(c, 1 + c) = shown.frame.length_along(c);
    }
    if (scaling_ != Scaling::paper) solve_lower(shown_units_, coordinates);
    fill(shown.affine.col_block(0, 1), 0);
    shown.affine(0, 0) = shown_constant_;
    copy(coordinates.transposed(), shown.affine.col_block(1, linear));
    scale(shown.affine.col_block(smallest_size(), size() - smallest_size()), gain_);
    scale(shown.weights, gain_);
    return shown;
  }

  void publish_coefficients(MutableMatrixView coefficients) const override {
    const Frame& frame = spline().frame;
    const MutableMatrixView slopes = coefficients.row_block(1, smallest_size() - 1);
    for (Index c = 0; c < slopes.rows(); ++c) {
      scale(slopes.row_block(c, 1), 1 / frame.length_along(c));
      add_scaled(shown_origin_[c] - frame.centre[c], slopes.row_block(c, 1),
                 coefficients.row_block(0, 1));
    }
    scale(coefficients.row_block(0, 1), 1 / shown_constant_);
    copy(product(shown_units_.transposed(), slopes), slopes);
    scale(coefficients.row_block(smallest_size(), size() - smallest_size()), 1 / gain_);
  }

  [[nodiscard]] double checksum() const override { return frame().length_along(0); }

  [[nodiscard]] Record to_record() const override {
    Record record;
    record.set("kind", kThinPlateKind)
        .set("scaling", std::string(to_string(scaling_)))
        .set("sphere", static_cast<Index>(is_spherical()))
        .set("knots", knots)
        .set("centre",
             Matrix(MatrixView::column_major(spline().frame.centre.data(), dimension(), 1)))
        .set("length", spline().frame.length)
        .set("units", Matrix(MatrixView::column_major(spline().frame.units.data(), dimension(), 1)))
        .set("tolerance", spline().tolerance)
        .set("weights", spline().weights)
        .set("affine", spline().affine)
        .set("eigenvalues", Matrix(spectrum_.eigenvalues))
        .set("summary", mrts::to_record(summary));
    return record;
  }

 private:
  [[nodiscard]] const Spline& spline() const { return spectrum_.functions; }

  void choose_scaling() {
    const Index linear = smallest_size() - 1;
    shown_units_ = identity(linear);
    if (scaling_ == Scaling::paper) return;
    const MatrixView coordinates = spline().knots.col_block(0, linear);
    const double root_count = std::sqrt(knots.rows());
    shown_origin_ = spline().frame.centre;
    if (scaling_ == Scaling::autofrk) {
      gain_ = root_count;
      for (Index c = 0; c < linear; ++c)
        shown_units_(c, c) = norm(coordinates.col_block(c, 1)) / root_count;
    } else {
      shown_constant_ = 1 / root_count;
      const Cholesky factor(gram(coordinates));
      require(factor.is_full_rank(), "the knots are too close to a line or plane for this scaling");
      shown_units_ = factor.lower();
    }
    for (Index c = 0; c < linear; ++c)
      scale(shown_units_.row_block(c, 1), spline().frame.length_along(c));
  }

  Spectrum spectrum_;
  Scaling scaling_;
  // The user sees this constant, units⁻¹(s − origin), and the eigenfunctions times the gain.
  double shown_constant_ = 1;
  decltype(Frame::centre) shown_origin_{};
  Matrix shown_units_;  // Lower triangular.
  double gain_ = 1;
};

Basis solve_basis(Knots knots, Index rows, Index size, Shortfall shortfall,
                  const BasisOptions& options, PhaseTimer& timer, const Job& job) {
  BasisSummary summary;
  summary.sites = rows;
  summary.knots = knots.count();
  summary.knots_are_subset = knots.is_subset;
  Spectrum spectrum = solve_spectrum(knots, size, options, job, summary);
  timer.finish("eigenpairs");
  summary.phases = timer.phases();
  if (const Index usable = spectrum.functions.size(); usable < size) {
    const std::string cause = fmt::format(
        "rounding supports at most K = {} on these knots: later eigenvalues are lost in the "
        "error of Φ",
        usable);
    if (shortfall == Shortfall::refuse) {
      throw NumericalError(fmt::format("K is {}, but {}; ask for at most {}", size, cause, usable));
    }
    summary.warnings.push_back(cause);
  }
  return Basis(std::make_shared<ThinPlateBasis>(std::move(knots.sites), std::move(spectrum),
                                                options.scaling, std::move(summary)));
}

}  // namespace

Basis build_thin_plate(MatrixView sites, Index size, Shortfall shortfall,
                       const BasisOptions& options, const Job& job, const Units& units,
                       const Team& team) {
  require(options.tolerance > 0 && options.tolerance < 1,
          "tolerance is {}; it must lie between 0 and 1", options.tolerance);
  PhaseTimer timer(job);
  const Index rows = team.sum(sites.rows());
  Knots knots = choose_knots(sites, options.max_knots.value_or(rows + sites.cols()), options.sphere,
                             job, units, team);
  if (shortfall == Shortfall::accept) size = std::min(size, knots.count());
  require(size >= knots.affine_count() && size <= knots.count(),
          "K is {}; with {} knots in {} dimensions it must be from {} to {}", size, knots.count(),
          sites.cols(), knots.affine_count(), knots.count());
  timer.finish("knots");

  // One rank solves for all, whose own solutions could differ in their last bits.
  std::optional<Basis> basis;
  if (team.rank() == 0)
    basis = solve_basis(std::move(knots), rows, size, shortfall, options, timer, job);
  std::string bytes = basis && !team.is_alone() ? basis->to_bytes() : "";
  team.broadcast(bytes);
  return basis ? *basis : Basis::from_bytes(bytes);
}

Basis Basis::thin_plate(MatrixView sites, Index size, const BasisOptions& options,
                        const Context& context) {
  const Job job(context);
  require_sites(sites, "sites");
  return build_thin_plate(sites, size, Shortfall::refuse, options, job);
}

std::optional<Spline> published_spline(const Basis& basis) {
  const auto* functions = dynamic_cast<const ThinPlateBasis*>(&basis.impl());
  return functions != nullptr ? std::optional(functions->published()) : std::nullopt;
}

Basis thin_plate_from_record(const Record& record) {
  const Matrix& knots = record.matrix("knots", Record::kAny, Record::kAny);
  const Index d = knots.cols();
  if (d < 1 || d > 3 || knots.rows() <= d) Record::reject("knots");

  Spectrum spectrum;
  Spline& spline = spectrum.functions;
  spline.frame.is_sphere = record.integer("sphere") != 0;
  if (spline.frame.is_sphere && d != 2) Record::reject("sphere");
  spline.radial = radial_for(d, spline.frame.is_sphere);
  const Index terms = spline.frame.is_sphere ? 1 : d + 1;
  std::copy_n(record.matrix("centre", d, 1).data(), d, spline.frame.centre.begin());
  spline.frame.length = record.number("length");
  if (spline.frame.length <= 0) Record::reject("length");
  if (record.has("units"))
    std::copy_n(record.matrix("units", d, 1).data(), d, spline.frame.units.begin());
  if (*std::min_element(spline.frame.units.begin(), spline.frame.units.end()) <= 0)
    Record::reject("units");
  spline.tolerance = record.number("tolerance");
  spline.knots = spline.frame.apply(knots);
  spline.weights = record.matrix("weights", knots.rows(), Record::kAny);
  spline.affine = record.matrix("affine", terms, terms + spline.weights.cols());
  spectrum.eigenvalues = to_vector(record.matrix("eigenvalues", spline.weights.cols(), 1));
  return Basis(std::make_shared<ThinPlateBasis>(
      knots, std::move(spectrum),
      record.choice("scaling", {Scaling::paper, Scaling::autofrk, Scaling::demmler_reinsch}),
      basis_summary_from_record(record.child("summary"))));
}

}  // namespace mrts
