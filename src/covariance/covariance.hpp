#pragma once

/// Everything in an observation that the basis does not carry.

#include <vector>

#include "covariance/term.hpp"
#include "geometry/frame.hpp"
#include "geometry/neighbours.hpp"
#include "mrts/model.hpp"

namespace mrts {

/// Each observation costs the cube of its neighbours.
constexpr Index kMostNeighbours = 1000;
/// Up to so many rows, kriging with the caller's variogram is exact.
constexpr Index kDenseRows = 2000;

/// The logarithm of the longest duration, in spans of the times: what changes is lost in rounding.
constexpr double kLastingLog = 24;

/// The distance in the frame that the span of the times counts for when neighbours are sought. No
/// covariance depends on it.
struct Paces {
  double usual = 1;
  double same_time = 1;  ///< This and the next are those of TimeWeights.
  double same_place = 1;
};

/// The covariance N of ξ + ε: terms and white noise that belong to the field, and
/// measurement error of variance `error` × (the relative variance of each row).
struct Covariance {
  Frame frame;  ///< In which distances are taken.
  std::vector<CovarianceTerm> terms;
  /// Distance is ‖A(s − s*)‖, for neighbours and for the terms without an anisotropy of their own.
  /// Empty for the identity.
  Matrix anisotropy;
  double white = 0;
  double error = 1;
  Index neighbours = 0;  ///< That each term of the likelihood conditions on.
  /// The relative variance of a typical row. It gives variance() the units of the values.
  double typical_row = 1;
  Paces paces = {};
  /// The anisotropy under which a fit ordered its rows, before it had settled the one above.
  Matrix ordering = {};
  /// A group of up to so many rows is whitened and kriged by dense algebra, which is exact.
  Index dense_rows = 0;

  /// Whether observations tell of the field beyond the weights.
  [[nodiscard]] bool has_field() const { return !terms.empty() || white > 0; }
  [[nodiscard]] bool has_own_anisotropies() const;
  [[nodiscard]] bool is_dense_for(Index rows) const { return rows > 0 && rows <= dense_rows; }
  /// How many of a group's `rows` each of them depends on.
  [[nodiscard]] Index neighbours_among(Index rows) const {
    return is_dense_for(rows) ? rows : neighbours;
  }
  [[nodiscard]] double field_variance() const;
  /// v in N = vD. Whitening is by D, which stays regular when v is zero.
  [[nodiscard]] double variance() const { return field_variance() + error * typical_row; }
  /// The nugget of its variogram. Errors that are known row by row are no part of that.
  [[nodiscard]] double nugget(bool has_error_sd) const {
    return white + (has_error_sd ? 0 : error);
  }
  /// N times `factor`.
  [[nodiscard]] Covariance scaled(double factor) const;

  /// The same covariance, whose shared anisotropy is what those of the terms amount to at the
  /// distance `spacing`. A term keeps its own only if that differs. Each has the determinant 1.
  [[nodiscard]] Covariance with_shared_anisotropy(double spacing) const;
  /// Between places at one time, where the parts of a term are one again.
  [[nodiscard]] Covariance at_one_time() const;
  /// In time, with what each term keeps over the whole span as a term of its own, which lasts for
  /// ever.
  [[nodiscard]] Covariance with_lasting_parts() const;
  /// The metric that puts rows in the order of the fit.
  [[nodiscard]] Covariance for_ordering() const;
  /// For a search among located points; none without a time.
  [[nodiscard]] std::optional<TimeWeights> time_weights() const;
  /// The user's units in one unit of the frame; on the sphere, degrees of arc.
  [[nodiscard]] double unit() const;
  /// Stretches points in the frame so that plain distance is the right one.
  [[nodiscard]] LinearMap stretch_map(Index dimension) const;
  [[nodiscard]] MappedPoints stretched(MappedPoints in_frame) const;
  [[nodiscard]] Matrix stretch(Matrix in_frame) const {
    return stretched(std::move(in_frame)).release();
  }
  /// The same from the user's coordinates.
  [[nodiscard]] MappedPoints located(const MappedPoints& points) const {
    return stretched(frame.mapped(points));
  }
  [[nodiscard]] Matrix locate(MatrixView points) const { return located(points).release(); }
  /// Of ξ between located points.
  [[nodiscard]] Kernel kernel() const;
  /// Each term's range along the axes of the anisotropy, longest first.
  [[nodiscard]] std::vector<PrincipalAxis> principal_axes() const;

  [[nodiscard]] Record to_record() const;
  static Covariance from_record(const Record& record, Index dimension, bool on_sphere);
};

/// Derivatives of −2 log L by the CovarianceParameters. They add over the terms of a likelihood.
struct CovarianceDerivatives {
  explicit CovarianceDerivatives(Index parameters);
  void add(const CovarianceDerivatives& other);
  /// Adds the totals of some terms, from a column that is laid out as CovarianceParameters says.
  /// The gradient is taken from `totals`, and the rest from those times the replicates of each
  /// term.
  void add_totals(const CovarianceParameters& parameters, MatrixView totals, MatrixView weighted);

  Matrix gradient;
  Matrix information;  ///< The expected Hessian, if the weights of the basis were known.
  Matrix with_scale;   ///< Its column for the logarithm of a factor on all of N.
};

}  // namespace mrts
