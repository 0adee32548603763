#pragma once

/// Whole stages that a device does by itself. Rows go up and results come down; the trees, lists,
/// cells and factors between them never reach the host. Every view is of the host's memory.

#include "backend/backend.hpp"
#include "formulas/cells.hpp"
#include "formulas/point_maps.hpp"

namespace mrts {

class CloudPairs;
class DeviceEquations;
struct EquationRows;

/// N, and the variance of a whitened row, as plain data.
struct Whitening {
  /// For points with so many coordinates in the frame.
  Whitening(const Covariance& covariance, double variance, Index dimension)
      : kernel(covariance.kernel()),
        stretch(covariance.stretch_map(dimension)),
        error(covariance.error),
        unit(variance) {}

  Kernel kernel;
  LinearMap stretch;  ///< From the frame to located points.
  double error;
  double unit;
};

/// The working functions of a basis. A device evaluates splines itself, and is sent the values of
/// any others.
struct Functions {
  const Spline* spline = nullptr;
  Evaluator& on_host;
};

/// All the rows that a rank holds of a group, with their order.
struct OrderedRows {
  const NeighbourSearch& search;    ///< Of their positions.
  Scales scales;                    ///< Of a conditioning set.
  const std::vector<Index>& terms;  ///< The positions that are to be summed.
  const Index* rows =
      nullptr;  ///< For each position, its row in the rest. Null if that is the same.
  FrameMap frame;
  const std::vector<Index>& replicates;
  MatrixView sites;
  MatrixView covariates;
  MatrixView values;
  MatrixView relative_variance;  ///< This and the next may be empty.
  MatrixView added_variance;
};

/// Some terms of several groups, none of which is without any.
struct SampledTerms {
  std::vector<OrderedRows> groups;
  const Spline& functions;
};

/// The sites of a group in maximin order, and the residuals there: `values` − [X F] `coefficients`,
/// where columns that the values lack count as zero.
struct KrigingSites {
  const NeighbourSearch& search;
  ErrorLevels errors;
  MatrixView places;  ///< As the user gave them.
  MatrixView covariates;
  MatrixView values;
  MatrixView coefficients;
};

/// Which targets share their sites, and which those are.
struct CellChoice {
  enum class Kind { each_alone, all_in_one, by_rule };

  Kind kind = Kind::by_rule;
  CellRule rule = {};
  Scales usual = {};
  Scales in_gaps = {};
};

/// KrigingSites in the memory of a device.
class LoadedSites {
 public:
  virtual ~LoadedSites() = default;
};

/// [X F] at some targets, in the memory of a device.
class DeviceTargets {
 public:
  virtual ~DeviceTargets() = default;

  /// The `located` targets were mapped from their places. For each column of the sites' values,
  /// `out` gets one of means: the effects, and what kriging makes of the residuals. Its last has
  /// the variance that is left of ξ, plus the squares of the same for the further columns of the
  /// coefficients.
  virtual void predict(const Kernel& kernel, const LoadedSites& sites, const CellChoice& cells,
                       const MappedPoints& located, MutableMatrixView out) = 0;
};

/// Draws of ξ at points in maximin order, each given some sites and some earlier points.
struct SequentialTask {
  Kernel kernel;
  const NeighbourSearch& points;
  Scales earlier;
  const KrigingSites* sites =
      nullptr;  ///< Null if there are none. They have a column for each draw.
  /// So many of the points are given the sites of these scales, with pooled errors,
  Index thorough_points = 0;
  Scales thorough;
  Scales nearest;  ///< and the rest those of these.
  /// Draw j of point i has the counted normal i × draws + j.
  std::uint64_t seed = 0;
};

class ResidentStages : public DeviceGeometry {
 public:
  /// Is told of so many more rows or points, before they are done.
  using Report = std::function<void(Index)>;

  /// The sums of Vecchia's likelihood.
  virtual void add_sums(const OrderedRows& rows, const Functions& functions,
                        const Whitening& whitening, const Report& report, GroupSums& sums) = 0;

  /// How many of so many targets to take at a time, with `functions` columns in [X F] and up to
  /// `fields` in the coefficients.
  [[nodiscard]] virtual Index targets_at_once(Index targets, Index functions,
                                              Index fields) const = 0;
  virtual std::unique_ptr<LoadedSites> sites(const Functions& functions,
                                             const KrigingSites& sites) = 0;
  virtual std::unique_ptr<DeviceTargets> targets(const Functions& functions, MatrixView places,
                                                 MatrixView covariates) = 0;

  /// For the weights of exact kriging. It keeps no reference to its arguments.
  virtual std::unique_ptr<DeviceEquations> equations(const EquationRows& rows,
                                                     const Functions& functions) = 0;
  /// Overwrites `out` with what the senders' `fields` come to at the receivers' own points.
  virtual void sum_pairs(const CloudPairs& pairs, MatrixView fields, MutableMatrixView out) = 0;

  /// `out` has a row for each draw, and a column for each point.
  virtual void draw(const SequentialTask& task, const Functions& functions, const Report& report,
                    MutableMatrixView out) = 0;
};

/// An Accelerator that has these stages too.
using Resident = std::function<bool(const std::function<void(ResidentStages&)>&)>;

}  // namespace mrts
