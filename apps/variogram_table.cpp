#include "variogram_table.hpp"

#include <cmath>

#include "core/views.hpp"
#include "runtime.hpp"
#include "table/text.hpp"
#include "table/writer.hpp"

namespace mrts::cli {
namespace {

double number_for(const char* option, std::string_view text) {
  if (const std::optional<double> number = parse_number(trim(text))) return *number;
  throw UsageError(std::string(option) + " takes numbers, not " + quote_for_message(text));
}

}  // namespace

void VariogramTable::declare(Arguments& arguments) {
  arguments.add(
      {"--cutoff", "D", "The greatest distance (default: a third of the sites' diagonal)"},
      [this](const std::string& text) { options_.cutoff = number_for("--cutoff", text); });
  arguments.add({"--bins", "N", "How many distances (default: 15)"}, bins_, 1);
  arguments.add({"--directions", "A,B,…", "In degrees clockwise from the y axis (default: pooled)"},
                [this](const std::string& text) {
                  for (const std::string& piece : split(text, ','))
                    options_.directions.push_back(number_for("--directions", piece));
                });
  arguments.add(
      {"--tolerance", "A", "Degrees on each side of those (default: 90 over their number)"},
      [this](const std::string& text) { options_.tolerance = number_for("--tolerance", text); });
}

bool VariogramTable::has_options() const {
  return bins_ || options_.cutoff || options_.tolerance || !options_.directions.empty();
}

VariogramOptions VariogramTable::options() const {
  VariogramOptions all = options_;
  all.bins = bins_.value_or(all.bins);
  return all;
}

void VariogramTable::write(const EmpiricalVariogram& variogram, const std::string& path) {
  warn(variogram.warnings);
  std::vector<std::string> names = {"direction", "distance", "pairs", "semivariance"};
  Matrix table = side_by_side(side_by_side(variogram.direction, variogram.distance),
                              side_by_side(as_column(variogram.pairs), variogram.semivariance));
  if (!std::isnan(variogram.fitted.front())) {
    names.emplace_back("fitted");
    table = side_by_side(table, variogram.fitted);
  }
  TableWriter writer(path, names, table.rows());
  writer.write(table);
  writer.commit();
}

}  // namespace mrts::cli
