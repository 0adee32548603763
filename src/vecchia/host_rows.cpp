#include "vecchia/host_rows.hpp"

#include <fmt/format.h>

#include <stdexcept>
#include <utility>

#include "basis/basis_impl.hpp"
#include "core/views.hpp"
#include "ranks/source.hpp"
#include "vecchia/whitening.hpp"

namespace mrts {
namespace {

// A sample has whole groups where it can, since each costs K³; but a few, lest one odd replicate
// decide.
constexpr Index kFewestGroups = 8;
constexpr Index kMostGroups = 200;

class SourceWithPrior final : public SumSource {
 public:
  SourceWithPrior(std::unique_ptr<SumSource> source, CoefficientPrior prior)
      : source_(std::move(source)), prior_(std::move(prior)) {}

  [[nodiscard]] Index observations() const override { return source_->observations(); }
  [[nodiscard]] Sums sums(const Covariance& covariance, double variance) const override {
    Sums result = source_->sums(covariance, variance);
    result.prior = prior_.relative_to(variance);
    return result;
  }
  [[nodiscard]] CovarianceDerivatives derivatives(
      const Covariance& covariance, double variance, const CovarianceParameters& parameters,
      const std::vector<Sensitivity>& sensitivities) const override {
    return source_->derivatives(covariance, variance, parameters, sensitivities);
  }

 private:
  std::unique_ptr<SumSource> source_;
  CoefficientPrior prior_;
};

}  // namespace

HostRows::HostRows(Observations data, const Job& job)
    : data_(std::move(data)), job_(job), places_(data_.groups.size()) {
  promise_rows();
}

void HostRows::promise_rows() {
  std::vector<HostRange> sites;
  std::vector<HostRange> values;
  for (const Group& group : data_.groups) {
    sites.insert(sites.end(), {group.sites, group.covariates});
    values.insert(values.end(), {group.values, group.relative_variance, group.added_variance});
  }
  unchanging_sites_ = job_.unchanging.promise(sites);
  unchanging_values_ = job_.unchanging.promise(values);
  data_.unchanging_sites = {};  // These take its place.
}

double HostRows::extent(const Covariance& metric) const {
  const double diameter =
      bulk_diameter(metric.frame.places(metric.locate(data_.sites())), data_.team());
  return diameter > 0 ? diameter : 1;
}

Moments HostRows::moments() const {
  const auto count = static_cast<double>(data_.observations);
  double mean_square = 0;
  for (const Group& group : data_.groups) mean_square += squared_norm(group.values) / count;
  mean_square = data_.team().sum(mean_square);
  if (mean_square == 0) return {};
  double kurtosis = 0;
  for (const Group& group : data_.groups) {
    for_each_entry(group.values, [&](Index i, Index t) {
      const double share = group.values(i, t) * group.values(i, t) / mean_square;
      kurtosis += share * share / count;
    });
  }
  return {mean_square, std::max(1.0, (data_.team().sum(kurtosis) - 1) / 2)};
}

void HostRows::order_by(const Covariance& metric) {
  job_.report("finding neighbours", 0, 1);
  job_.require_memory(VecchiaOrder::bytes(count() / data_.team().size()),
                      "finding the neighbours of each row", "turn the fine-scale term off");
  metric_ = metric;
  ++edition_;
  orders_.clear();
  orders_.resize(data_.groups.size());
  gpu_ = select_resident(job_, order_cost(count() / data_.team().size(), length(orders_)));
  for_each_group(data_.team(), gpu_, length(orders_), [&](Index g) { order_group(g); });
}

void HostRows::order_group(Index g) {
  orders_[g] = std::make_unique<VecchiaOrder>(data_.groups[g], metric_, *data_.partition, gpu_,
                                              &job_.unchanging);
}

Repeats HostRows::find_repeats() {
  Repeats total;
  Matrix examples(0, 1 + 2 * data_.sites().cols());
  for (Index g = 0; g < length(orders_); ++g) {
    const Group& group = data_.groups[g];
    const std::vector<Index>& places = places_[g] = orders_[g]->find_places();
    if (places.empty()) continue;
    Index rows = 0;
    for (Index i = 0; i < group.rows(); ++i) {
      if (places[i] == i) continue;
      ++rows;
      if (examples.rows() > 0) continue;
      const Matrix sites =
          side_by_side(group.sites.row_block(i, 1), group.sites.row_block(places[i], 1));
      examples = stacked({examples, side_by_side(as_column({group.replicates.front()}), sites)});
    }
    total.rows += rows;
    total.values += rows * length(group.replicates);
    total.squares += group.squares_within(places);
  }
  const Team& team = data_.team();
  return {team.sum(total.rows), team.sum(total.values), team.sum(total.squares),
          team.gather(examples)};
}

void HostRows::merge_repeats() {
  unchanging_sites_ = unchanging_values_ = {};
  for (Index g = 0; g < length(orders_); ++g) {
    if (!data_.team().any(!places_[g].empty())) continue;
    orders_[g].reset();
    if (!places_[g].empty())
      data_.groups[g] = data_.groups[g].merged(std::exchange(places_[g], {}));
  }
  promise_rows();
  for (Index g = 0; g < length(orders_); ++g) {
    if (!orders_[g]) order_group(g);
  }
  data_.count_values();
  ++edition_;
}

void HostRows::change_values(const std::function<void(Index, Group&)>& change) {
  ++changes_;
  unchanging_values_ = {};
  for (Index g = 0; g < length(data_.groups); ++g) change(g, data_.groups[g]);
  promise_rows();
  for (const auto& order : orders_) order->refresh();
}

void HostRows::change_columns(const std::function<Matrix(Index, const Group&)>& columns) {
  ++edition_;
  unchanging_sites_ = {};
  change_values([&](Index g, Group& group) { group.covariates = columns(g, group); });
}

std::vector<Index> HostRows::observed_groups(Index most) const {
  std::vector<Index> observed;
  for (Index g = 0; g < length(data_.groups); ++g) {
    if (data_.group_rows[g] > 0) observed.push_back(g);
  }
  std::vector<Index> chosen = evenly_spaced(length(observed), most);
  for (Index& g : chosen) g = observed[g];
  return chosen;
}

std::vector<Index> HostRows::groups_for(const Sample& sample) const {
  const Index observed = length(observed_groups(length(data_.groups)));
  return observed_groups(
      std::clamp(ceil_div(sample.terms * observed, count()), kFewestGroups, kMostGroups));
}

HostRows::Chosen HostRows::choose(const Sample& sample, std::vector<Index> groups) const {
  Index rows = 0;
  for (const Index g : groups) rows += data_.group_rows[g];
  Chosen chosen{std::move(groups), {}};
  for (const Index g : chosen.groups) {
    chosen.positions.push_back(
        orders_[g]->sample(ceil_div(sample.terms * data_.group_rows[g], rows), sample.coarse_share,
                           sample.has_repeats ? std::vector<Index>() : places_[g]));
  }
  return chosen;
}

SharedTerms HostRows::terms(const Basis& basis, const Chosen& chosen, Index neighbours) const {
  const Index count = length(chosen.groups);
  double bytes = 0;
  for (Index i = 0; i < count; ++i) {
    const Group& group = data_.groups[chosen.groups[i]];
    const Index terms = length(chosen.positions[i]);
    bytes += bytes_of(std::min(group.rows(), terms * (neighbours + 1)),
                      group.covariates.cols() + basis.size() + group.values.cols()) +
             bytes_of(terms, std::min(group.rows(), neighbours));
  }
  job_.require_memory(bytes, "fitting the fine-scale term",
                      "ask for fewer functions, or turn it off");

  const PreparedFunctions functions = this->functions(basis);
  std::vector<VecchiaTerms> terms;
  for (Index i = 0; i < count; ++i) {
    job_.report("finding neighbours", i, count);
    terms.push_back(
        orders_[chosen.groups[i]]->terms(chosen.positions[i], neighbours, *functions.evaluator));
  }
  return std::make_shared<const std::vector<VecchiaTerms>>(std::move(terms));
}

std::pair<SharedTerms, std::vector<Index>> HostRows::sampled_terms(const Basis& basis,
                                                                   const Sample& sample) const {
  const Chosen chosen = choose(sample, groups_for(sample));
  return {terms(basis, chosen, sample.neighbours), chosen.groups};
}

SharedTerms HostRows::all_terms(const Basis& basis, Index neighbours) const {
  return terms(basis, choose({count(), 0, neighbours, true}, observed_groups(length(data_.groups))),
               neighbours);
}

std::unique_ptr<SumSource> HostRows::source_on(Backend& backend, const Basis& basis,
                                               const Chosen& chosen, Index neighbours) const {
  const Spline* functions = basis.impl().as_splines();
  if (functions == nullptr) return nullptr;
  SampledTerms sample{{}, *functions};
  for (Index i = 0; i < length(chosen.groups); ++i) {
    const OrderedRows& rows = sample.groups.emplace_back(
        orders_[chosen.groups[i]]->for_device(chosen.positions[i], neighbours));
    if (rows.terms.empty() || !rows.search.on_device()) return nullptr;
  }
  job_.report("finding neighbours", 0, 1);
  return backend.source_of(sample,
                           [this, basis, chosen, neighbours, made = std::pair(edition_, changes_)] {
                             if (made != std::pair(edition_, changes_))
                               throw std::logic_error("rows have changed under a source");
                             return terms(basis, chosen, neighbours);
                           });
}

std::unique_ptr<SumSource> HostRows::source(const Basis& basis, const Sample& sample) const {
  const Chosen chosen = choose(sample, groups_for(sample));
  Index rows = 0;
  for (const Index g : chosen.groups) rows += data_.group_rows[g];
  const std::unique_ptr<Backend> backend = select_backend(
      job_, search_cost(std::min(sample.terms, rows) / data_.team().size(), sample.neighbours,
                        data_.groups.front().covariates.cols() + basis.size()));
  std::unique_ptr<SumSource> own = source_on(*backend, basis, chosen, sample.neighbours);
  if (!own) own = backend->source(terms(basis, chosen, sample.neighbours));
  return std::make_unique<SourceWithPrior>(team_source(std::move(own), data_.team()), prior_);
}

Sums HostRows::sums(const Basis& basis, const Covariance& covariance, FitSummary* summary) {
  const PreparedFunctions functions = this->functions(basis);
  Sums result{
      data_.groups.front().covariates.cols(), {}, {}, prior_.relative_to(covariance.variance())};
  const Index columns = result.covariates + basis.size();
  job_.require_memory(4 * bytes_of(columns, length(data_.groups) * columns + data_.replicates),
                      fmt::format("fitting {} functions to {} patterns of sites", basis.size(),
                                  data_.groups.size()),
                      "ask for fewer functions");
  if (!covariance.terms.empty() && orders_.empty()) order_by(covariance);

  const Index own_rows = ceil_div(count(), data_.team().size());
  const auto whitening = select_backend(
      job_,
      whitening_cost(covariance.terms.empty() ? 0 : own_rows, covariance.neighbours, columns));
  Index done = 0;
  const RowReport report = [&](Index rows) {
    job_.report("summing over sites", std::exchange(done, done + rows), own_rows);
  };
  for (Index g = 0; g < length(data_.groups); ++g) {
    result.groups.push_back(
        covariance.terms.empty()
            ? whitened_sums(data_.groups[g], covariance, *functions.evaluator, job_, report)
            : whitened_sums(*orders_[g], covariance, functions.functions(), *whitening, gpu_, job_,
                            report));
  }
  add_up(result, data_.team());
  if (summary != nullptr) {
    const Backend& used = covariance.terms.empty() ? *functions.backend : *whitening;
    summary->device = used.device();
    summary->device_reason = used.reason();
  }
  return result;
}

}  // namespace mrts
