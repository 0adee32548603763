// The declarations that other languages keep by hand, against the tables of options and fields.

#include <algorithm>

#include "interface/fields.hpp"
#include "interface/options.hpp"
#include "support/data.hpp"
#include "system/files.hpp"

namespace mrts::test {
namespace {

// The text of a source file from `first` to the next `last`.
std::string passage(const std::string& file, const std::string& first, const std::string& last) {
  const std::string text = read_file(test_path("../" + file));
  const std::size_t start = text.find(first);
  return start == std::string::npos ? "" : text.substr(start, text.find(last, start) - start);
}

testing::AssertionResult has(const std::string& text, const std::string& words) {
  if (text.find(words) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << words << " is not in:\n" << text;
}

std::string as_constant(std::string name, bool upper) {
  for (char& c : name) c = c == '-' ? '_' : static_cast<char>(upper ? std::toupper(c) : c);
  return name;
}

// tests/cli/test_interfaces.py checks that each option of the command line is there at all.
TEST(Interfaces, NumberEveryChoiceAlike) {
  const std::string fortran = passage("bindings/fortran/mrts_c.f90", "module", "type,");
  for_each_choice([&](const std::string& name, auto tag) {
    const std::string keywords = passage(
        name == "split" ? "bindings/python/mrts/_fitting.py" : "bindings/python/mrts/_arguments.py",
        " " + name + ": ", "]");
    const std::string constants = passage(
        "include/mrts/mrts.h",
        as_constant("mrts_" + name + "_" + std::string(to_string(choices(tag)[0])), true), "}");
    Index number = 0;
    for (const auto choice : choices(tag)) {
      const std::string word(to_string(choice));
      const std::string constant = std::string("mrts_").append(name).append("_").append(word);
      const std::string before = constants.substr(0, constants.find(as_constant(constant, true)));
      EXPECT_TRUE(has(keywords, '"' + word + '"'));
      EXPECT_TRUE(has(constants, as_constant(constant, true)));
      EXPECT_EQ(std::count(before.begin(), before.end(), ','), number) << constant;
      const std::string spelled =
          word == "auto" && number == 0 ? "mrts_auto" : as_constant(constant, false);
      // Fortran has no cross-validation.
      EXPECT_TRUE(name == "split" || has(fortran, spelled + " = " + std::to_string(number)))
          << spelled;
      ++number;
    }
  });
}

TEST(Interfaces, DeclareEveryFieldOfTheSummary) {
  const std::string python =
      passage("bindings/python/mrts/_results.py", "class FitSummary", "\n\n\n");
  const FitSummary summary;
  for_each_field(summary, [&](const std::string& name, const auto& /*member*/, Stored /*stored*/) {
    EXPECT_TRUE(has(python, " " + name + ": "));
  });
}

}  // namespace
}  // namespace mrts::test
