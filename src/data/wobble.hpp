#pragma once

#include <optional>

#include "data/observations.hpp"

namespace mrts {

/// Stations whose coordinates differ a little from one replicate to the next, as a GPS gives them.
/// Those sites must not pass for so many different places.
struct Wobble {
  Frame frame;         ///< Of the next two.
  double size = 0;     ///< The usual distance between a station's sites in two replicates,
  double spacing = 0;  ///< and that from one station to the next.
  Matrix places;       ///< One site of each station, on every rank.

  /// Few of a station's sites are farther than this from one of them.
  [[nodiscard]] double reach() const { return 4 * size; }
  /// The nearest of those to each of some sites.
  [[nodiscard]] Matrix places_of(MatrixView sites) const;
  /// Moves the rows of each station to the most central of them, among some `points` that have
  /// times. Stations that are too close to be told apart stay as they are.
  void steady(MutableMatrixView points) const;
};

/// None if the sites of the replicates are the same, or drift apart, or are unrelated. Collective.
std::optional<Wobble> find_wobble(const Observations& data, bool on_sphere);

}  // namespace mrts
