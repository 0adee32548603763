// Fits tests/reference/fit_data.csv, read from standard input, and checks one prediction.

#include <cmath>
#include <iostream>
#include <mrts/mrts.hpp>

int main() try {
  std::string header;
  std::getline(std::cin, header);
  std::vector<double> numbers;
  for (double number = 0; std::cin >> number; std::cin.ignore()) numbers.push_back(number);
  const auto table = mrts::MatrixView::row_major(numbers.data(),
                                                 static_cast<mrts::Index>(numbers.size()) / 22, 22);

  mrts::FitOptions options;
  options.method = mrts::Method::ml;
  options.mean = mrts::Mean::zero;
  options.k = 12;
  mrts::fit(table.col_block(0, 2), table.col_block(2, 20), options).save("cpp.mrts");

  const mrts::Matrix point = mrts::Matrix::from_rows({{0.969104, 0.553498}});
  const mrts::Prediction p = mrts::Model::load("cpp.mrts").predict(point);
  std::cout << p.mean(0, 0) << " ± " << p.sd(0, 0) << '\n';
  return std::abs(p.mean(0, 0) + 8.61093526) < 1e-7 && std::abs(p.sd(0, 0) - 0.35715562) < 1e-7 ? 0
                                                                                                : 1;
} catch (const mrts::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
