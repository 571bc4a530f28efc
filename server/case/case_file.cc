#include "server/case/case_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "server/case/toml_document.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

[[noreturn]] void wrong_type(const std::string& key, const toml::node& node,
                             std::string_view wanted) {
  std::ostringstream found;
  if (node.is_table()) {
    found << "a table";
  } else if (node.is_array()) {
    found << "a list";
  } else if (const auto* text = node.as_string()) {
    found << "the text \"" << text->get() << '"';
  } else {
    node.visit([&](const auto& value) { found << value; });
  }
  refuse(key, fmt::format("is {}; it must be {}", printable(found.str()), wanted));
}

// toml++'s own conversions would turn true into 1.
double number_of(const std::string& key, const toml::node& node, std::string_view wanted) {
  if (const auto* integer = node.as_integer()) return static_cast<double>(integer->get());
  if (const auto* real = node.as_floating_point()) return real->get();
  wrong_type(key, node, wanted);
}

// A file writes its formulas at their own keys.
bool is_key(const FieldDescriptor* field) {
  return field != nullptr &&
         field != v1::Case::descriptor()->FindFieldByNumber(v1::Case::kFormulasFieldNumber);
}

std::string unknown_key_hint(const Descriptor& table, const std::string& name) {
  std::vector<std::string> choices;
  for (int index = 0; index < table.field_count(); ++index) {
    if (is_key(table.field(index))) choices.push_back(table.field(index)->name());
  }
  std::string hint = suggestion(name, choices);
  // A key that is spelled right may just be under the wrong heading.
  const Descriptor& root = *v1::Case::descriptor();
  for (int index = 0; index < root.field_count(); ++index) {
    const FieldDescriptor& other = *root.field(index);
    if (!other.is_map() && name.size() > 1 &&
        other.message_type()->FindFieldByName(name) != nullptr) {
      return fmt::format(" here, though [{}] has one{}", other.name(), hint);
    }
  }
  return hint;
}

class Reader {
 public:
  Reader(v1::Case& input, Origins& origins) : input_(input), origins_(origins) {}

  bool saw_non_ascii() const { return saw_non_ascii_; }

  // The recursion is as deep as the schema, whatever the file holds.
  // NOLINTBEGIN(misc-no-recursion)
  void read_table(const toml::table& table, const std::string& prefix, Message& message) {
    for (const auto& [label, node] : table) {
      const std::string name(label.str());
      const std::string key = prefix + name;
      note(key, node);
      const FieldDescriptor* field = message.GetDescriptor()->FindFieldByName(name);
      if (!is_key(field))
        refuse(key, "unknown key" + unknown_key_hint(*message.GetDescriptor(), name));
      if (field->is_map()) {
        read_map(node, key, *field, message);
      } else if (field->is_repeated()) {
        read_list(node, key, *field, message);
      } else {
        read_value(node, key, *field, message);
      }
    }
  }

 private:
  void read_map(const toml::node& node, const std::string& key, const FieldDescriptor& field,
                Message& message) {
    if (!node.is_table()) wrong_type(key, node, "a table");
    for (const auto& [label, value] : *node.as_table()) {
      const std::string inner = fmt::format("{}.{}", key, label.str());
      note(inner, value);
      Message& entry = *message.GetReflection()->AddMessage(&message, &field);
      entry.GetReflection()->SetString(&entry, field.message_type()->map_key(),
                                       std::string(label.str()));
      read_value(value, inner, *field.message_type()->map_value(), entry);
    }
  }

  void read_list(const toml::node& node, const std::string& key, const FieldDescriptor& field,
                 Message& message) {
    if (!node.is_array()) {
      if (field.message_type() == v1::Point::descriptor()) {
        wrong_type(key, node, "a list of points, such as [[0, 0], [1, 0], [0, 1]]");
      }
      wrong_type(key, node,
                 field.message_type() == nullptr
                     ? "a list in square brackets"
                     : fmt::format("a list of tables, each headed [[{}]]", key));
    }
    int index = 0;
    for (const toml::node& entry : *node.as_array()) {
      const std::string inner = fmt::format("{}[{}]", key, index++);
      note(inner, entry);
      read_value(entry, inner, field, message);
    }
  }

  // Sets a single field, or appends to a repeated one.
  void read_value(const toml::node& node, const std::string& key, const FieldDescriptor& field,
                  Message& message) {
    using Reflection = google::protobuf::Reflection;
    const Reflection& access = *message.GetReflection();
    const bool append = field.is_repeated();
    switch (field.cpp_type()) {
      case FieldDescriptor::CPPTYPE_MESSAGE:
        if (field.message_type() == v1::Point::descriptor()) {
          read_point(node, key, *access.AddMessage(&message, &field));
          break;
        }
        if (!node.is_table()) {
          const bool side = field.message_type() == v1::Side::descriptor();
          wrong_type(key, node, side ? "a table, such as { type = \"outflow\" }" : "a table");
        }
        read_table(*node.as_table(), key + ".",
                   *(append ? access.AddMessage(&message, &field)
                            : access.MutableMessage(&message, &field)));
        break;
      case FieldDescriptor::CPPTYPE_DOUBLE:
        (access.*(append ? &Reflection::AddDouble : &Reflection::SetDouble))(
            &message, &field, number_or_formula(key, node));
        break;
      case FieldDescriptor::CPPTYPE_INT32:
        (access.*(append ? &Reflection::AddInt32 : &Reflection::SetInt32))(&message, &field,
                                                                           integer_of(key, node));
        break;
      default:
        (access.*(append ? &Reflection::AddString : &Reflection::SetString))(
            &message, &field, text_of(key, node, field.options().GetExtension(v1::formula)));
    }
  }
  // NOLINTEND(misc-no-recursion)

  // A formula is kept for later, and 0 holds its place.
  double number_or_formula(const std::string& key, const toml::node& node,
                           std::string_view wanted = "a number, or a formula in quotes") {
    if (!node.is_string()) return number_of(key, node, wanted);
    (*input_.mutable_formulas())[key] = node.as_string()->get();
    return 0;
  }

  void read_point(const toml::node& node, const std::string& key, Message& message) {
    const toml::array* pair = node.as_array();
    if (pair == nullptr || pair->size() != 2)
      wrong_type(key, node, "a point of two numbers, [x, y]");
    auto& point = static_cast<v1::Point&>(message);
    point.set_x(number_or_formula(key + "[0]", (*pair)[0]));
    point.set_y(number_or_formula(key + "[1]", (*pair)[1]));
  }

  int integer_of(const std::string& key, const toml::node& node) {
    const double value = number_or_formula(key, node, "a whole number");
    if (value != std::round(value) || std::abs(value) > 2e9)
      wrong_type(key, node, "a whole number, at most 2e9");
    return static_cast<int>(value);
  }

  std::string text_of(const std::string& key, const toml::node& node, bool formula) {
    if (const auto* text = node.as_string()) {
      saw_non_ascii_ =
          saw_non_ascii_ || std::any_of(text->get().begin(), text->get().end(),
                                        [](unsigned char byte) { return byte > 0x7F; });
      return text->get();
    }
    if (!formula) wrong_type(key, node, "text in quotes");
    return fmt::format("{}", number_of(key, node, "a number, or a formula in quotes"));
  }

  void note(const std::string& key, const toml::node& node) {
    origins_.add(key, static_cast<int>(node.source().begin.line));
  }

  v1::Case& input_;
  Origins& origins_;
  bool saw_non_ascii_ = false;
};

}  // namespace

v1::Case read_case_file(const v1::CaseFile& file, Origins& origins,
                        std::vector<std::string>& warnings) {
  origins.set_file(file.name());
  const DecodedText decoded = decode_text(file.content());
  toml::table root;
  try {
    root = parse_toml(decoded.text, origins);
  } catch (const Error& error) {
    if (!decoded.guessed) throw;
    refuse(
        "",
        fmt::format(
            "{}; the file is not Unicode and was read as Windows-1252, so try saving it as UTF-8",
            error.what()));
  }
  for (const std::string& assignment : file.overrides()) apply_override(assignment, root);
  v1::Case result;
  Reader reader(result, origins);
  reader.read_table(root, "", result);
  if (decoded.guessed && reader.saw_non_ascii()) {
    warnings.emplace_back(
        "the case file is not Unicode, so its names were read as Windows-1252; "
        "if they look wrong, save it as UTF-8");
  }
  return result;
}

}  // namespace ibse::server
