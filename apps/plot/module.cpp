#include <cairo.h>

#include <cmath>
#include <cstdint>
#include <memory>

#include "canvas.hpp"
#include "mrts/error.hpp"

namespace mrts::cli {
namespace {

using Surface = std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)>;

void check(cairo_status_t status) {
  if (status != CAIRO_STATUS_SUCCESS)
    throw Error(std::string("cannot draw: ") + cairo_status_to_string(status));
}

class CairoCanvas final : public Canvas {
 public:
  CairoCanvas(int width, int height)
      : surface_(cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height),
                 cairo_surface_destroy),
        cairo_(cairo_create(surface_.get()), cairo_destroy) {
    use({1, 1, 1});
    cairo_paint(cairo_.get());
    cairo_set_line_join(cairo_.get(), CAIRO_LINE_JOIN_ROUND);
    cairo_select_font_face(cairo_.get(), "sans-serif", CAIRO_FONT_SLANT_NORMAL,
                           CAIRO_FONT_WEIGHT_NORMAL);
  }

  void stroke(const std::vector<Point>& path, Colour colour, double width) override {
    trace(path, colour);
    cairo_set_line_width(cairo_.get(), width);
    cairo_stroke(cairo_.get());
  }

  void fill(const std::vector<Point>& polygon, Colour colour) override {
    trace(polygon, colour);
    cairo_fill(cairo_.get());
  }

  void dot(Point centre, double radius) override {
    for (const bool is_rim : {true, false}) {
      use(is_rim ? Colour{1, 1, 1} : Colour{0.1, 0.1, 0.1});
      cairo_new_path(cairo_.get());
      cairo_arc(cairo_.get(), centre.x, centre.y, is_rim ? 1.4 * radius : radius, 0, 2 * M_PI);
      cairo_fill(cairo_.get());
    }
  }

  void image(const std::vector<Colour>& pixels, int columns, Rectangle area) override {
    const int rows = static_cast<int>(pixels.size()) / columns;
    const auto level = [](double share) {
      return static_cast<std::uint32_t>(std::lround(255 * share));
    };
    std::vector<std::uint32_t> words;
    words.reserve(pixels.size());
    for (const Colour& pixel : pixels)
      words.push_back(level(pixel.red) << 16U | level(pixel.green) << 8U | level(pixel.blue));
    const Surface source(
        cairo_image_surface_create_for_data(reinterpret_cast<unsigned char*>(words.data()),
                                            CAIRO_FORMAT_RGB24, columns, rows, 4 * columns),
        cairo_surface_destroy);
    cairo_t* cairo = cairo_.get();
    cairo_save(cairo);
    cairo_translate(cairo, area.left, area.top);
    cairo_scale(cairo, area.width / columns, area.height / rows);
    cairo_set_source_surface(cairo, source.get(), 0, 0);
    cairo_pattern_set_extend(cairo_get_source(cairo), CAIRO_EXTEND_PAD);
    cairo_rectangle(cairo, 0, 0, columns, rows);
    cairo_fill(cairo);
    cairo_restore(cairo);
  }

  void text(const std::string& words, Point at, TextStyle style) override {
    constexpr double kHalfCapitalHeight = 0.36;
    cairo_t* cairo = cairo_.get();
    cairo_save(cairo);
    use({0.1, 0.1, 0.1});
    cairo_set_font_size(cairo, style.size);
    cairo_translate(cairo, at.x, at.y);
    if (style.upright) cairo_rotate(cairo, -M_PI / 2);
    cairo_text_extents_t extents{};
    cairo_text_extents(cairo, words.c_str(), &extents);
    cairo_move_to(cairo, -style.anchor * extents.x_advance, kHalfCapitalHeight * style.size);
    cairo_show_text(cairo, words.c_str());
    cairo_new_path(cairo);
    cairo_restore(cairo);
  }

  std::string png() override {
    check(cairo_status(cairo_.get()));
    std::string bytes;
    const auto append = [](void* target, const unsigned char* data, unsigned size) {
      static_cast<std::string*>(target)->append(reinterpret_cast<const char*>(data), size);
      return CAIRO_STATUS_SUCCESS;
    };
    check(cairo_surface_write_to_png_stream(surface_.get(), append, &bytes));
    return bytes;
  }

 private:
  void use(Colour colour) {
    cairo_set_source_rgb(cairo_.get(), colour.red, colour.green, colour.blue);
  }

  void trace(const std::vector<Point>& path, Colour colour) {
    use(colour);
    cairo_new_path(cairo_.get());
    for (const Point& point : path) cairo_line_to(cairo_.get(), point.x, point.y);
  }

  Surface surface_;
  std::unique_ptr<cairo_t, decltype(&cairo_destroy)> cairo_;
};

}  // namespace
}  // namespace mrts::cli

mrts::cli::Canvas* mrts_create_canvas(int width, int height) {
  return new mrts::cli::CairoCanvas(width, height);
}
