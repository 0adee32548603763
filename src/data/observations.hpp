#pragma once

#include <array>

#include "core/unchanging.hpp"
#include "data/group.hpp"
#include "mrts/model.hpp"
#include "ranks/partition.hpp"

namespace mrts {

struct SitesPart {
  MatrixView Sites::*view;
  const char* name;
};
inline constexpr std::array<SitesPart, 11> kSitesParts = {
    {{&Sites::coordinates, "sites"},
     {&Sites::replicate, "replicate"},
     {&Sites::mean, "the supplied mean"},
     {&Sites::covariates, "covariates"},
     {&Sites::error_sd, "error_sd"},
     {&Sites::relative_variance, "relative_variance"},
     {&Sites::censored, "censored"},
     {&Sites::time, "time"},
     {&Sites::above, "above"},
     {&Sites::trials, "trials"},
     {&Sites::exposure, "exposure"}}};

/// An entry of a `part` that has one column for all the replicates, or one for each.
inline double entry_for(MatrixView part, Index row, Index column) {
  return part(row, part.cols() == 1 ? 0 : column);
}

/// The trials or the exposure, whichever there are.
inline MatrixView count_sizes(const Sites& sites) {
  return sites.trials.empty() ? sites.exposure : sites.trials;
}

/// For a message.
std::string entry_name(const Sites& sites, std::string_view part, Index row, Index col);
/// For a message, one of the values in so many `columns`.
std::string value_name(const Sites& sites, Index row, Index column, Index columns);
std::string covariate_name(const Names& names, Index j);

/// Whether each row has a replicate or a time of its own, and so one value.
inline bool is_long(const Sites& sites) {
  return !sites.replicate.empty() || !sites.time.empty();
}

/// What is subtracted from the values and the covariates before anything else.
struct Centre {
  double value = 0;
  Matrix covariates;  ///< 1 × p.
};

/// The caller's observations, checked and sorted into complete groups. Each rank of a team has
/// every group, with the rows in its own region; the numbers are those of all ranks.
struct Observations {
  std::vector<Group> groups;  ///< In the order of their first replicates.
  std::shared_ptr<const Partition> partition = std::make_shared<Partition>();
  std::vector<Index> group_rows;
  Index rows = 0;  ///< Of the caller's table.
  Index replicates = 0;
  Index observations = 0;
  double mean_relative_variance = 1;  ///< The average relative error variance.
  /// Of sites(), if whoever made these has promised so, for a GPU to keep them from stage to stage.
  UnchangingMemory::Promise unchanging_sites;

  /// `least_replicates` matters for a long table, whose last replicates may be empty.
  /// @throws InvalidInput.
  Observations(const Sites& sites, MatrixView values, Index least_replicates);
  /// Some rows or groups of others, whose sites are among `all_sites`. Collective.
  Observations(std::vector<Group> some, MatrixView all_sites,
               std::shared_ptr<const Partition> regions);

  [[nodiscard]] const Team& team() const { return partition->team(); }
  /// Of all groups together.
  [[nodiscard]] Index total_rows() const;
  /// Brings the numbers into line with the groups. Collective.
  void count_values();
  /// Replicates that have any values.
  [[nodiscard]] Index observed_replicates() const;
  [[nodiscard]] bool has_correlated_errors() const;
  /// The averages over all observations. Collective.
  [[nodiscard]] Centre average() const;
  /// 2 × p: the least and the greatest of each. Empty if there are none. Collective.
  [[nodiscard]] Matrix covariate_bounds() const;
  void subtract(const Centre& centre);
  /// The site of every row here that has a value. It may repeat sites.
  [[nodiscard]] MatrixView sites() const {
    return groups.size() == 1 ? groups.front().sites : sites_;
  }

 private:
  Matrix sites_;
};

/// @throws InvalidInput unless each optional part of `sites` is absent or has a row per site, and
/// the mean suits `columns` columns of values.
void check_shapes(const Sites& sites, Index columns);
/// @throws InvalidInput unless what `sites` says of the given rows is finite and in range.
void check_rows(const Sites& sites, const std::vector<Index>& rows);
/// @throws InvalidInput unless there are no `names`, or `count` of them.
void check_names(const std::vector<std::string>& names, Index count, const char* what);
/// The rows of each replicate of a long table, of which there are at least `least`.
std::vector<std::vector<Index>> rows_by_replicate(const Sites& sites, Index least);
/// The rows that are not all NaN.
std::vector<Index> rows_with_values(MatrixView values);
/// The relative error variance of the given rows, with no columns if none is given.
Matrix relative_variances(const Sites& sites, const std::vector<Index>& rows);

/// Some rows of a Sites, without its sparse covariance, and the memory that they need.
class SomeSites {
 public:
  SomeSites(const Sites& all, const std::vector<Index>& rows);
  SomeSites(const SomeSites&) = delete;
  SomeSites& operator=(const SomeSites&) = delete;

  Sites sites;

 private:
  std::vector<Matrix> storage_;
};

/// Why a variogram without a nugget does not suit the data, if a replicate has two values at a
/// site.
std::optional<std::string> describe_repeated_site(const Observations& data, bool on_sphere);
/// @throws InvalidInput with that.
void require_distinct_sites(const Observations& data, bool on_sphere);

}  // namespace mrts
