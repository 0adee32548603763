#include "count_columns.hpp"

#include <fmt/format.h>

#include "core/views.hpp"
#include "data/observations.hpp"
#include "observation/domain.hpp"
#include "runtime.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

const std::string& size_name(const Names& names) {
  return names.trials.empty() ? names.exposure : names.trials;
}

Matrix& read_size_column(const Table& table, Family family, const Names& names, Dataset& data) {
  Matrix& sizes = family == Family::binomial ? data.trials : data.exposure;
  if (const std::vector<Index> column = size_column(table, names); !column.empty()) {
    sizes = table.numbers(column);
  } else if (!size_name(names).empty()) {
    note(fmt::format("{} has no column {}, so each row is of {}", table.name,
                     quote_for_message(size_name(names)),
                     family == Family::binomial ? "one trial" : "an exposure of 1"));
  }
  return sizes;
}

}  // namespace

void CountArguments::declare(Arguments& arguments) {
  arguments.add({"--trials", "COL", "For binomial counts: how many trials each is out of"}, trials);
  arguments.add({"--exposure", "COL", "For Poisson counts: the effort or population behind each"},
                exposure);
}

Family CountArguments::implied_family() const {
  if (trials.empty() && exposure.empty()) return family.value_or(Family::normal);
  if (!trials.empty() && !exposure.empty())
    throw UsageError(
        "give --trials for binomial counts or --exposure for Poisson counts, not both");
  const Family implied = trials.empty() ? Family::poisson : Family::binomial;
  if (const Family given = family.value_or(implied); given != implied) {
    throw UsageError(fmt::format("{} goes with --family {}, not {}",
                                 trials.empty() ? "--exposure" : "--trials", to_string(implied),
                                 to_string(given)));
  }
  return implied;
}

std::vector<Index> CountArguments::find(const Table& table, Names& names) const {
  if (trials.empty() && exposure.empty()) return {};
  std::vector<Index> column = trials.empty() ? named_columns(table, {exposure}, "--exposure")
                                             : named_columns(table, {trials}, "--trials");
  (trials.empty() ? names.exposure : names.trials) = table.columns[column.front()].name;
  return column;
}

std::vector<Index> size_column(const Table& table, const Names& names) {
  const std::optional<Index> column =
      size_name(names).empty() ? std::nullopt : table.find(size_name(names));
  return column ? std::vector(1, *column) : std::vector<Index>();
}

void read_sizes_of_counts(const Table& table, Family family, const Names& names, Dataset& data) {
  if (family == Family::normal) return;
  require_beside(table, size_column(table, names), data.values,
                 family == Family::binomial ? "every count needs its trials"
                                            : "every count needs its exposure");
  if (Matrix& sizes = read_size_column(table, family, names, data); !sizes.empty()) {
    // A row without counts may have anything there, and a score still predicts at it.
    const std::vector<Index> rows = rows_with_values(data.values);
    const Matrix needed = select_rows(sizes, rows);
    fill(sizes, 1);
    place_rows(needed, rows, sizes);
  }
  const Admitted checked(family, Transform::none, {-kInfinity, kInfinity}, data.sites(),
                         data.values);
}

void read_sizes_of_points(const Table& table, Family family, const Names& names, Dataset& data) {
  if (family != Family::normal && !read_size_column(table, family, names, data).empty())
    static_cast<void>(sizes_to_predict(family, data.sites(), 1));
}

}  // namespace mrts::cli
