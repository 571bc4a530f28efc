#include "server/jobs/case_folder.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <map>
#include <set>

#include "server/case/toml_document.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

using google::protobuf::FieldDescriptor;
using Renamed = std::map<std::string, std::string>;

// The reader refuses a line with hundreds of dots, which a long series in a formula has.
std::string toml_string(std::string_view text) {
  const bool many_dots = std::ranges::count(text, '.') > 50;
  std::string result = "\"";
  for (const unsigned char byte : text) {
    if (byte < ' ' || byte == 0x7F || (many_dots && byte == '.')) {
      result += fmt::format("\\u{:04x}", byte);
    } else {
      if (byte == '"' || byte == '\\') result += '\\';
      result += static_cast<char>(byte);
    }
  }
  return result + '"';
}

std::string toml_key(std::string_view key) {
  const bool bare = !key.empty() && std::ranges::all_of(key, [](unsigned char byte) {
    return std::isalnum(byte) != 0 || byte == '_';
  });
  return bare ? std::string(key) : toml_string(key);
}

// The recursion is as deep as the schema, which the case has been checked against.
// NOLINTBEGIN(misc-no-recursion)
toml::table table_of(const google::protobuf::Message& message);

// A field that is not repeated gives one value.
toml::array values_of(const google::protobuf::Message& message, const FieldDescriptor* field) {
  const google::protobuf::Reflection& access = *message.GetReflection();
  const bool many = field->is_repeated();
  toml::array values;
  for (int index = 0; index < (many ? access.FieldSize(message, field) : 1); ++index) {
    switch (field->cpp_type()) {
      case FieldDescriptor::CPPTYPE_MESSAGE: {
        const auto& inner = many ? access.GetRepeatedMessage(message, field, index)
                                 : access.GetMessage(message, field);
        if (const auto* point = dynamic_cast<const v1::Point*>(&inner)) {
          values.push_back(toml::array{point->x(), point->y()});
        } else {
          values.push_back(table_of(inner));
        }
        break;
      }
      case FieldDescriptor::CPPTYPE_DOUBLE:
        values.push_back(many ? access.GetRepeatedDouble(message, field, index)
                              : access.GetDouble(message, field));
        break;
      case FieldDescriptor::CPPTYPE_INT32:
        values.push_back(many ? access.GetRepeatedInt32(message, field, index)
                              : access.GetInt32(message, field));
        break;
      case FieldDescriptor::CPPTYPE_BOOL:
        values.push_back(many ? access.GetRepeatedBool(message, field, index)
                              : access.GetBool(message, field));
        break;
      default:
        values.push_back(many ? access.GetRepeatedString(message, field, index)
                              : access.GetString(message, field));
    }
  }
  return values;
}

toml::table table_of(const google::protobuf::Message& message) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  toml::table table;
  for (const FieldDescriptor* field : fields) {
    toml::array values = values_of(message, field);
    if (field->is_map()) {
      toml::table entries;
      for (toml::node& node : values) {
        const toml::table& pair = *node.as_table();
        const std::string key = pair["key"].value_or(std::string());
        pair.contains("value") ? entries.insert(key, pair.at("value")) : entries.insert(key, 0.0);
      }
      table.insert(field->name(), std::move(entries));
    } else if (field->is_repeated()) {
      table.insert(field->name(), std::move(values));
    } else {
      table.insert(field->name(), values.front());
    }
  }
  return table;
}

std::vector<std::string> toml_pairs(const toml::table& table, const Renamed& renamed);

// toml++'s own writer would give 0.1 as 0.10000000000000001.
std::string toml_value(const toml::node& node, const Renamed& renamed) {
  if (const auto* text = node.as_string()) return toml_string(text->get());
  if (const auto* integer = node.as_integer()) return fmt::format("{}", integer->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  if (const auto* table = node.as_table())
    return fmt::format("{{ {} }}", fmt::join(toml_pairs(*table, renamed), ", "));
  const toml::array* array = node.as_array();
  if (array == nullptr) return node.value_or(false) ? "true" : "false";
  std::vector<std::string> values;
  for (const toml::node& value : *array) values.push_back(toml_value(value, renamed));
  return fmt::format("[{}]", fmt::join(values, values.size() > 4 ? ",\n  " : ", "));
}

std::vector<std::string> toml_pairs(const toml::table& table, const Renamed& renamed) {
  std::vector<std::string> pairs;
  for (const auto& [key, node] : table) {
    const auto file =
        key.str() == "file" ? renamed.find(node.value_or(std::string())) : renamed.end();
    pairs.push_back(
        fmt::format("{} = {}", toml_key(key.str()),
                    file != renamed.end() ? toml_string(file->second) : toml_value(node, renamed)));
  }
  return pairs;
}
// NOLINTEND(misc-no-recursion)

// A case's top level holds only tables, and lists of them.
std::string toml_text(const toml::table& root, const Renamed& renamed) {
  std::vector<std::string> sections;
  const auto add = [&](const std::string& heading, const toml::node& node) {
    if (const toml::table* table = node.as_table()) {
      sections.push_back(
          fmt::format("{}\n{}\n", heading, fmt::join(toml_pairs(*table, renamed), "\n")));
    }
  };
  for (const auto& [key, node] : root) {
    add(fmt::format("[{}]", toml_key(key.str())), node);
    if (const toml::array* tables = node.as_array()) {
      for (const toml::node& table : *tables)
        add(fmt::format("[[{}]]", toml_key(key.str())), table);
    }
  }
  return fmt::format("{}", fmt::join(sections, "\n"));
}

bool stays_in_folder(const std::filesystem::path& path) {
  return path.is_relative() && path.has_filename() && path.filename() != "." &&
         printable(path.string(), path.string().size() + 1) == path.string() &&
         path.string().find_first_of("\\:~") == std::string::npos &&
         std::none_of(path.begin(), path.end(), [](const auto& part) { return part == ".."; });
}

// The path's last part, with a number before it if that is taken.
std::string free_name(const std::filesystem::path& path, const char* fallback,
                      std::set<std::string>& taken) {
  const std::string plain = stays_in_folder(path.filename()) ? path.filename().string() : fallback;
  std::string name = plain;
  for (int count = 2; !taken.insert(name).second; ++count)
    name = fmt::format("{}-{}", count, plain);
  return name;
}

}  // namespace

std::vector<std::pair<std::string, std::string>> case_folder(const v1::CaseSource& source) {
  const std::map<std::string, std::string> files(source.files().begin(), source.files().end());
  std::set<std::string> taken;
  for (const auto& [name, content] : files) {
    if (stays_in_folder(name))
      taken.insert(*std::filesystem::path(name).lexically_normal().begin());
  }
  const v1::CaseFile& file = source.file();
  const std::filesystem::path case_path = file.name();
  std::vector<std::pair<std::string, std::string>> folder{
      {free_name(case_path.has_extension() ? case_path : "", "case.toml", taken), file.content()}};
  Renamed renamed;
  std::set<std::string> sent;
  for (const auto& [name, content] : files) {
    const std::string path = stays_in_folder(name)
                                 ? std::filesystem::path(name).lexically_normal().string()
                                 : renamed[name] = free_name(name, "outline.dat", taken);
    if (sent.insert(path).second) folder.emplace_back(path, content);
  }
  if (source.has_message()) {
    folder.front().second = toml_text(table_of(source.message()), renamed);
  } else if (!file.overrides().empty() || !renamed.empty()) {
    Origins origins;
    toml::table root = parse_toml(decode_text(file.content()).text, origins);
    for (const std::string& assignment : file.overrides()) apply_override(assignment, root);
    folder.front().second = toml_text(root, renamed);
  }
  return folder;
}

}  // namespace ibse::server
