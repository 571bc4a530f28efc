#pragma once

#include <cairo.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "client/cli/output/colours.h"
#include "client/cli/output/plot.h"
#include "ibse/v1/result.pb.h"

namespace ibse::client {

// A white picture, and the parts that figures are made of. Colours are 0xRRGGBB.
class Canvas {
 public:
  Canvas(int width, int height);

  // `align` is 0 for text that starts at the pixel, 0.5 for centred and 1 for text that ends there.
  void text(const std::string& words, Pixel at, double align, double size);
  void axes(const Plot& plot);
  // One value for each of the plot's pixels, row by row.
  void raster(const Plot& plot, const std::vector<double>& values, const ColourMap& colours);
  // Beside the plot, with a point at each end that `shown` values pass.
  void colour_bar(const Plot& plot, const ColourMap& colours, Range shown);
  void streamlines(const std::vector<std::vector<Pixel>>& lines, std::uint32_t colour,
                   double opacity, double width);
  void grid(const Plot& plot, const v1::Drawing& drawing);
  void bodies(const Plot& plot, const v1::Drawing& drawing, double opacity);
  void box(const Plot& plot, const View& view, std::uint32_t colour);

  // Throws Failure.
  std::string png() const;

 private:
  void use(std::uint32_t colour, double opacity = 1);
  void line(Pixel from, Pixel to);
  void clip(const Plot& plot);

  std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)> surface_;
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> owner_;
  cairo_t* pen_;
};

}  // namespace ibse::client
