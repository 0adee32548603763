#pragma once

/// Curves, interactions, seasons and the rest are all of one form: a *carrier*, times a smooth
/// random function of some inputs. The function is a Matérn 3/2 field seen through its values at
/// some centres, which makes it a few columns whose coefficients are independent, with one
/// variance.

#include <vector>

#include "mrts/model.hpp"
#include "records/record.hpp"

namespace mrts {

/// What effects are functions of. The table has a row for each point, and these columns.
struct Inputs {
  Index places = 0;  ///< So many coordinates come first; on the sphere, those of a point in space.
  Index covariates = 0;  ///< Less their centres. Smooth ones have been kept near their range.
  Matrix table = {};

  [[nodiscard]] Index time() const { return places; }
  [[nodiscard]] Index covariate(Index j) const { return places + 1 + j; }
  /// From −1 far below the covariate's range to 1 far above it, and zero within it.
  [[nodiscard]] Index excess(Index j) const { return covariate(covariates + j); }
  [[nodiscard]] Index columns() const { return excess(covariates); }
};

/// The numbers are those of model files.
enum class Role : std::uint8_t {
  curve = 0,        ///< Of one covariate. The carrier is 1, as it is for the next.
  interaction = 1,  ///< Of the smooth covariates and the place.
  beyond = 2,       ///< The carrier is a covariate's excess. No datum sees it, so it is all error.
  season = 3,       ///< The carriers are a cosine and a sine of time.
  trend = 4,        ///< The carrier is the time.
  level = 5,        ///< Of time, with a centre at each one. The carrier is 1,
  slope = 6,        ///< or a covariate.
};

struct Block {
  Role role = Role::curve;
  Index covariate = -1;
  double period = 0;
  double origin = 0;  ///< A carrier that is a time or a covariate is taken less this,
  double unit = 1;    ///< and over this. That of a season has one cycle in each unit.

  std::vector<Index> inputs = {};  ///< Columns of Inputs. Without any, the function is a constant.
  Matrix lengths = {};             ///< A row, with a range for each of them.
  Matrix centres = {};             ///< A row for each.
  Matrix projection = {};          ///< From correlations with the centres to columns.
  /// Away from the centres their values leave some variance. Waves of these frequencies, a row for
  /// each, restore it. Without any it is left out.
  Matrix waves = {};

  /// Sets the centres, and keeps up to so many of the leading eigenfunctions at them.
  void centre_at(Matrix points, Index most_functions);

  [[nodiscard]] Index width() const;
  [[nodiscard]] bool is_of_time() const { return role >= Role::season; }
  /// Whether its coefficients belong to the times that were observed, and not to the process.
  [[nodiscard]] bool is_of_each_time() const { return role >= Role::level; }
  /// Each row depends on that of the inputs alone, to the last bit.
  [[nodiscard]] Matrix columns(const Inputs& at) const;
  /// With the centres, of points that have a column for each of its inputs.
  [[nodiscard]] Matrix correlations(MatrixView points) const;

  [[nodiscard]] Record to_record() const;
  /// `like` has the layout of the inputs.
  static Block from_record(const Record& record, const Inputs& like);
};

}  // namespace mrts
