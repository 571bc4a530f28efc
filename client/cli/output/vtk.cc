#include "client/cli/output/vtk.h"

#include <fmt/core.h>
#include <openssl/evp.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <map>
#include <numeric>
#include <span>
#include <string_view>

namespace ibse::client {
namespace {

static_assert(std::endian::native == std::endian::little, "arrays are written as they are");

// The layout of the arrays in these files. It goes up only if their names or meanings change.
constexpr std::int32_t kFormatVersion = 1;
constexpr std::uint8_t kHiddenCell = 32;  // vtkDataSetAttributes::HIDDENCELL

std::string base64(std::string_view bytes) {
  constexpr std::size_t kBlock = 3U << 20U;  // Whole triples, few enough for an int to count.
  std::string text((bytes.size() + 2) / 3 * 4 + 1, '\0');
  for (std::size_t first = 0; first < bytes.size(); first += kBlock) {
    EVP_EncodeBlock(reinterpret_cast<unsigned char*>(&text[first / 3 * 4]),
                    reinterpret_cast<const unsigned char*>(&bytes[first]),
                    static_cast<int>(std::min(kBlock, bytes.size() - first)));
  }
  text.pop_back();  // The null that OpenSSL adds.
  return text;
}

// Base64 keeps every digit and NaN, and unlike raw bytes leaves the file valid XML.
template <typename Value>
std::string data_array(std::string_view type, const char* name, const std::vector<Value>& values,
                       const std::string& attributes = "") {
  const std::uint64_t size = values.size() * sizeof(Value);
  std::string bytes(reinterpret_cast<const char*>(&size), sizeof(size));
  bytes.append(reinterpret_cast<const char*>(values.data()), size);
  return fmt::format("<{0} type=\"{1}\" Name=\"{2}\"{3} format=\"binary\">{4}</{0}>\n",
                     type == "String" ? "Array" : "DataArray", type, name, attributes,
                     base64(bytes));
}

std::string vtk_file(const char* type, const std::string& attributes, const std::string& content) {
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile type=\"{0}\" version=\"1.0\" "
      "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<{0}{1}>\n{2}</{0}>\n</VTKFile>\n",
      type, attributes, content);
}

std::string field_data(std::optional<double> time) {
  const std::string one = " NumberOfTuples=\"1\"";
  return "<FieldData>\n" + data_array("Int32", "ibse_format", std::vector{kFormatVersion}, one) +
         (time ? data_array("Float64", "TimeValue", std::vector{*time}, one) : "") +
         "</FieldData>\n";
}

// A null component is zero.
std::vector<double> in_fluid(const Frame& frame, std::initializer_list<const char*> components) {
  const std::vector<double>& body = frame["body"];
  std::vector<double> values(body.size() * components.size());
  std::size_t slot = 0;
  for (const char* name : components) {
    const double* source = name == nullptr ? nullptr : frame[name].data();
    for (std::size_t point = 0; point < body.size(); ++point) {
      const double value = source == nullptr ? 0 : source[point];
      values[point * components.size() + slot] =
          body[point] == 0 ? value : std::numeric_limits<double>::quiet_NaN();
    }
    ++slot;
  }
  return values;
}

std::vector<std::uint8_t> hidden_cells(const Frame& frame) {
  const std::vector<double>& body = frame["body"];
  const std::size_t columns = frame["x"].size();
  std::vector<std::uint8_t> flags;
  for (std::size_t point = 0; point + columns < body.size(); ++point) {
    if ((point + 1) % columns == 0) continue;
    const double solid =
        body[point] + body[point + 1] + body[point + columns] + body[point + columns + 1];
    flags.push_back(solid == 0 ? 0 : kHiddenCell);
  }
  return flags;
}

std::string xml_text(const std::string& text) {
  std::string escaped;
  for (const char character : text) {
    const bool special = std::string_view("&<>\"'\t\n\r").find(character) != std::string_view::npos;
    escaped += special ? fmt::format("&#{};", static_cast<int>(character)) : std::string{character};
  }
  return escaped;
}

constexpr const char* kThree = " NumberOfComponents=\"3\"";

}  // namespace

std::string vtk_grid(const Frame& frame) {
  const std::string extent =
      fmt::format("0 {} 0 {} 0 0", frame["x"].size() - 1, frame["y"].size() - 1);
  std::string text = field_data(frame.time) + fmt::format("<Piece Extent=\"{}\">\n", extent);
  if (frame.is_flow()) {
    text += "<PointData Scalars=\"pressure\" Vectors=\"velocity\">\n";
    text += data_array("Float64", "velocity", in_fluid(frame, {"u", "v", nullptr}), kThree);
    text += data_array("Float64", "pressure", in_fluid(frame, {"p"}));
    text += data_array("Float64", "vorticity", in_fluid(frame, {"vorticity"}));
  } else {
    text += "<PointData Scalars=\"u\">\n" + data_array("Float64", "u", in_fluid(frame, {"u"}));
  }
  const std::vector<double>& body = frame["body"];
  text += data_array("Int32", "mask", std::vector<std::int32_t>(body.begin(), body.end()));
  text += "</PointData>\n<CellData>\n" + data_array("UInt8", "vtkGhostType", hidden_cells(frame));
  text += "</CellData>\n<Coordinates>\n" + data_array("Float64", "x", frame["x"]) +
          data_array("Float64", "y", frame["y"]) + data_array("Float64", "z", std::vector{0.0});
  text += "</Coordinates>\n</Piece>\n";
  return vtk_file("RectilinearGrid", fmt::format(" WholeExtent=\"{}\"", extent), text);
}

std::string vtk_bodies(const v1::Drawing& drawing) {
  std::vector<double> points;
  std::vector<std::int64_t> connectivity;
  std::vector<std::int64_t> offsets;
  std::vector<char> names;
  std::map<std::string, std::int32_t> known;
  std::vector<std::int32_t> numbers;
  for (const v1::Polygon& polygon : drawing.polygons()) {
    const auto first = static_cast<std::int64_t>(points.size() / 3);
    const int count = std::min(polygon.x_size(), polygon.y_size());
    for (int index = 0; index < count; ++index) {
      points.insert(points.end(), {polygon.x(index), polygon.y(index), 0});
      connectivity.push_back(first + index);
    }
    if (count > 0) connectivity.push_back(first);
    offsets.push_back(static_cast<std::int64_t>(connectivity.size()));
    names.insert(names.end(), polygon.name().begin(), polygon.name().end());
    names.push_back('\0');
    numbers.push_back(known.emplace(polygon.name(), known.size() + 1).first->second);
  }
  std::string text = field_data(std::nullopt);
  text += fmt::format("<Piece NumberOfPoints=\"{}\" NumberOfLines=\"{}\">\n<CellData>\n",
                      points.size() / 3, offsets.size());
  text += data_array("Int32", "body", numbers) + data_array("String", "name", names);
  text += "</CellData>\n<Points>\n" + data_array("Float64", "points", points, kThree);
  text += "</Points>\n<Lines>\n" + data_array("Int64", "connectivity", connectivity) +
          data_array("Int64", "offsets", offsets) + "</Lines>\n</Piece>\n";
  return vtk_file("PolyData", "", text);
}

std::string vtk_series(const std::vector<SeriesEntry>& entries, const std::string& bodies) {
  std::string text;
  for (const SeriesEntry& entry : entries) {
    const auto add = [&](int part, const char* name, const std::string& file) {
      text += fmt::format("<DataSet timestep=\"{:.14g}\" part=\"{}\" name=\"{}\" file=\"{}\"/>\n",
                          entry.time, part, name, xml_text(file));
    };
    add(0, "fields", entry.file);
    if (!bodies.empty()) add(1, "bodies", bodies);
  }
  return vtk_file("Collection", "", text);
}

}  // namespace ibse::client
