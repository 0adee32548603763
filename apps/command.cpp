#include "command.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <CLI/Version.hpp>
#include <charconv>

#include "core/constants.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

std::vector<double> parse_numbers(const std::string& text, const std::string& option,
                                  const char* or_else) {
  std::vector<double> numbers;
  for (const std::string& piece : split(text, ',')) {
    const std::string word = lower_case(trim(piece));
    const std::optional<double> number = word == "inf"    ? kInfinity
                                         : word == "-inf" ? -kInfinity
                                                          : parse_number(word);
    if (!number) {
      throw UsageError(fmt::format("{} takes numbers with commas between them{}, not {}", option,
                                   or_else, quote_for_message(text)));
    }
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace

Index parse_integer(const std::string& text, Index least, const std::string& option) {
  Index value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end || value < least) {
    throw UsageError(fmt::format("{} takes a whole number of at least {}, not {}", option, least,
                                 quote_for_message(text)));
  }
  return value;
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> pieces(1);
  for (const char c : text) {
    if (c == separator) {
      pieces.emplace_back();
    } else {
      pieces.back() += c;
    }
  }
  return pieces;
}

void Arguments::describe(const std::string& summary, const std::string& example) {
  app_.description(summary);
  app_.footer("Example:\n  " + example);
}

void Arguments::heading(const std::string& title) {
  app_.option_defaults()->group(title);
}

void Arguments::required(const Option& option, std::string& target) {
  app_.add_option(option.names, target, option.help)->type_name(option.value)->required();
}

void Arguments::add(const Option& option, const std::function<void(const std::string&)>& parse) {
  app_.add_option_function<std::string>(option.names, parse, option.help)->type_name(option.value);
}

void Arguments::add(const Option& option, std::string& target) {
  add(option, [&target](const std::string& text) { target = text; });
}

void Arguments::add(const Option& option, std::vector<std::string>& target) {
  add(option, [&target](const std::string& text) { target = split(text, ','); });
}

void Arguments::add(const Option& option, std::optional<Index>& target, Index least) {
  add(option, [&target, least, name = option.names](const std::string& text) {
    target = parse_integer(text, least, name);
  });
}

void Arguments::add(const Option& option, std::optional<double>& target) {
  add(option, [&target, name = option.names](const std::string& text) {
    target = parse_number(text);
    if (!target || *target < 0) {
      throw UsageError(fmt::format("{} takes a finite number that is not negative, not {}", name,
                                   quote_for_message(text)));
    }
  });
}

void Arguments::add(const Option& option, std::vector<double>& target) {
  add(option, [&target, name = option.names](const std::string& text) {
    target = parse_numbers(text, name, "");
  });
}

void Arguments::add(const Option& option, std::optional<std::vector<double>>& target) {
  add(option, [&target, name = option.names](const std::string& text) {
    const std::string word = lower_case(text);
    target.reset();
    if (word != "auto")
      target =
          word == "none" ? std::vector<double>() : parse_numbers(text, name, ", or auto or none");
  });
}

void Arguments::add_each(const Option& option,
                         const std::function<void(const std::string&)>& parse) {
  const auto each = [parse](const std::vector<std::string>& texts) {
    for (const std::string& text : texts) parse(text);
  };
  app_.add_option_function<std::vector<std::string>>(option.names, each, option.help)
      ->type_name(option.value)
      ->allow_extra_args(false);
}

void Arguments::flag(const std::string& names, const std::string& help, bool& target) {
  app_.add_flag(names, target, help);
}

void Arguments::pick(const std::string& names, const std::string& help,
                     const std::vector<std::string>& words,
                     const std::function<void(std::size_t)>& picked) {
  const std::string listed = CLI::detail::join(words, "|");
  add({names, listed, help}, [=](const std::string& text) {
    const auto found = std::find(words.begin(), words.end(), lower_case(text));
    if (found == words.end()) {
      throw UsageError(fmt::format("{} takes {}, not {}", names, listed, quote_for_message(text)));
    }
    picked(found - words.begin());
  });
}

Command* parse_command_line(int argc, const char* const* argv, const Commands& commands) {
  CLI::App app("Spatial prediction with multi-resolution thin-plate spline bases.", "mrts");
  app.set_version_flag("--version", "mrts " MRTS_VERSION);
  app.require_subcommand(0, 1);
#if CLI11_VERSION_MAJOR * 100 + CLI11_VERSION_MINOR >= 206
  app.get_formatter()->enable_footer_formatting(false);  // It would re-wrap the examples.
#endif
  app.footer(
      "A map from a table of stations:\n"
      "  mrts fit stations.csv -o model.mrts\n"
      "  mrts plot model.mrts -o map.png");
  for (const auto& [name, command] : commands) {
    Arguments arguments(*app.add_subcommand(name));
    command->declare(arguments);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
  for (const auto& [name, command] : commands) {
    if (app.got_subcommand(name)) return command.get();
  }
  throw UsageError("name a subcommand, such as fit or predict");
}

}  // namespace mrts::cli
