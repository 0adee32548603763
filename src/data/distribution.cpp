#include "data/distribution.hpp"

#include <map>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

std::vector<MatrixView> parts_of(const Sites& sites, MatrixView values) {
  std::vector<MatrixView> parts;
  parts.reserve(kSitesParts.size() + 1);
  for (const SitesPart& part : kSitesParts) parts.push_back(sites.*part.view);
  parts.push_back(values);
  return parts;
}

// Replicates stay together only if they are so on every rank.
std::vector<Group> common_groups(std::vector<Group> own, Index replicates, const Team& team) {
  Matrix group_of(1, replicates);
  std::vector<Index> column_of(replicates);
  for (Index g = 0; g < length(own); ++g) {
    for (Index j = 0; j < length(own[g].replicates); ++j) {
      group_of(0, own[g].replicates[j]) = static_cast<double>(g);
      column_of[own[g].replicates[j]] = j;
    }
  }
  const Matrix all = team.gather(group_of);
  std::map<std::vector<double>, Index> numbers;
  std::vector<std::vector<Index>> members;
  for (Index t = 0; t < replicates; ++t) {
    const Index g =
        numbers.try_emplace(to_vector(all.col_block(t, 1)), length(numbers)).first->second;
    members.resize(numbers.size());
    members[g].push_back(t);
  }
  std::vector<Group> groups;
  for (const std::vector<Index>& some : members) {
    const Group& whole = own[static_cast<Index>(group_of(0, some.front()))];
    std::vector<Index> columns;
    columns.reserve(some.size());
    for (const Index t : some) columns.push_back(column_of[t]);
    groups.push_back(whole.select(columns));
  }
  return groups;
}

// Checks a rank's rows where they still have the caller's numbers, and counts their replicates.
Index check_own(const Sites& sites, MatrixView values, Index least_replicates, bool on_sphere) {
  require(sites.noise_covariance.empty(),
          "noise_covariance needs all the rows together, so a distributed model cannot have one");
  if (sites.coordinates.rows() == 0 && values.rows() == 0) return 0;
  const Index replicates = Observations(sites, values, least_replicates).replicates;
  if (on_sphere) Frame::sphere().check(sites.coordinates, "sites");
  return replicates;
}

}  // namespace

TableLayout::TableLayout(const Sites& sites, MatrixView values, const Team& team) : starts_{0} {
  const std::vector<MatrixView> parts = parts_of(sites, values);
  std::vector<double> widths;
  widths.reserve(parts.size());
  for (const MatrixView part : parts)
    widths.push_back(part.empty() ? 0 : static_cast<double>(part.cols()));
  std::vector<double> widest = widths;
  team.reduce(widest.data(), length(widest), Reduction::greatest);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    require(sites.coordinates.rows() == 0 || widths[i] == widest[i],
            "{} has {} columns here, and {} on another rank",
            i < kSitesParts.size() ? kSitesParts[i].name : "values", widths[i], widest[i]);
    starts_.push_back(starts_.back() + static_cast<Index>(widest[i]));
  }
}

bool TableLayout::has(MatrixView Sites::*part) const {
  std::size_t i = 0;
  while (kSitesParts[i].view != part) ++i;
  return starts_[i + 1] > starts_[i];
}

Matrix TableLayout::pack(const Sites& sites, MatrixView values) const {
  Matrix table(sites.coordinates.rows(), starts_.back());
  auto start = starts_.begin();
  for (const MatrixView part : parts_of(sites, values)) {
    if (!part.empty()) copy(part, table.col_block(*start, part.cols()));
    ++start;
  }
  return table;
}

Sites TableLayout::sites(MatrixView table) const {
  Sites result(table);
  for (std::size_t i = 0; i < kSitesParts.size(); ++i)
    result.*kSitesParts[i].view = table.col_block(starts_[i], starts_[i + 1] - starts_[i]);
  return result;
}

MatrixView TableLayout::values(MatrixView table) const {
  return table.col_block(starts_[kSitesParts.size()], starts_.back() - starts_[kSitesParts.size()]);
}

TeamObservations distribute(const Sites& sites, MatrixView values, Index least_replicates,
                            bool on_sphere, const std::shared_ptr<const Team>& team) {
  if (sites.replicate.empty()) least_replicates = 0;
  if (team->is_alone()) {
    Observations data(sites, values, least_replicates);
    data.partition = std::make_shared<Partition>(team);
    return {std::move(data), sites};
  }
  const auto replicates = static_cast<Index>(
      team->combined(static_cast<double>(check_own(sites, values, least_replicates, on_sphere)),
                     Reduction::greatest));
  const TableLayout layout(sites, values, *team);
  Matrix table = select_rows(layout.pack(sites, values), rows_with_values(values));
  const Matrix firsts = team->gather(table.row_block(0, std::min<Index>(1, table.rows())));
  require(firsts.rows() > 0, "no rank has any value");
  auto partition = std::make_shared<Partition>(layout.sites(table).coordinates, on_sphere, team);
  table = Delivery(partition->owners(layout.sites(table).coordinates), *team).send(table);
  if (table.rows() == 0) {
    // A row without values gives the empty groups their shapes.
    table = Matrix(firsts.row_block(0, 1));
    const Index columns = layout.values(table).cols();
    fill(table.col_block(table.cols() - columns, columns), kNaN);
  }
  Observations own(layout.sites(table), layout.values(table), replicates);
  table = {};
  const Matrix own_sites(own.sites());
  Observations data(common_groups(std::move(own.groups), replicates, *team), own_sites,
                    std::move(partition));
  data.rows = team->sum(sites.coordinates.rows());
  auto example = std::make_unique<SomeSites>(layout.sites(firsts), std::vector<Index>{0});
  return {std::move(data), example->sites, std::move(example)};
}

}  // namespace mrts
