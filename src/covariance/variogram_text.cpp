// Reading and writing the text of a Variogram.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/numbers.hpp"
#include "core/views.hpp"
#include "covariance/anisotropy.hpp"
#include "covariance/variogram.hpp"
#include "table/spelling.hpp"

namespace mrts {
namespace {

using Number = Variogram::Number;
using Term = Variogram::Term;

constexpr std::string_view kModelNames[] = {"Nug", "Exp", "Sph", "Gau", "Mat"};
constexpr std::string_view kBlanks = " \t\r\n";

std::string_view without_blanks(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

bool is_ascii_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

// Cuts at each `separator` that is outside brackets and is not the sign of an exponent.
std::vector<std::string_view> pieces_of(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  std::size_t start = 0;
  bool is_in_brackets = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '(' || text[i] == ')') is_in_brackets = text[i] == '(';
    const bool is_sign = separator == '+' && i > 1 && (text[i - 1] == 'e' || text[i - 1] == 'E') &&
                         !is_ascii_letter(text[i - 2]);
    if (text[i] != separator || is_in_brackets || is_sign) continue;
    pieces.push_back(without_blanks(text.substr(start, i - start)));
    start = i + 1;
  }
  pieces.push_back(without_blanks(text.substr(start)));
  return pieces;
}

// Reads one term, and quotes it in every error.
class TermReader {
 public:
  TermReader(std::string_view text, Index position) : text_(text), position_(position) {}

  void expect(bool holds, std::string_view otherwise) const {
    require(holds, "term {} of the variogram, \"{}\": {}", position_ + 1, text_, otherwise);
  }

  [[nodiscard]] Term read() const {
    expect(!text_.empty(), "it is empty");
    const std::size_t open = std::min(text_.find('('), text_.size());
    const std::string_view head = without_blanks(text_.substr(0, open));
    std::size_t name = head.size();
    while (name > 0 && is_ascii_letter(head[name - 1])) --name;
    Term term{model(head.substr(name))};
    expect(name > 0, "its sill comes first, as in 0.6 Sph(900), or ? to estimate it");
    term.sill = number(head.substr(0, name), "the sill");
    expect(term.sill.value_or(0) >= 0, "the sill is negative");

    std::vector<std::string_view> arguments;
    if (open < text_.size()) {
      expect(text_.find(')') != std::string_view::npos, "its bracket is not closed");
      expect(text_.find(')') + 1 == text_.size(),
             "something follows its bracket; put + between terms");
      const std::string_view inside = text_.substr(open + 1, text_.size() - open - 2);
      if (!without_blanks(inside).empty()) arguments = pieces_of(inside, ',');
    }
    read_arguments(std::move(arguments), term);
    return term;
  }

  void check_geometry(const Term& term, Index dimension, bool on_sphere) const {
    if (term.ellipse.empty()) return;
    expect(!on_sphere, "there is no anisotropy on the sphere");
    expect(dimension > 1, "there is no anisotropy in one dimension");
    expect(term.ellipse.size() == 2 || dimension == 3,
           "five numbers of anisotropy need three coordinates; in the plane give a direction and a "
           "ratio");
  }

 private:
  [[nodiscard]] Variogram::Model model(std::string_view name) const {
    const auto* found =
        std::find_if(std::begin(kModelNames), std::end(kModelNames),
                     [&](std::string_view known) { return lower_case(name) == lower_case(known); });
    expect(found != std::end(kModelNames),
           "a term is a sill and then one of Nug, Exp, Sph, Gau and Mat, as in 0.6 Sph(900)");
    return static_cast<Variogram::Model>(found - std::begin(kModelNames));
  }

  [[nodiscard]] Number number(std::string_view text, std::string_view what) const {
    text = without_blanks(text);
    if (text == "?") return {};
    const Number value = parse_plain(text);
    expect(value.has_value(), fmt::format("{} is \"{}\", and not a number or ?", what, text));
    return value;
  }

  void read_kappa(std::string_view argument, Term& term) const {
    const std::size_t equals = argument.find('=');
    expect(lower_case(without_blanks(argument.substr(0, equals))) == "kappa",
           "only kappa goes by its name, and it comes last");
    expect(term.model == Variogram::Model::matern, "only Mat has a kappa");
    term.kappa = number(argument.substr(equals + 1), "kappa");
    expect(
        term.kappa.value_or(1) >= kLeastSmoothness && term.kappa.value_or(1) <= kGreatestSmoothness,
        fmt::format("kappa must be from {} to {}", kLeastSmoothness, kGreatestSmoothness));
  }

  void read_arguments(std::vector<std::string_view> arguments, Term& term) const {
    if (!arguments.empty() && arguments.back().find('=') != std::string_view::npos) {
      read_kappa(arguments.back(), term);
      arguments.pop_back();
    }
    if (term.model == Variogram::Model::nugget) {
      expect(arguments.empty() || (arguments.size() == 1 && parse_plain(arguments[0]) == 0),
             "a nugget has no range");
      return;
    }
    expect(!arguments.empty(), "it needs a range in brackets, or ? to estimate it");
    term.range = number(arguments[0], "the range");
    expect(term.range.value_or(1) > 0, "the range must be positive");
    const Index count = length(arguments) - 1;
    expect(count == 0 || angles_among(count) > 0,
           "after the range come none, two or five numbers of anisotropy, and then any kappa=");
    for (Index i = 0; i < count; ++i) {
      const bool is_angle = i < angles_among(count);
      const Number value = number(arguments[i + 1], is_angle ? "an angle" : "a ratio");
      expect(!is_angle || std::abs(value.value_or(0)) <= 360,
             "an angle must be in degrees, from -360 to 360");
      expect(is_angle || (value.value_or(1) > 0 && value.value_or(1) <= 1),
             "a ratio of anisotropy must be above 0 and at most 1, since the range is the longest");
      term.ellipse.push_back(value);
    }
  }

  std::string_view text_;
  Index position_;
};

// Seven digits, or as many as a caller is likely to have typed.
std::string written(const Number& number) {
  constexpr std::size_t kLongestTyped = 12;
  if (!number) return "?";
  const std::string exact = fmt::format("{}", *number);
  return exact.size() <= kLongestTyped ? exact : fmt::format("{:.7g}", *number);
}

}  // namespace

Variogram Variogram::read(std::string_view text, Index dimension, bool on_sphere) {
  Variogram variogram;
  Index nuggets = 0;
  for (const std::string_view piece : pieces_of(text, '+')) {
    const TermReader reader(piece, length(variogram.terms));
    const Term& term = variogram.terms.emplace_back(reader.read());
    reader.check_geometry(term, dimension, on_sphere);
    reader.expect(term.sill != 0 || Variogram{{term}}.is_complete(),
                  "with a sill of zero there is nothing to estimate");
    nuggets += term.model == Model::nugget ? 1 : 0;
    reader.expect(nuggets <= 1, "there is a nugget already");
    reader.expect(length(variogram.terms) - nuggets <= kMostTerms,
                  fmt::format("there can be at most {} terms beside the nugget", kMostTerms));
  }
  require(std::any_of(variogram.terms.begin(), variogram.terms.end(),
                      [](const Term& term) { return term.sill != 0; }),
          "every sill of the variogram is zero");
  return variogram;
}

std::string Variogram::text() const {
  std::string result;
  for (const Term& term : terms) {
    result += fmt::format("{}{} {}", result.empty() ? "" : " + ", written(term.sill),
                          kModelNames[static_cast<int>(term.model)]);
    if (term.model == Model::nugget) continue;
    result += "(" + written(term.range);
    for (const Number& number : term.ellipse) result += ", " + written(number);
    result += (term.model == Model::matern ? ", kappa=" + written(term.kappa) : "") + ")";
  }
  return result;
}

}  // namespace mrts
