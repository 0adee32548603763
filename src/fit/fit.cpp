#include "core/views.hpp"
#include "data/times.hpp"
#include "fit/driver.hpp"
#include "fit/preparation.hpp"
#include "fit/ranks.hpp"
#include "interface/options.hpp"

namespace mrts {
namespace {

// Ranks that differ in these would go separate ways.
void require_same_options(FitOptions options, const Basis* basis, const Team& team) {
  const auto agree = [&](const char* name, double value) { team.require_same(name, {value}); };
  for_each_option(options, [&](const OptionEntry& entry, const auto& member) {
    using Member = std::decay_t<decltype(member)>;
    if constexpr (std::is_enum_v<Member>) {
      agree(entry.name, static_cast<int>(member));
    } else if constexpr (std::is_same_v<Member, std::string> ||
                         std::is_same_v<Member, std::vector<double>>) {
      team.require_same(entry.name, std::vector<double>(member.begin(), member.end()));
    } else if constexpr (std::is_same_v<Member, decltype(FitOptions::season)>) {
      team.require_same(entry.name, member.value_or(std::vector<double>{0}));
    } else {
      agree(entry.name, static_cast<double>(member.value_or(-1)));
    }
  });
  agree("sphere", options.basis.sphere ? 1 : 0);
  agree("max_knots", static_cast<double>(options.basis.max_knots.value_or(-1)));
  agree("has_dates", options.names.has_dates ? 1 : 0);
  agree("calendar", static_cast<int>(options.names.calendar));
  team.require_same("smooth", to_vector(as_column(options.smooth)));
  team.require_same("times", options.times);
  agree("their basis",
        basis != nullptr ? sum(basis->knots()) + static_cast<double>(basis->size()) : 0);
}

}  // namespace

Model fit_together(const Basis* basis, const Sites& given, MatrixView values, FitOptions options,
                   const Context& context, const std::shared_ptr<const Team>& team) {
  std::optional<Model> model;
  team->together([&] {
    const Context own = with_own_gpu(context, *team);
    const Job job(own);
    if (basis != nullptr) options.basis.sphere = basis->is_spherical();
    require_same_options(options, basis, *team);
    const NumberedTimes table(given, options.times, *team);
    const Sites& sites = table.sites;
    options.times = table.times;
    number_times_for_seasons(sites, values, *team, options);
    auto [spec, data, overview] = prepare_fit(basis, sites, values, options, job, team);
    const RowNames callers{sites, values, options.times, spec.basis.dimension(), *team};
    model = fit_observations(std::move(spec), std::move(data), overview, callers, job);
  });
  return *model;
}

Model fit(const Sites& sites, MatrixView values, const FitOptions& options,
          const Context& context) {
  return fit_together(nullptr, sites, values, options, context, Team::alone());
}

Model fit(const Basis& basis, const Sites& sites, MatrixView values, const FitOptions& options,
          const Context& context) {
  return fit_together(&basis, sites, values, options, context, Team::alone());
}

}  // namespace mrts
