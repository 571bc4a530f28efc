#pragma once

#include <google/protobuf/message.h>

namespace ibse::server {

// Puts in lower case the text of each field, at any depth, that the schema marks as a `choice`.
void lower_choices(google::protobuf::Message& message);

}  // namespace ibse::server
