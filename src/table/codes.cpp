#include "table/codes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "table/text.hpp"

namespace mrts {
namespace {

double in_single_precision(double value) {
  // The greatest float is a usual code, and its shortest spelling is a little beyond it.
  constexpr double kGreatest = std::numeric_limits<float>::max();
  if (std::abs(value) > kGreatest * (1 + 1e-7)) return value;
  return static_cast<float>(std::clamp(value, -kGreatest, kGreatest));
}

// The fill values of GSLIB, NetCDF, CMIP, Surfer and the greatest floats are all huge.
bool is_usual_code(double value) {
  constexpr double kHuge = 1e19;
  constexpr std::array kOthers = {-32768.0,      -32767.0,     32767.0, 65535.0,
                                  -999.25,       -8888.0,      -7777.0, -2147483648.0,
                                  -2147483647.0, 2147483647.0, -9998.0, 4294967295.0};
  if (std::abs(value) > kHuge || std::count(kOthers.begin(), kOthers.end(), value) > 0) return true;
  if (!(value < -9.9 || value > 99)) return false;
  // All nines: a power of ten, less another.
  const double above = std::pow(10, std::ceil(std::log10(std::abs(value))));
  if (std::abs(value) < 0.989 * above) return false;
  const std::string text = spell(std::abs(value));
  return text.find_first_not_of("9.") == std::string::npos;
}

struct Spread {
  double low = kInfinity;
  double high = -kInfinity;
  Index count = 0;

  void add(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
    ++count;
  }
  // Measurements have long upper tails, and are seldom negative just once.
  [[nodiscard]] bool is_far_from(double code) const {
    constexpr Index kFewest = 3;
    if (count < kFewest) return false;
    return code < low ? (low >= 0 && code < 0) || low - code > (high - low) / 2
                      : code - high > high - low;
  }
};

// As −998 is to −999: another code of the same family, or a slip of the hand.
bool is_beside(double number, double code) {
  constexpr double kShare = 0.02;
  return std::abs(number - code) <= kShare * std::abs(code);
}

bool may_be_code(const Column& column, Index row) {
  return !std::isnan(column.numbers[row]) &&
         !std::binary_search(column.above.begin(), column.above.end(), row);
}

// Those of the usual codes in some columns that are far from the rest.
void find_codes(const Table& table, const std::vector<Index>& which, std::set<double>& found) {
  const auto for_each_number = [&](const auto& visit) {
    for (const Index j : which) {
      const Column& column = table.columns[j];
      if (!column.labels.empty()) continue;
      for (Index i = 0; i < length(column.numbers); ++i) {
        if (may_be_code(column, i)) visit(column.numbers[i]);
      }
    }
  };
  Spread all;
  for_each_number([&](double number) { all.add(number); });
  if (all.count == 0) return;
  bool has_code_at_an_end = is_usual_code(all.low) || is_usual_code(all.high);
  // A stray number may be beyond it. One that is beside both ends has no others to be far from.
  for_each_number([&](double number) {
    if (!has_code_at_an_end && is_beside(all.low, number) != is_beside(all.high, number))
      has_code_at_an_end = is_usual_code(number);
  });
  if (!has_code_at_an_end) return;
  std::map<double, Index> codes;
  for_each_number([&](double number) {
    if (is_usual_code(number)) ++codes[number];
  });
  // Where many different numbers are huge, that is the size of the measurements.
  constexpr std::size_t kMostCodes = 6;
  if (codes.size() > kMostCodes) return;
  Spread measured;
  Spread apart;  // From all the codes.
  for_each_number([&](double number) {
    if (codes.count(number) > 0) return;
    measured.add(number);
    const auto is_near = [&](const auto& code) { return is_beside(number, code.first); };
    if (std::none_of(codes.begin(), codes.end(), is_near)) apart.add(number);
  });
  for (const auto& [code, count] : codes) {
    // Numbers beside a code vouch for it only if they are commoner than it is.
    const Spread& rest = measured.count - apart.count > count ? measured : apart;
    // A small piece of a raster does not show how far its values range.
    const bool may_be_in_range =
        table.name.empty() && std::abs(code) < 9999 && (code > -99 || rest.low < 0);
    if ((rest.is_far_from(code) || measured.is_far_from(code)) && !may_be_in_range)
      found.insert(code);
  }
}

}  // namespace

DeclaredCodes::DeclaredCodes(const TableOptions& options) {
  for (const std::string& text : options.missing) {
    if (const auto number = parse_number(text))
      codes_.insert(codes_.end(), {*number, in_single_precision(*number)});
  }
}

bool DeclaredCodes::contains(double value) const {
  return std::find(codes_.begin(), codes_.end(), value) != codes_.end();
}

void refuse_undeclared_codes(const Table& table, const std::vector<Index>& which) {
  std::set<double> codes;
  // In each column, and then in all together.
  std::vector<std::set<double>> found(which.size() + (which.size() > 1 ? 1 : 0));
  parallel_for(length(found), [&](Index i) {
    find_codes(table, i < length(which) ? std::vector{which[i]} : which, found[i]);
  });
  for (std::set<double>& some : found) codes.merge(some);
  if (codes.empty()) return;
  std::vector<std::string> spellings(codes.size());
  std::transform(codes.begin(), codes.end(), spellings.begin(), spell);
  for (Index i = 0; i < table.rows(); ++i) {
    for (const Index j : which) {
      const Column& column = table.columns[j];
      if (!may_be_code(column, i) || codes.count(column.numbers[i]) == 0) continue;
      table.reject(column, table.cell(column, i),
                   fmt::format("that looks like a code for no value, so give {} (or --keep-codes, "
                               "if it is a measurement)",
                               option_to_declare(table, spellings)));
    }
  }
}

std::string option_to_declare(const Table& table, const std::vector<std::string>& spellings) {
  std::string list;
  for (const auto* texts : {&table.options.missing, &spellings}) {
    for (const std::string& text : *texts) list += (list.empty() ? "" : ",") + text;
  }
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view(",.+-_/").find(c) != std::string_view::npos;
  };
  if (std::all_of(list.begin(), list.end(), is_plain)) return "--na=" + list;
  // Quoted for a shell, unless that cannot be done simply.
  const std::string shown = quote_for_message(list);
  return shown.find('\'') == std::string::npos && shown.size() == list.size() + 2
             ? fmt::format("--na='{}'", shown.substr(1, list.size()))
             : "it to --na";
}

std::string spell(double number) {
  std::string in_double = fmt::format("{}", number);
  if (in_single_precision(number) != number || std::abs(number) > 1e39) return in_double;
  const std::string in_single = fmt::format("{}", static_cast<float>(number));
  return in_single.size() < in_double.size() ? in_single : in_double;
}

}  // namespace mrts
