// mrts effects: a model's curves, seasons and other effects, as numbers.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "dataset.hpp"
#include "effect_choice.hpp"
#include "grid_arguments.hpp"
#include "runtime.hpp"
#include "table/text.hpp"
#include "table/writer.hpp"

namespace mrts::cli {
namespace {

bool is_of_covariate(EffectAxis axis) {
  return axis == EffectAxis::covariate || axis == EffectAxis::indicator;
}

// All have a time of day if any has, since readers expect one format in a column.
std::vector<std::string> date_labels(const std::vector<double>& days, Calendar calendar) {
  std::vector<std::string> labels;
  labels.reserve(days.size());
  for (const double day : days) labels.push_back(date_label(day, calendar));
  const auto has_clock = [](const std::string& text) {
    return text.find('T') != std::string::npos;
  };
  if (std::none_of(labels.begin(), labels.end(), has_clock)) return labels;
  for (std::string& text : labels) {
    if (!has_clock(text)) text += "T00:00:00";
  }
  return labels;
}

std::vector<std::string> spell_values(const Model& model, EffectAxis axis,
                                      const std::vector<double>& values) {
  const Names& names = model.names();
  if (axis == EffectAxis::time && names.has_dates) return date_labels(values, names.calendar);
  std::vector<std::string> labels;
  labels.reserve(values.size());
  for (const double value : values) {
    labels.push_back(axis != EffectAxis::replicate ? fmt::format("{}", value)
                     : names.replicates.empty()    ? fmt::format("{}", value + 1)
                                                   : names.replicates[std::llround(value)]);
  }
  return labels;
}

class EffectsCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Write a model's curves, seasons and other effects, with their 95% bands",
                       "mrts effects model.mrts --effect depth --at 50,100,200");
    arguments.required({"MODEL", "", "A file from mrts fit"}, model_);
    arguments.add({"-o,--output", "FILE", "CSV or .npy (default: standard output)"}, output_);
    choice_.declare(arguments);
    arguments.add({"--at", "V,…", "Values of the covariate, or times (default: the data's span)"},
                  at_);
    arguments.add({"--place", "X,Y", "Where, if they vary over space (default: their average)"},
                  place_);
    arguments.add({"--date-order", "", "How to read 01/02/2024 (default: as the model's dates)"},
                  date_order_);
    declare_context(arguments, context_);
  }

  void run() override {
    const Model model = Model::load(model_);
    const std::vector<Index> chosen = choice_.among(model);
    const Matrix place = parse_place(place_, model);
    const std::vector<double> at = read_at(model, chosen);
    std::vector<EffectCurve> curves;
    curves.reserve(chosen.size());
    for (const Index e : chosen)
      curves.push_back(at.empty() ? usual_curve(model, e, place, context_)
                                  : effect_curve(model, e, at, place, context_));
    catch_interrupts();
    write(model, chosen, curves);
  }

 private:
  [[nodiscard]] std::vector<double> read_at(const Model& model,
                                            const std::vector<Index>& chosen) const {
    if (at_.empty()) return {};
    const EffectAxis axis = axis_of(model, chosen.front());
    for (const Index e : chosen) {
      if (is_of_covariate(axis_of(model, e)) != is_of_covariate(axis))
        throw UsageError(
            "--at gives values of a covariate or times, and there are effects of both; choose with "
            "--effect");
    }
    if (axis == EffectAxis::time)
      return read_times(model, expand_time_ranges(model, at_, date_order_), date_order_);
    if (is_of_covariate(axis)) return to_vector(parse_point(at_, length(at_), "--at"));
    const ReplicateFinder find(model);
    std::vector<double> numbers;
    numbers.reserve(at_.size());
    for (const std::string& name : at_) numbers.push_back(static_cast<double>(find(name)));
    return numbers;
  }

  void write(const Model& model, const std::vector<Index>& chosen,
             const std::vector<EffectCurve>& curves) const {
    std::vector<std::string> names;
    for (const EffectSummary& effect : model.summary().effects) names.push_back(effect.name);
    std::vector<std::string> labels;
    for (Index c = 0; c < length(chosen); ++c) {
      for (std::string& text :
           spell_values(model, axis_of(model, chosen[c]), to_vector(curves[c].at)))
        labels.push_back(std::move(text));
    }
    TableWriter writer(output_, {"effect", "at", "mean", "sd", "lower", "upper"}, length(labels));
    writer.label(0, names);
    writer.label(1, labels);
    Index row = 0;
    for (Index c = 0; c < length(chosen); ++c) {
      const EffectCurve& curve = curves[c];
      const double first = axis_of(model, chosen[c]) == EffectAxis::replicate ? 1 : 0;
      Matrix leading(curve.at.rows(), 2);
      for (Index i = 0; i < leading.rows(); ++i) {
        leading(i, 0) = static_cast<double>(chosen[c] + 1);
        leading(i, 1) = writer.has_labels() ? static_cast<double>(++row) : first + curve.at(i, 0);
      }
      writer.write(
          side_by_side(side_by_side(leading, side_by_side(curve.mean, curve.sd)), band_of(curve)));
    }
    writer.commit();
  }

  std::string model_;
  std::string output_ = "-";
  EffectChoice choice_;
  std::vector<std::string> at_;
  std::vector<std::string> place_;
  DateOrder date_order_ = DateOrder::automatic;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> effects_command() {
  return std::make_unique<EffectsCommand>();
}

}  // namespace mrts::cli
