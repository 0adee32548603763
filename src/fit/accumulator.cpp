#include "mrts/accumulator.hpp"

#include <array>
#include <cmath>
#include <map>

#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "fit/assembly.hpp"
#include "fit/automatic.hpp"
#include "fit/option_checks.hpp"
#include "fit/setup.hpp"
#include "kriging/conditioning.hpp"
#include "observation/domain.hpp"
#include "posterior/replicates.hpp"
#include "records/encoding.hpp"

namespace mrts {
namespace {

// What must agree between two accumulators: as far as it can be told cheaply.
Matrix fingerprint(const Basis& basis, Index replicates) {
  return Matrix::from_rows(
      {{static_cast<double>(basis.size()), static_cast<double>(replicates),
        static_cast<double>(basis.knots().rows()), sum(basis.knots()), basis.impl().checksum()}});
}

// The groups of replicates that share their pattern in both, in the order of Observations.
Sums add_sums(const Sums& a, const Sums& b, Index replicates) {
  using Place = std::pair<Index, Index>;  // A group, and a column in it.
  const auto places = [&](const Sums& sums) {
    std::vector<Place> result(replicates);
    for (Index g = 0; g < length(sums.groups); ++g) {
      for (Index j = 0; j < length(sums.groups[g].replicates); ++j)
        result[sums.groups[g].replicates[j]] = {g, j};
    }
    return result;
  };
  const std::array<std::vector<Place>, 2> where = {places(a), places(b)};
  std::map<std::pair<Index, Index>, std::vector<Index>> shared;
  for (Index t = 0; t < replicates; ++t)
    shared[{where[0][t].first, where[1][t].first}].push_back(t);

  Sums total{a.covariates, {}};
  for (const auto& [pair, members] : shared) {
    GroupSums& group = total.groups.emplace_back(members, a.groups.front().gram.rows());
    for (const int side : {0, 1}) {
      const GroupSums& whole = side == 0 ? a.groups[pair.first] : b.groups[pair.second];
      std::vector<Index> columns;
      for (const Index t : members) columns.push_back(where[side][t].second);
      group.add(whole.select(columns));
    }
  }
  std::sort(total.groups.begin(), total.groups.end(),
            [](const GroupSums& x, const GroupSums& y) { return x.replicates < y.replicates; });
  return total;
}

}  // namespace

// The first covariate of these sums is a column of ones. It lets them move to a new centre, so that
// each block can be centred on its own average and no digits are lost to a large mean.
struct Accumulator::Totals {
  Overview overview;
  Sums sums;
  Matrix covariate_moments;  // Unweighted, of the ones and the covariates.

  void move_to(const Centre& centre) {
    const double shift = centre.value - overview.centre.value;
    Matrix shifts = centre.covariates;
    add_scaled(-1, overview.centre.covariates, shifts);
    const auto shift_rows = [&](MutableMatrixView matrix) {
      for (Index j = 0; j < shifts.cols(); ++j)
        add_scaled(-shifts(0, j), matrix.row_block(0, 1), matrix.row_block(j + 1, 1));
    };
    for (GroupSums& group : sums.groups) {
      for (Index t = 0; t < group.cross.cols(); ++t) {
        group.squares(0, t) += shift * (shift * group.gram(0, 0) - 2 * group.cross(0, t));
        add_scaled(-shift, group.gram.col_block(0, 1), group.cross.col_block(t, 1));
      }
      for (const MutableMatrixView matrix :
           {group.cross.view(), group.gram.view(), group.gram.view().transposed()})
        shift_rows(matrix);
    }
    shift_rows(covariate_moments);
    shift_rows(covariate_moments.view().transposed());
    overview.centre = centre;
  }

  void add(Totals other, Index replicates) {
    require(sums.covariates == other.sums.covariates && overview.mean == other.overview.mean &&
                overview.has_error_sd == other.overview.has_error_sd &&
                overview.has_unequal_errors == other.overview.has_unequal_errors,
            "the rows differ from earlier ones in their covariates, their mean or their errors; "
            "give every block the same parts of Sites");
    const double share =
        other.sums.observations() / (sums.observations() + other.sums.observations());
    Centre centre = overview.centre;
    centre.value += share * (other.overview.centre.value - centre.value);
    for_each_entry(centre.covariates, [&](Index, Index j) {
      centre.covariates(0, j) +=
          share * (other.overview.centre.covariates(0, j) - centre.covariates(0, j));
    });
    move_to(centre);
    other.move_to(centre);
    sums = add_sums(sums, other.sums, replicates);
    add_scaled(1, other.covariate_moments, covariate_moments);
    overview.mean_relative_variance +=
        share * (other.overview.mean_relative_variance - overview.mean_relative_variance);
    overview.bounds = bounding_box(stacked({overview.bounds, other.overview.bounds}));
    Matrix& ranges = overview.covariate_bounds;
    ranges = ranges.empty() || other.overview.covariate_bounds.empty()
                 ? Matrix()
                 : bounding_box(stacked({ranges, other.overview.covariate_bounds}));
  }

  [[nodiscard]] Sums without_ones() const {
    Sums result{sums.covariates - 1, sums.groups};
    for (GroupSums& group : result.groups) {
      const Index columns = group.gram.rows() - 1;
      group.gram = Matrix(group.gram.block(1, 1, columns, columns));
      group.cross = Matrix(group.cross.row_block(1, columns));
    }
    return result;
  }

  [[nodiscard]] Record to_record() const {
    std::vector<Record> groups;
    for (const GroupSums& group : sums.groups) {
      groups.emplace_back()
          .set("replicates",
               Matrix(std::vector<double>(group.replicates.begin(), group.replicates.end())))
          .set("rows", group.rows)
          .set("gram", group.gram)
          .set("cross", group.cross)
          .set("squares", group.squares)
          .set("log_determinant", group.log_determinant);
    }
    Record record;
    record.set("bounds", overview.bounds)
        .set("covariate_bounds", overview.covariate_bounds)
        .set("mean", std::string(to_string(overview.mean)))
        .set("centre", overview.centre.value)
        .set("covariate_centres", overview.centre.covariates)
        .set("mean_shape", overview.mean_relative_variance)
        .set("has_error_sd", static_cast<Index>(overview.has_error_sd))
        .set("has_unequal_errors", static_cast<Index>(overview.has_unequal_errors))
        .set("covariate_moments", covariate_moments)
        .set("groups", std::move(groups));
    return record;
  }

  static Totals from_record(const Record& record, const Basis& basis, Index replicates) {
    Totals totals;
    totals.overview = {
        0,
        0,
        record.matrix("bounds", 2, basis.dimension()),
        record.choice("mean", {Mean::zero, Mean::constant, Mean::supplied}),
        {record.number("centre"), record.matrix("covariate_centres", 1, Record::kAny)},
        record.number("mean_shape"),
        record.integer("has_error_sd") != 0,
        record.integer("has_unequal_errors") != 0};
    const Index p = totals.sums.covariates = totals.overview.centre.covariates.cols() + 1;
    if (record.has("covariate_bounds") && p > 1)
      totals.overview.covariate_bounds =
          record.matrix("covariate_bounds", Record::kAny, Record::kAny);
    if (const Matrix& ranges = totals.overview.covariate_bounds;
        !ranges.empty() && (ranges.rows() != 2 || ranges.cols() != p - 1))
      Record::reject("covariate_bounds");
    totals.covariate_moments = record.matrix("covariate_moments", p, p);
    std::vector<bool> seen(replicates);
    for (const Record& part : record.children("groups")) {
      GroupSums& group =
          totals.sums.groups.emplace_back(part.distinct_indices("replicates", seen), 0);
      group.rows = part.integer("rows");
      group.gram = part.matrix("gram", p + basis.size(), p + basis.size());
      group.cross = part.matrix("cross", p + basis.size(), length(group.replicates));
      group.squares = part.matrix("squares", 1, length(group.replicates));
      group.log_determinant = part.number("log_determinant");
    }
    if (std::count(seen.begin(), seen.end(), true) != replicates) Record::reject("groups");
    return totals;
  }
};

Accumulator::Accumulator(const Basis& basis, Index replicates, const FitOptions& options)
    : basis_(restrict_basis(basis, options)), replicates_(replicates), options_(options) {
  require(replicates >= 1, "replicates is {}; there must be at least one", replicates);
  require((options.fine_scale == FineScale::automatic || options.fine_scale == FineScale::none) &&
              options.anisotropy != Anisotropy::geometric && options.variogram.empty(),
          "a fine-scale term or a variogram needs all the rows together, so a streamed or "
          "distributed fit cannot have one");
  require(options.transform == Transform::none,
          "a fit from sums cannot have a transform; use mrts::fit, or over ranks DistributedModel");
  require(options.family == Family::normal && options.limits.empty() && options.smooth.empty() &&
              !names_seasons(options),
          "a fit from sums cannot have a family, limits, smooth covariates or seasons; use "
          "mrts::fit, or over ranks DistributedModel");
  options_.basis.sphere = basis.is_spherical();
}

void Accumulator::add(const Sites& sites, MatrixView values, const Context& context) {
  if (sites.coordinates.rows() == 0 && values.rows() == 0) return;
  const Job job(context);
  require(sites.noise_covariance.empty(),
          "noise_covariance needs all the rows together, so a streamed or distributed fit cannot "
          "have one");
  require(sites.censored.empty(),
          "a fit from sums cannot have censored values; use mrts::fit, or over ranks "
          "DistributedModel");
  check_parts_for(Family::normal, sites);
  Observations data(sites, values, replicates_);
  basis_.impl().check(sites.coordinates, "sites");
  require(data.replicates == replicates_, "the rows have {} replicates where {} are expected",
          data.replicates, replicates_);
  check_options(options_, sites, replicates_);
  require(options_.dynamics != Dynamics::autoregressive,
          "a fit from sums has no model in time; use fit, or DistributedModel");
  const Index rows = data.rows;
  if (data.observations > 0) {
    Totals totals{overview_of(sites, options_, data), {}, {}};
    centre_data(totals.overview, data);
    for (Group& group : data.groups)
      group.covariates = affine_terms(group.covariates, group.covariates.cols() + 1);
    totals.covariate_moments = covariate_moments(data);
    totals.sums = HostRows(std::move(data), job).sums(basis_, {});
    absorb(totals);
  }
  rows_ += rows;
}

void Accumulator::absorb(const Totals& more) {
  auto combined = std::make_shared<Totals>(totals_ ? *totals_ : more);
  if (totals_) combined->add(more, replicates_);
  totals_ = std::move(combined);
}

void Accumulator::merge(const Accumulator& other) {
  merge_bytes(other.to_bytes());
}

std::string Accumulator::to_bytes() const {
  Record record;
  record.set("accumulator", fingerprint(basis_, replicates_)).set("rows", rows_);
  if (totals_) record.set("totals", totals_->to_record());
  return encode_model(record);
}

void Accumulator::merge_bytes(std::string_view bytes) {
  const Visit visit;
  const Record record = decode_model(bytes);
  require(
      to_vector(record.matrix("accumulator", 1, 5)) == to_vector(fingerprint(basis_, replicates_)),
      "the accumulators differ in their basis or their number of replicates");
  const Index rows = record.integer("rows");
  if (record.has("totals"))
    absorb(Totals::from_record(record.child("totals"), basis_, replicates_));
  rows_ += rows;
}

Model Accumulator::finish(const Context& context) const {
  const Job job(context);
  require(totals_ != nullptr, "every value is missing");
  PhaseTimer timer(job);
  Overview overview = totals_->overview;
  overview.rows = rows_;
  Sums sums = totals_->without_ones();
  overview.observations = std::llround(sums.observations());
  check_covariates(totals_->covariate_moments.block(1, 1, sums.covariates, sums.covariates),
                   overview, options_.names, sums.observations());
  const Specification spec = specify(basis_, options_, overview, Frame::around(overview.bounds));
  for (GroupSums& group : sums.groups) group.divide_covariance(spec.typical_row);

  FitSummary summary;
  summary.device_reason = "the sums were formed block by block";
  Solution solution = options_.method == Method::ml ? solve_by_ml(spec, sums, job)
                                                    : solve_from_sums(spec, sums, job);
  if (options_.method == Method::automatic && options_.fine_scale == FineScale::automatic) {
    summary.warnings.emplace_back(
        "no fine-scale term was tried, since that needs all the rows together");
  }
  if (solution.process.covariance.has_field()) {
    summary.warnings.emplace_back(
        "the rows were not kept, so ξ is not predicted at the observed sites; Model::condition "
        "restores that");
  }
  complete_effects(overview, solution);
  const auto posterior = std::make_shared<ReplicatePosterior>(KrigedField{
      solution.process, share(condition_groups(solution.process, solution.sums, nullptr))});
  timer.finish("estimation");
  return assemble(spec, overview, solution, posterior, std::make_shared<Partition>(),
                  std::move(summary), timer, job);
}

}  // namespace mrts
