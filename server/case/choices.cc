#include "server/case/choices.h"

#include <string>
#include <vector>

#include "ibse/v1/case.pb.h"

namespace ibse::server {
namespace {

std::string in_lower_case(std::string text) {
  for (char& letter : text) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return text;
}

}  // namespace

// The recursion is as deep as the schema.
void lower_choices(google::protobuf::Message& message) {  // NOLINT(misc-no-recursion)
  const google::protobuf::Reflection& access = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  access.ListFields(message, &fields);
  for (const auto* field : fields) {
    const bool table =
        field->message_type() != nullptr && field->message_type() != v1::Point::descriptor();
    if (!table && !field->options().GetExtension(v1::choice)) continue;
    if (field->is_repeated()) {
      for (int index = 0; index < access.FieldSize(message, field); ++index) {
        table ? lower_choices(*access.MutableRepeatedMessage(&message, field, index))
              : access.SetRepeatedString(
                    &message, field, index,
                    in_lower_case(access.GetRepeatedString(message, field, index)));
      }
    } else if (table) {
      lower_choices(*access.MutableMessage(&message, field));
    } else {
      access.SetString(&message, field, in_lower_case(access.GetString(message, field)));
    }
  }
}

}  // namespace ibse::server
