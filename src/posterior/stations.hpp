#pragma once

/// A station is a place with a long record. Its offset is part of the field, as a term that lasts;
/// but the record also tells how noisy it is, and which other stations it follows.

#include <vector>

#include "data/group.hpp"
#include "records/record.hpp"

namespace mrts {

/// Each matrix has a row for each station. Every rank has them all.
struct Stations {
  Matrix places = {};  ///< Distinct and sorted.
  Matrix noise = {};   ///< A factor on the variance of ε.
  /// Whether each may have a noise and a scale of its own.
  bool may_differ = false;
  /// A regression of what kriging misses in a gap on how other values depart from it: the numbers
  /// of the nearest stations, and the mean and the weight of each departure. They have no columns
  /// if the data do not call for it.
  Matrix partners = {};
  Matrix centres = {};
  Matrix weights = {};
  /// How far from a place, in the frame, a point may be and still stand for it.
  double reach = 0;

  [[nodiscard]] Index count() const { return places.rows(); }
  /// How many departures there are with so many partners.
  static Index departures(Index partners);

  [[nodiscard]] Record to_record() const;
  static Stations from_record(const Record& record, Index dimension);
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
  /// NaN if there is none, or if it is censored.
  [[nodiscard]] double value(Index station, Index time) const;
  /// Writes to a row the values around a station's time, less the `predicted` one; NaN for a gap.
  void departures(Index station, Index time, double predicted, MutableMatrixView row) const;
  /// What the regression adds to that prediction. It is for gaps alone.
  [[nodiscard]] double correction(Index station, Index time, double predicted) const;

 private:
  [[nodiscard]] Index row_at(Index station, Index time) const;  // Or −1.

  const Stations& stations_;
  const Group& data_;
  std::vector<Index> of_rows_;
  std::vector<std::vector<Entry>> entries_;
};

}  // namespace mrts
