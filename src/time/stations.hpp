#pragma once

/// A station is a place with a long record. That record tells more of the place than any few
/// neighbours in it can: its offset, its noise, and which other stations it follows.

#include <vector>

#include "covariance/covariance.hpp"
#include "data/group.hpp"

namespace mrts {

/// Each matrix has a row for each station. Every rank has them all.
struct Stations {
  /// The columns of `traits`.
  enum Trait : std::uint8_t {
    kOffset,
    kNoise,     ///< A factor on the variance of ε.
    kVariance,  ///< Usual, of a value of the record given all the others.
    kScale,     ///< On the sd of that much of a variance.
    kTraits
  };

  Matrix places = {};  ///< Distinct and sorted.
  Matrix traits = {};
  /// A regression of what kriging misses in a gap on how other values depart from it: the numbers
  /// of the nearest stations, and the mean and the weight of each departure. They have no columns
  /// if the data do not call for it.
  Matrix partners = {};
  Matrix centres = {};
  Matrix weights = {};

  [[nodiscard]] Index count() const { return places.rows(); }
  /// The station at each of some points in time, or −1.
  [[nodiscard]] std::vector<Index> at(MatrixView points) const;
  /// How many departures there are with so many partners.
  static Index departures(Index partners);
};

/// A covariance in time, as a part that is the same throughout the span of the data and one that
/// passes. The two keep the variance of each term, and its decline at short lags.
struct Lasting {
  explicit Lasting(const Covariance& whole);

  Covariance passing;
  double variance = 0;
  /// Of the mean of the other over the span, which a record cannot tell from what lasts.
  double doubt = 0;
};

/// The rows of a group in time, by their station and the number of their time.
class Records {
 public:
  struct Entry {
    Index time = 0;
    Index row = 0;
  };

  /// `stations` and `data` must outlive this object. The `times` increase.
  Records(const Stations& stations, const Group& data, const std::vector<double>& times);

  /// For each row, or −1.
  [[nodiscard]] const std::vector<Index>& stations() const { return of_rows_; }
  /// In the order of time.
  [[nodiscard]] const std::vector<Entry>& of(Index station) const { return entries_[station]; }
  /// NaN if there is none.
  [[nodiscard]] double value(Index station, Index time) const;
  /// Writes to a row the values around a station's time, less the `predicted` one; NaN for a gap.
  void departures(Index station, Index time, double predicted, MutableMatrixView row) const;
  /// What the regression adds to that prediction. It is for gaps alone.
  [[nodiscard]] double correction(Index station, Index time, double predicted) const;

 private:
  const Stations& stations_;
  const Group& data_;
  std::vector<Index> of_rows_;
  std::vector<std::vector<Entry>> entries_;
};

}  // namespace mrts
