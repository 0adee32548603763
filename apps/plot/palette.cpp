#include "palette.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"

namespace mrts::cli {
namespace {

double encode_srgb(double linear) {
  linear = std::clamp(linear, 0.0, 1.0);
  return linear <= 0.0031308 ? 12.92 * linear : 1.055 * std::pow(linear, 1 / 2.4) - 0.055;
}

// The matrices are those of Ottosson's definition of Oklab.
Colour from_oklab(double lightness, double chroma, double hue_degrees) {
  const double a = chroma * std::cos(hue_degrees * kPi / 180);
  const double b = chroma * std::sin(hue_degrees * kPi / 180);
  const double l = std::pow(lightness + 0.3963377774 * a + 0.2158037573 * b, 3);
  const double m = std::pow(lightness - 0.1055613458 * a - 0.0638541728 * b, 3);
  const double s = std::pow(lightness - 0.0894841775 * a - 1.2914855480 * b, 3);
  return {encode_srgb(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s),
          encode_srgb(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s),
          encode_srgb(-0.0041960863 * l - 0.7034186147 * m + 1.7076147010 * s)};
}

}  // namespace

// Chroma stays as high as sRGB can show at each lightness and hue.
Colour colour_at(Palette palette, double position) {
  const double t = std::clamp(position, 0.0, 1.0);
  if (palette == Palette::cool)
    return from_oklab(0.29 + 0.63 * t, 0.095 + 0.26 * (t - 0.42) * (t - 0.42), 305 - 203 * t);
  if (palette == Palette::warm)
    return from_oklab(0.97 - 0.7 * t, 0.04 + 0.13 * std::sin(2.7 * t), 100 - 160 * t);
  const double strength = std::abs(2 * t - 1);
  return from_oklab(0.97 - 0.52 * strength, 0.15 * strength, t < 0.5 ? 257 : 27);
}

}  // namespace mrts::cli
