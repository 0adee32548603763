#include "fit/row_names.hpp"

#include <fmt/format.h>
#include <cmath>

#include "core/views.hpp"
#include "data/observations.hpp"
#include "geometry/site_index.hpp"

namespace mrts {

std::vector<NamedRow> RowNames::at(MatrixView site, Index replicate) const {
  const Index d = dimension;
  const auto is_wanted = [&](Index t) {
    return d < site.cols() ? times[t] == site(0, d) : t == replicate;
  };
  std::vector<double> own;
  for (Index i = 0; i < sites.coordinates.rows(); ++i) {
    if (compare_rows(sites.coordinates, i, site.col_block(0, d), 0) != 0) continue;
    for (Index j = 0; j < values.cols(); ++j) {
      if (std::isnan(values(i, j)) ||
          !is_wanted(sites.replicate.empty() ? j : std::llround(sites.replicate(i, 0))))
        continue;
      own.push_back(values(i, j));
      for (const Index entry : {team.rank(), i, j, values.cols()})
        own.push_back(static_cast<double>(entry));
    }
  }
  constexpr Index kWidth = 5;
  const Matrix all = team.gather(MatrixView::row_major(own.data(), length(own) / kWidth, kWidth));
  // Only its own rank could name an entry in the caller's words.
  const Sites namer = team.is_alone() ? sites : Sites(sites.coordinates);
  std::vector<NamedRow> rows;
  for (const Index i : sorted_rows(all)) {
    rows.push_back({value_name(namer, std::llround(all(i, 2)), std::llround(all(i, 3)),
                               std::llround(all(i, 4))) +
                        (team.is_alone() ? "" : fmt::format(" on rank {:.0f}", all(i, 1))),
                    all(i, 0)});
  }
  return rows;
}

std::string describe_copies(const Repeats& copies, const RowNames& callers) {
  const MatrixView example = copies.examples.row_block(0, 1);
  const Index d = (example.cols() - 1) / 2;
  const Index replicate = std::llround(example(0, 0));
  const bool is_exact =
      compare_rows(example.col_block(1, d), 0, example.col_block(1 + d, d), 0) == 0;
  return fmt::format(
      "{} rows repeat others, such as {} and {}{}: they agree more closely than the noise allows, "
      "so each "
      "such place counts once, with the mean of its rows",
      copies.rows, callers.at(example.col_block(1 + d, d), replicate).front().name,
      callers.at(example.col_block(1, d), replicate).back().name,
      is_exact ? ", which are at one place"
               : ", which are a hundred times nearer each other than their neighbours");
}

}  // namespace mrts
