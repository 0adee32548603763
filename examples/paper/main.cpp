#include <iostream>
#include <map>

#include "studies.hpp"

namespace {

constexpr const char* kUsage = R"(usage: mrts-paper STUDY [--runs N] [--seed S]

Prints one study of Tzeng and Huang's paper as CSV.

  ise-1d      Example 1, with the sweeps over radius and shift
  deformed    the non-stationary covariance, and its approximations at K = 8, 15 and 30
  ise-2d      Table 1; N quadrature cells along each side (70)
  simulation  Table 3; N replicates (200)
  canada      section 4.2; N splits (100). Reads canada_temperature.csv in $MRTS_DATA_DIR
)";

bool parse_settings(const std::vector<std::string>& words, paper::Settings& settings) {
  for (std::size_t i = 1; i < words.size(); i += 2) {
    const std::string value = i + 1 < words.size() ? words[i + 1] : "";
    if (value.empty() || value.size() > 9 ||
        value.find_first_not_of("0123456789") != std::string::npos)
      return false;
    if (words[i] == "--runs") {
      settings.runs = std::stol(value);
    } else if (words[i] == "--seed") {
      settings.seed = static_cast<unsigned>(std::stoul(value));
    } else {
      return false;
    }
  }
  return true;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::map<std::string, void (*)(const paper::Settings&)> studies = {
      {"ise-1d", paper::ise_1d},
      {"deformed", paper::deformed},
      {"ise-2d", paper::ise_2d},
      {"simulation", paper::simulation},
      {"canada", paper::canada}};
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (!words.empty() && (words.back() == "--help" || words.back() == "-h")) {
    std::cout << kUsage;
    return 0;
  }
  paper::Settings settings;
  if (words.empty() || studies.count(words.front()) == 0 || !parse_settings(words, settings)) {
    std::cerr << kUsage;
    return 2;
  }
  studies.at(words.front())(settings);
} catch (const std::exception& error) {
  std::cerr << "mrts-paper: " << error.what() << '\n';
  return 1;
}
