// Writes the paper's simulation design as two tables: 100 sites to fit and 100 to score.

#include <cmath>
#include <iostream>

#include "core/random.hpp"
#include "table/writer.hpp"

int main(int argc, char** argv) try {
  if (argc != 3) {
    std::cerr << "usage: mrts-example-data TRAIN.csv HELD_OUT.csv\n";
    return 2;
  }
  constexpr mrts::Index kSites = 100;
  constexpr mrts::Index kReplicates = 50;
  mrts::Random random(1);
  mrts::Matrix table(2 * kSites, 2 + kReplicates);
  std::vector<std::string> names = {"x", "y"};
  for (mrts::Index i = 0; i < 4 * kSites; ++i) table.data()[i] = random.uniform();
  for (mrts::Index t = 0; t < kReplicates; ++t) {
    names.push_back("t" + std::to_string(t + 1));
    const double first = 5 * random.normal();
    const double second = 3 * random.normal();
    for (mrts::Index i = 0; i < table.rows(); ++i) {
      const double x = table(i, 0);
      const double y = table(i, 1);
      table(i, 2 + t) = first * std::cos(mrts::kPi * std::hypot(x, y - 1)) +
                        second * std::cos(2 * mrts::kPi * std::hypot(x - 0.75, y - 0.25)) +
                        std::sqrt(3) * random.normal();
    }
  }
  for (const int half : {0, 1}) {
    mrts::TableWriter writer(argv[1 + half], names, kSites);
    writer.write(table.row_block(half * kSites, kSites));
    writer.commit();
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
