#include "dataset.hpp"

#include "core/checks.hpp"
#include "core/views.hpp"
#include "report.hpp"
#include "table/text.hpp"

namespace mrts::cli {

Sites Dataset::sites() const {
  Sites sites(coordinates);
  sites.replicate = replicate;
  sites.covariates = covariates;
  sites.error_sd = error_sd;
  sites.relative_variance = relative_variance;
  sites.censored = censored;
  sites.above = above;
  sites.time = time;
  sites.trials = trials;
  sites.exposure = exposure;
  sites.name_entry = name_entry;
  return sites;
}

Dataset Dataset::select(const std::vector<Index>& rows) const {
  Dataset some;
  for (const auto part :
       {&Dataset::coordinates, &Dataset::replicate, &Dataset::covariates, &Dataset::error_sd,
        &Dataset::relative_variance, &Dataset::values, &Dataset::censored, &Dataset::above,
        &Dataset::time, &Dataset::trials, &Dataset::exposure}) {
    if ((this->*part).rows() == coordinates.rows()) some.*part = select_rows(this->*part, rows);
  }
  return some;
}

void Dataset::name_entries_as_in(const Table& table, std::vector<std::string> value_names,
                                 const Names& names) {
  name_entry = [file = table.name, lines = table.lines, rows = table.rows(),
                columns = std::move(value_names), covariates = names.covariates,
                error = names.error, size = names.trials + names.exposure](
                   std::string_view part, Index row, Index column) {
    std::string name(part);
    // A table that has been lengthened has its columns of values one below the other.
    if (part == "values") name = columns[column + row / rows];
    if (part == "covariates") name = covariates[column];
    if (part == "error_sd" || part == "relative_variance") name = error;
    if (part == "trials" || part == "exposure") name = size;
    return fmt::format("{}, {}: column {}", file, lines.describe(lines.of(row % rows)),
                       quote_for_message(name));
  };
}

void Dataset::lengthen(const std::vector<double>& times) {
  const Index n = coordinates.rows();
  std::vector<Index> again(n * times.size());
  time = Matrix(length(again), 1);
  for (Index i = 0; i < length(again); ++i) {
    again[i] = i % n;
    time(i, 0) = times[i / n];
  }
  for (Matrix* part :
       {&coordinates, &covariates, &error_sd, &relative_variance, &trials, &exposure}) {
    if (!part->empty()) *part = select_rows(*part, again);
  }
  for (Matrix* part : {&values, &censored, &above}) *part = Matrix(to_vector(*part));
}

Matrix by_label(const Table& table, Index column, const std::vector<double>& numbers) {
  Matrix result = table.numbers({column});
  for (Index i = 0; i < result.rows(); ++i)
    result(i, 0) = numbers[static_cast<Index>(result(i, 0))];
  return result;
}

ReplicateFinder::ReplicateFinder(const Model& model) : model_(model) {
  const std::vector<std::string>& names = model.names().replicates;
  for (Index t = 0; t < length(names); ++t) numbers_.try_emplace(label_key(names[t]), t);
}

std::optional<Index> ReplicateFinder::find(const std::string& name) const {
  if (const auto found = numbers_.find(label_key(name)); found != numbers_.end())
    return found->second;
  const double position = model_.names().time.empty() ? parse_number(name).value_or(0) : 0;
  if (position >= 1 && position <= static_cast<double>(model_.replicates()) &&
      name == std::to_string(std::llround(position)))
    return std::llround(position) - 1;
  return {};
}

Index ReplicateFinder::operator()(const std::string& name) const {
  if (const std::optional<Index> number = find(name)) return *number;
  throw InvalidInput(fmt::format("the model has no replicate {}; it has {}",
                                 quote_for_message(name), brief_list(model_.names().replicates)));
}

}  // namespace mrts::cli
