#include "table/calendar.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "core/lists.hpp"
#include "core/views.hpp"
#include "table/day_count.hpp"

namespace mrts {
namespace {

// A run of digits or of letters, in lower case, and the last mark before it.
struct Word {
  std::string text;
  char before = 0;

  [[nodiscard]] bool is_number() const {
    return std::isdigit(static_cast<unsigned char>(text[0])) != 0;
  }
  [[nodiscard]] Index digits() const { return is_number() ? length(text) : 0; }
  // Of some of its digits.
  [[nodiscard]] int number(std::size_t first = 0, std::size_t count = 9) const {
    return std::stoi(text.substr(first, count));
  }
};

using Words = std::vector<Word>;

std::optional<Words> split_into_words(std::string_view label) {
  Words words;
  char mark = 0;
  for (const char given : label) {
    const auto c = static_cast<unsigned char>(given);
    if (std::string_view(" -/.:,+_").find(given) != std::string_view::npos) {
      if (given != ' ' || mark == 0) mark = given;
      continue;
    }
    if (c > 127 || std::isalnum(c) == 0) return {};
    if (words.empty() || mark != 0 || words.back().is_number() != (std::isdigit(c) != 0))
      words.push_back({"", mark});
    words.back().text += static_cast<char>(std::tolower(c));
    mark = 0;
  }
  return words;
}

// From 1, of the name that `word` is, or is the first three letters or more of; or else 0.
template <std::size_t count>
int position_among(const Word& word, const std::array<std::string_view, count>& names) {
  const auto found = std::find_if(names.begin(), names.end(), [&](std::string_view name) {
    return word.text.size() >= 3 && name.substr(0, word.text.size()) == word.text;
  });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

int month_of(const Word& word) {
  return position_among<12>(word, {"january", "february", "march", "april", "may", "june", "july",
                                   "august", "september", "october", "november", "december"});
}

bool says_nothing(const Word& word) {
  const std::string& text = word.text;
  return text == "st" || text == "nd" || text == "rd" || text == "th" || text == "t" ||
         text == "z" || text == "utc" || text == "gmt" ||
         position_among<7>(word, {"monday", "tuesday", "wednesday", "thursday", "friday",
                                  "saturday", "sunday"}) > 0;
}

// Zero is no year.
std::optional<double> days_of(int year, int month, int day, Calendar calendar) {
  return year > 0 ? days_of({year, month, day}, calendar) : std::nullopt;
}

// As in 2024031 or 2024-031.
std::optional<double> day_of_year(int year, int day, Calendar calendar) {
  const std::optional<double> first = days_of(year, 1, 1, calendar);
  if (!first || day < 1 || !(*first + day <= days_of(year + 1, 1, 1, calendar))) return {};
  return *first + day - 1;
}

// Minutes ahead of UTC. The North American names are those of RFC 5322. Others that several zones
// share, such as IST and AST, are left out.
std::optional<int> zone_offset(const std::string& name) {
  for (const auto& [minutes, names] : {std::pair(-600, " hst "),
                                       {-540, " akst "},
                                       {-480, " pst akdt "},
                                       {-420, " mst pdt "},
                                       {-360, " cst mdt "},
                                       {-300, " est cdt "},
                                       {-240, " edt "},
                                       {0, " wet "},
                                       {60, " cet mez west bst "},
                                       {120, " eet cest mesz sast "},
                                       {180, " msk eest eat "},
                                       {480, " awst hkt sgt "},
                                       {540, " jst kst "},
                                       {570, " acst "},
                                       {600, " aest "},
                                       {630, " acdt "},
                                       {660, " aedt "},
                                       {720, " nzst "},
                                       {780, " nzdt "}}) {
    if (is_listed(name, names)) return minutes;
  }
  return {};
}

// Two digits are from 1969 to 2068, as in POSIX. Zero is no year.
int year_of(const Word& word) {
  if (word.digits() == 2) return word.number() + (word.number() < 69 ? 2000 : 1900);
  return word.digits() == 4 ? word.number() : 0;
}

int day_or_month(const Word& word) {
  return word.digits() == 1 || word.digits() == 2 ? word.number() : 0;
}

// Puts marks into 2024031, 202401311230 and 20240131T1230. Only likely years count, since those are
// numbers as well.
void open_out(Words& words) {
  if (words.size() >= 3 && words[0].digits() == 8 && words[1].text == "t" &&
      words[2].digits() > 2) {
    words[0].text += words[2].text;
    words.erase(words.begin() + 1, words.begin() + 3);
  }
  const Word whole = words.front();
  const Index digits = whole.digits();
  if (digits < 6 || digits > 14 || (digits % 2 != 0 && digits != 7) || whole.number(0, 2) < 18 ||
      whole.number(0, 2) > 21 || (words.size() > 1 && words[1].before == '.'))
    return;
  Words parts = {{whole.text.substr(0, 4), 0}};
  const Index width = digits == 7 ? 3 : 2;
  for (Index first = 4; first < digits; first += width)
    parts.push_back({whole.text.substr(first, width), first < 8 ? '-' : first == 8 ? ' ' : ':'});
  if (digits == 10) parts.push_back({"00", ':'});
  words.erase(words.begin());
  words.insert(words.begin(), parts.begin(), parts.end());
}

// The seconds of hours:minutes[:seconds[.fraction]] [am|pm] [±offset|zone], all of which is in
// `words`.
std::optional<double> seconds_of(const Words& words) {
  auto next = words.begin();
  const auto follows = [&](std::string_view marks) {
    return next != words.end() && next->is_number() &&
           marks.find(next->before) != std::string_view::npos;
  };
  if (day_or_month(*next) == 0 && next->text != "0" && next->text != "00") return {};
  int hours = next++->number();
  if (next->digits() != 2) return {};
  const int minutes = next++->number();
  double seconds = follows(":") ? next++->number() : 0;
  if (follows(".,")) {
    seconds += next->number() / std::pow(10, std::min<Index>(next->digits(), 9));
    ++next;
  }
  if (next != words.end() && (next->text == "am" || next->text == "pm")) {
    if (hours > 12) return {};
    hours = hours % 12 + (next++->text == "pm" ? 12 : 0);
  }
  if (hours > 24 || minutes > 59 || seconds >= 61) return {};
  seconds += 60 * (60 * hours + minutes);
  if (follows("+-") && next->digits() <= 4) {
    const int sign = next->before == '+' ? 1 : -1;
    const int offset =
        next->digits() == 4 ? 60 * next->number(0, 2) + next->number(2) : 60 * next->number();
    ++next;
    seconds -= 60 * sign * (offset + (follows(":") ? next++->number(0, 2) : 0));
  } else if (const std::optional<int> zone =
                 next != words.end() ? zone_offset(next->text) : std::nullopt) {
    seconds -= 60 * *zone;
    ++next;
  }
  return next == words.end() ? std::optional(seconds) : std::nullopt;
}

// Of the Monday.
std::optional<double> week_of(int year, int week) {
  const std::optional<double> in_first = days_of(year, 1, 4, Calendar::gregorian);
  if (!in_first || week < 1 || week > 53) return {};
  const double since_monday = std::fmod(std::fmod(*in_first + 3, 7) + 7, 7);
  return *in_first - since_monday + 7 * (week - 1);
}

std::optional<double> date_without_year(const Words& words) {
  if (words.size() == 1) return days_of({1970, month_of(words[0]), 1}, Calendar::gregorian);
  if (words.size() != 2) return {};
  const Index named = words[0].is_number() ? 1 : 0;
  const int month = month_of(words[named]);
  const int day = day_or_month(words[1 - named]);
  // A leap day lies between its neighbours.
  if (month == 2 && day == 29) return 58.5;
  return days_of({1970, month, day}, Calendar::gregorian);
}

std::optional<double> date_of(const Words& words, Reading reading, Calendar calendar) {
  if (reading == Reading::yearless) return date_without_year(words);
  if (words.size() < 2 || words.size() > 3) return {};
  const auto month = [](const Word& word) {
    return word.is_number() ? day_or_month(word) : month_of(word);
  };
  const bool starts_with_year = words[0].digits() == 4;
  if (words.size() == 2) {
    // 2024.5 and 5.2024 are numbers.
    if ((words[1].before == '.' || words[1].before == ',') && words[0].is_number() &&
        words[1].is_number())
      return {};
    if (starts_with_year && words[1].digits() == 3)
      return day_of_year(year_of(words[0]), words[1].number(), calendar);
    if (starts_with_year) return days_of(year_of(words[0]), month(words[1]), 1, calendar);
    if (words[0].is_number() && words[1].digits() != 4) return {};
    return days_of(year_of(words[1]), month(words[0]), 1, calendar);
  }
  if (starts_with_year) {
    const int year = year_of(words[0]);
    const int last = day_or_month(words[2]);
    if (words[1].text == "q") return days_of(year, 3 * last - 2, 1, calendar);
    return words[1].text == "w" ? week_of(year, last)
                                : days_of(year, month(words[1]), last, calendar);
  }
  // With points, the day comes first everywhere.
  const bool month_first =
      !words[0].is_number() ||
      (words[1].is_number() && words[1].before != '.' && reading == Reading::month_first);
  return days_of(year_of(words[2]), month(words[month_first ? 0 : 1]),
                 day_or_month(words[month_first ? 1 : 0]), calendar);
}

}  // namespace

std::optional<double> read_date(std::string_view label, Reading reading, Calendar calendar) {
  std::optional<Words> split = split_into_words(label);
  if (!split || split->empty()) return {};
  Words& words = *split;
  // A name before a date, as in tmax_2024-01-31 or R's X2024.01.31.
  const auto year = std::find_if(words.begin(), words.end(), std::mem_fn(&Word::is_number));
  if (year != words.end() && year->digits() >= 4 && std::none_of(words.begin(), year, month_of))
    words.erase(words.begin(), year);
  open_out(words);
  words.erase(std::remove_if(words.begin(), words.end(), says_nothing), words.end());

  const auto minutes =
      std::find_if(words.begin(), words.end(), [](const Word& word) { return word.before == ':'; });
  std::optional<double> seconds = 0;
  if (minutes != words.end()) {
    if (minutes == words.begin()) return {};
    seconds = seconds_of({minutes - 1, words.end()});
    words.erase(minutes - 1, words.end());
    if (words.empty() && reading == Reading::yearless && seconds) return *seconds / kSecondsPerDay;
  }
  const std::optional<double> day = date_of(words, reading, calendar);
  if (!day || !seconds) return {};
  return *day + *seconds / kSecondsPerDay;
}

}  // namespace mrts
