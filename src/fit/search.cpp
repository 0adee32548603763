#include "fit/search.hpp"

#include <cmath>
#include <utility>

#include "basis/basis_impl.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/patterns.hpp"
#include "fit/forms.hpp"
#include "fit/given_form.hpp"
#include "fit/optimise.hpp"

namespace mrts {
namespace {

// Whether rows at one place agree better than the noise between places allows. That is `noise`,
// with a variance of `log_variance` in its logarithm. The evidence is the least −2 log L that it
// costs for the two to be one.
bool are_copies(double mean_square, double freedom, double noise, double log_variance) {
  if (mean_square >= noise) return false;
  if (mean_square <= kEpsilon * noise) return true;
  const double gap = std::log(noise / mean_square);
  const auto cost = [&](double above) {
    return freedom * (std::exp(-above) - 1 + above) +
           (gap - above) * (gap - above) / (log_variance + kEpsilon);
  };
  return std::min(cost(gap), cost(minimise_scalar(cost, 0, gap, gap, 1e-3 * gap))) >
         policy::kCopyEvidence;
}

class Searcher {
 public:
  Searcher(const Specification& spec, Rows& rows, const Revisions& revisions, const Job& job)
      : spec_(spec), rows_(rows), revisions_(revisions), job_(job) {}

  std::optional<Findings> run() {
    if (spec_.variogram) {
      take_form(*spec_.variogram);
    } else {
      order_by(metric_in(spec_.units));
      repeats_ = rows_.find_repeats();
      // Effects that are named will come, and only then is the form worth choosing.
      spec_.names_effects() && revisions_.effects ? take_first_term() : choose_form();
    }
    const bool needs_time = find_effects();
    if (best_.has_time && spec_.options.dynamics == Dynamics::automatic && !needs_time &&
        !remembers())
      return {};
    const Repeats copies = merge_copies();
    const SizeRange sizes = spline_sizes();
    try_rough_functions(sizes);
    standardise();
    refine();
    return findings(sizes, copies);
  }

 private:
  [[nodiscard]] Covariance metric_in(const Units& units) const {
    Parameters start;
    start.units = units;
    if (units != kEqualUnits) start = start.stretched(dimension());
    Covariance metric = spec_.plain_covariance();
    metric.neighbours = spec_.neighbours();
    metric.anisotropy = start.anisotropy(dimension());
    return metric;
  }

  void order_by(Covariance metric) {
    if (spec_.frame.time) paces_ = metric.paces = spec_.cadence.paces(pace_, rows_.extent(metric));
    rows_.order_by(metric);
  }

  [[nodiscard]] Forms forms() const { return {*reml_, spec_.options, job_}; }
  [[nodiscard]] bool is_revisited() const { return spec_.cadence.visits >= policy::kRevisits; }
  [[nodiscard]] Index dimension() const { return spec_.basis.dimension(); }
  [[nodiscard]] bool has_unknowns() const {
    return !spec_.is_plain_kriging() || !spec_.variogram->is_complete();
  }
  [[nodiscard]] Index fewest_functions() const {
    return spec_.basis.impl().is_ordered() ? spec_.basis.impl().smallest_size()
                                           : spec_.basis.size();
  }

  [[nodiscard]] Covariance best_covariance() const { return metric_of(best_, spec_, moments_); }

  // Repeated rows are left out of the screening: copies among them would drive the noise to zero.
  void screen(Index functions) {
    const auto most = static_cast<double>(policy::kRefiningTerms);
    const double usual = std::min(policy::kScreeningTerms * std::sqrt(rows_.count()), most / 2);
    const Index terms = std::llround(std::min(usual * moments_.tail_effect, most));
    use(functions,
        {terms, policy::kCoarseShare,
         terms < rows_.count() ? spec_.screening_neighbours() : spec_.refining_neighbours(),
         false});
  }

  void use(Index functions, const Sample& sample) {
    reml_.reset();
    sample_ = sample;
    basis_ = spec_.basis.leading(functions);
    reml_.emplace(spec_, rows_.source(basis_, sample), moments_);
    reml_->set_pattern(pattern(basis_));
  }

  // Pseudo-observations and parameters in turn, until new pseudo-observations no longer move the
  // parameters.
  void settle(Precision precision) {
    constexpr int kMostRounds = 10;
    for (int round = 0; revisions_.settle && round < kMostRounds; ++round) {
      revisions_.settle(reml_->process(best_, basis_));
      use(basis_.size(), sample_);
      const double before = reml_->deviance(best_, reml_->sums(best_));
      best_ = optimise(*reml_, best_, job_, kInfinity, precision);
      if (before - best_.deviance < policy::kParameterPrice) break;
    }
  }

  [[nodiscard]] std::shared_ptr<const Pattern> pattern(const Basis& basis) const {
    return pattern_for(spec_, basis, structure_, best_covariance(), job_);
  }

  [[nodiscard]] Parameters start_in(const Units& units) const {
    Parameters start;
    start.units = units;
    start.extent = rows_.extent(metric_in(units));
    if (seeks_terms(spec_.options)) start.terms.emplace_back();
    if (spec_.frame.time) {
      // From nothing left after a step, to a term that lasts.
      const double step = std::log(spec_.cadence.step);
      start.has_time = true;
      start.terms[0].duration = {step, step - Parameters::kStepAboveLeast, kLastingLog};
      if (spec_.cadence.visits > 1)
        start.own = {0.5,
                     {-3, -26, 12},
                     {},
                     {policy::kOwnDuration.usual, step - Parameters::kStepAboveLeast, kLastingLog}};
      if (const std::optional<Wobble>& wobble = spec_.wobble; wobble && start.own) {
        // Smooth, and as much longer than the wobble as it is shorter than the spacing.
        start.own_has_range = true;
        start.own->smoothness = 2.5;
        start.own->range.value = std::log(std::sqrt(wobble->size * wobble->spacing) / start.extent);
      }
    }
    if (start.has_time && spec_.options.dynamics == Dynamics::none) start = start.without_memory();
    return units == kEqualUnits ? start : start.stretched(dimension());
  }

  // With the fewest functions: stationary terms then carry all that they can, and unlike rough
  // functions they return to the mean in a gap.
  void take_first_term() {
    best_ = start_in(spec_.units);
    screen(fewest_functions());
    best_ = seeks_terms(spec_.options) ? forms().first_term(start_in(kEqualUnits))
                                       : optimise(*reml_, best_, job_);
    settle(Precision::screening);
  }

  void choose_form() {
    const Index functions = fewest_functions();
    take_first_term();
    if (!seeks_terms(spec_.options)) return;
    if (seeks_anisotropy(spec_.options, dimension())) {
      Parameters stretched = forms().stretched(best_, dimension());
      if (spec_.units != kEqualUnits)
        stretched = forms().better(stretched, forms().first_term(start_in(spec_.units)));
      best_ = spec_.options.anisotropy == Anisotropy::geometric ? stretched
                                                                : forms().better(best_, stretched);
    }
    if (!suits(spec_.units, best_.anisotropy(dimension()), dimension())) reorder(functions);
    best_ = forms().with_more_terms(best_);
    if (seeks_anisotropy(spec_.options, dimension()) && !best_.has_time &&
        spec_.options.anisotropy == Anisotropy::automatic) {
      best_ = forms().with_own_anisotropies(best_, dimension());
      if (best_.strains() > length(best_.stretch)) reorder(functions);
    }
    if (has_season_ && is_revisited()) best_ = forms().with_lasting_offsets(best_);
    // The error of a station covariate's coefficient rests on the places' own term, even where the
    // evidence for that is weak.
    if (!spec_.has_covariates || !is_revisited()) best_ = forms().without_idle_own_term(best_);
    if (changes_pace()) reorder(functions);
  }

  void take_form(const Variogram& variogram) {
    best_ = start_from(variogram, spec_, rows_.extent(spec_.plain_covariance()),
                       variance_unit(spec_, moments_));
    order_by(best_covariance());
    // Copies would drive a free nugget to zero. Otherwise every row counts.
    if (!best_.nugget.is_fixed()) repeats_ = rows_.find_repeats();
    basis_ = spec_.basis.leading(fewest_functions());
    if (!has_unknowns() && !spec_.has_indirect) return;
    screen(basis_.size());
    settle(Precision::screening);
    best_ = fit_given_form(*reml_, best_, job_);
    if (best_.strains() > 0) reorder(basis_.size());
  }

  // Returns whether they reach new times.
  bool find_effects() {
    if (!revisions_.effects) return false;
    if (!reml_) screen(basis_.size());
    const std::optional<RevisedEffects> first =
        revisions_.effects(reml_->process(best_, basis_), EffectStage::first);
    if (!first) return false;
    moments_.mean_square = first->variance;
    has_season_ = first->has_season;
    if (spec_.variogram) {
      take_form(*spec_.variogram);
    } else {
      choose_form();
    }
    screen(basis_.size());
    const RevisedEffects last =
        revisions_.effects(reml_->process(best_, basis_), EffectStage::last).value();
    screen(basis_.size());
    if (has_unknowns()) best_ = optimise(*reml_, best_, job_);
    return last.has_season || last.has_trend;
  }

  void reorder(Index functions) {
    order_by(best_covariance());
    screen(functions);
    best_ = optimise(*reml_, best_, job_);
  }

  // Takes the pace at which the terms' durations count as their ranges, and says whether that is
  // far from the one in use. A first term alone would mislead: along a track, time is distance too.
  bool changes_pace() {
    if (!best_.has_time) return false;
    double total = 0;
    double weighted = 0;
    for (const Parameters::Term& term : best_.terms) {
      total += std::exp(term.variance.value);
      weighted += std::exp(term.variance.value) * (term.range.value - term.duration.value);
    }
    const auto usual = [&](double pace) { return spec_.cadence.paces(pace, 1).usual; };
    const double before = usual(std::exchange(pace_, std::exp(weighted / total)));
    return std::abs(std::log(usual(pace_) / before)) > std::log(2);
  }

  // Whether the best form beats itself without any memory.
  [[nodiscard]] bool remembers() const {
    const double goal = best_.deviance + policy::kDynamicsParameters * reml_->parameter_price();
    return optimise(*reml_, best_.without_memory(), job_, goal).deviance > goal;
  }

  Repeats merge_copies() {
    Repeats repeats = repeats_;
    if (repeats.rows == 0) return {};
    const auto values = static_cast<double>(repeats.values);
    const double log_variance =
        spec_.known_error ? 0 : best_.nugget_variance + 2 / reml_->independent_values();
    if (!are_copies(repeats.squares / values, values / spec_.design_effect,
                    reml_->error_variance(best_), log_variance))
      return {};
    rows_.merge_repeats();
    repeats_ = {};
    return repeats;
  }

  [[nodiscard]] SizeRange spline_sizes() const {
    if (best_.terms.empty()) return spec_.sizes(spec_.basis.size());
    // Terms that last serve where places are revisited. Vecchia's contrasts would see the same
    // pattern at every visit, and take each sight of it as new evidence for a function.
    if (is_revisited()) return spec_.sizes(0);
    const Index places = std::min(spec_.basis.knots().rows(), rows_.count() - repeats_.rows);
    return spec_.sizes(
        std::min(policy::kFunctionsBesideTerms, places / policy::kPlacesPerFunction));
  }

  // They join the search if they repay τ, under the pattern that suits them best.
  void try_rough_functions(const SizeRange& sizes) {
    const Index fewest = basis_.size();
    const Index most = std::min(sizes.last, policy::kFunctionsAlone);
    if (most <= fewest) return;
    const Parameters without = best_;
    screen(most);
    const double goal =
        sizes.first > fewest ? kInfinity : without.deviance - policy::kParameterPrice;
    best_ = optimise(*reml_, reml_->with_best_rough_ratio(without), job_, goal);
    const Structure wanted = spec_.options.structure;
    if (wanted != Structure::spline && wanted != Structure::brownian && !best_.terms.empty()) {
      structure_ = Structure::brownian;
      reml_->set_pattern(pattern(basis_));
      const double rival = std::min(goal, best_.deviance - policy::kSmoothnessPrice);
      const Parameters brownian =
          optimise(*reml_, reml_->with_best_rough_ratio(without), job_, rival);
      if (brownian.deviance < rival) best_ = brownian;
      if (brownian.deviance >= rival) structure_ = wanted;
    }
    has_rough_functions_ = best_.deviance < goal;
    if (has_rough_functions_) return;
    best_ = without;
    basis_ = spec_.basis.leading(fewest);
  }

  void standardise() {
    if (!revisions_.standardise) return;
    if (!has_rough_functions_) screen(basis_.size());
    if (revisions_.standardise(reml_->process(best_, basis_))) moments_ = rows_.moments();
  }

  void refine() {
    use(basis_.size(),
        {policy::kRefiningTerms, policy::kCoarseShare, spec_.refining_neighbours(), true});
    if (has_unknowns()) best_ = optimise(*reml_, best_, job_, kInfinity, Precision::final);
    settle(Precision::final);
  }

  [[nodiscard]] Findings findings(const SizeRange& sizes, const Repeats& copies) const {
    Covariance covariance = best_covariance();
    covariance.paces = paces_;
    if (best_.has_time && is_revisited()) covariance = covariance.with_lasting_parts();
    if (!best_.has_time && !best_.is_given) {
      std::sort(covariance.terms.begin(), covariance.terms.end(),
                [](const CovarianceTerm& a, const CovarianceTerm& b) { return a.range < b.range; });
    }
    // The ratios were to the variance that the search whitened by.
    const double shift = std::log(reml_->whitening_variance() / covariance.variance());
    const std::optional<double> rough = best_.rough.value + shift;
    Settled settled{
        covariance, spec_.is_sized(),           pattern(spec_.basis.leading(sizes.last)),
        sizes,      best_.linear.value + shift, has_rough_functions_ ? rough : std::nullopt};
    Findings found{std::move(settled), best_,
                   length(Parameters(best_).free_variables(reml_->given())),
                   reml_->independent_values(), copies};
    if (spec_.variogram)
      found.variogram =
          filled_in(*spec_.variogram, spec_, best_, reml_->covariance_at(best_)).text();
    return found;
  }

  const Specification& spec_;
  Rows& rows_;
  const Revisions& revisions_;
  const Job& job_;
  Sample sample_;
  double pace_ = 1;  // The one wanted,
  Paces paces_;      // and those of the order.
  Moments moments_ = spec_.latent_variance ? Moments{*spec_.latent_variance} : rows_.moments();
  Repeats repeats_;
  Basis basis_ = spec_.basis;
  Structure structure_ = spec_.options.structure;
  std::optional<RemlObjective> reml_;
  Parameters best_;
  bool has_season_ = false;
  bool has_rough_functions_ = false;
};

}  // namespace

std::optional<Findings> search(const Specification& spec, Rows& rows, const Revisions& revisions,
                               const Job& job) {
  return Searcher(spec, rows, revisions, job).run();
}

}  // namespace mrts
