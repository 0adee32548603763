#include "data/lots.hpp"

#include <cstdint>
#include <cstring>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"

namespace mrts {

double lot_of(MatrixView row) {
  std::uint64_t hash = 0;
  for (Index c = 0; c < row.cols(); ++c) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &row(0, c), sizeof bits);
    hash = (hash ^ bits ^ (bits >> 32U)) * 0x9E3779B97F4A7C15;
    hash = (hash ^ (hash >> 29U)) * 0xBF58476D1CE4E5B9;
  }
  return static_cast<double>(hash >> 11U) * 0x1p-53;
}

Matrix drawn_rows(MatrixView rows, Index most, const Team& team, Index carried) {
  const auto lowest = [&](MatrixView some) {
    Matrix lots(some.rows(), 1);
    parallel_each(some.rows(), [&](Index i) {
      lots(i, 0) = lot_of(some.block(i, 0, 1, some.cols() - carried));
    });
    std::vector<Index> order = distinct_row_numbers(lots);
    order.resize(std::min(length(order), most));
    return select_rows(some, order);
  };
  return lowest(team.gather(lowest(rows)));
}

}  // namespace mrts
