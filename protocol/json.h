#pragma once

#include <string>
#include <string_view>

namespace google::protobuf {
class EnumDescriptor;
class Message;
}  // namespace google::protobuf

namespace peakd {

// JSON for people and scripts. Unlike Protobuf's own mapping it keeps the field names, writes 64-bit integers as
// numbers, enums as lower-case words, bytes as hexadecimal, and a list of settings as one object.
// Unset optional fields are left out.
std::string ToJson(const google::protobuf::Message& message, bool indented = false);

// KIND_TOF_LINEAR as "tof-linear"; empty for an unspecified value.
std::string EnumWord(const google::protobuf::EnumDescriptor* type, int value);

}  // namespace peakd
