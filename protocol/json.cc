#include "protocol/json.h"

#include <fmt/core.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include <nlohmann/json.hpp>

#include "protocol/records.pb.h"
#include "protocol/text.h"

namespace peakd {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Json = nlohmann::ordered_json;

Json Object(const Message& message);

// One value of a field; `index` is -1 unless the field is repeated.
Json Value(const Message& m, const FieldDescriptor* field, int index) {  // NOLINT(misc-no-recursion)
  const auto& r = *m.GetReflection();
  const bool one = index < 0;
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32:
      return one ? r.GetInt32(m, field) : r.GetRepeatedInt32(m, field, index);
    case FieldDescriptor::CPPTYPE_INT64:
      return one ? r.GetInt64(m, field) : r.GetRepeatedInt64(m, field, index);
    case FieldDescriptor::CPPTYPE_UINT32:
      return one ? r.GetUInt32(m, field) : r.GetRepeatedUInt32(m, field, index);
    case FieldDescriptor::CPPTYPE_UINT64:
      return one ? r.GetUInt64(m, field) : r.GetRepeatedUInt64(m, field, index);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return one ? r.GetDouble(m, field) : r.GetRepeatedDouble(m, field, index);
    case FieldDescriptor::CPPTYPE_FLOAT: {
      // By way of its shortest text, so that 0.1f is not written as 0.10000000149.
      const auto number =
          ParseNumber(fmt::format("{}", one ? r.GetFloat(m, field) : r.GetRepeatedFloat(m, field, index)));
      return number ? Json(*number) : Json();
    }
    case FieldDescriptor::CPPTYPE_BOOL:
      return one ? r.GetBool(m, field) : r.GetRepeatedBool(m, field, index);
    case FieldDescriptor::CPPTYPE_ENUM:
      return EnumWord(field->enum_type(), one ? r.GetEnumValue(m, field) : r.GetRepeatedEnumValue(m, field, index));
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return Object(one ? r.GetMessage(m, field) : r.GetRepeatedMessage(m, field, index));
    case FieldDescriptor::CPPTYPE_STRING:
      break;
  }
  const std::string text = one ? r.GetString(m, field) : r.GetRepeatedString(m, field, index);
  if (field->type() != FieldDescriptor::TYPE_BYTES) return text;
  std::string hex;
  for (const char byte : text) hex += fmt::format("{:02x}", static_cast<unsigned char>(byte));
  return hex;
}

Json Object(const Message& message) {  // NOLINT(misc-no-recursion)
  const auto& reflection = *message.GetReflection();
  Json object = Json::object();
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = message.GetDescriptor()->field(i);
    if (!field->is_repeated()) {
      if (!field->has_presence() || reflection.HasField(message, field))
        object[field->name()] = Value(message, field, -1);
      continue;
    }
    const bool settings = field->message_type() == v1::Setting::descriptor();
    Json& list = object[field->name()] = settings ? Json::object() : Json::array();
    for (int k = 0; k < reflection.FieldSize(message, field); ++k) {
      Json value = Value(message, field, k);
      if (settings) {
        list[value["key"].get<std::string>()] = value["values"].size() == 1 ? value["values"][0] : value["values"];
      } else {
        list.push_back(std::move(value));
      }
    }
  }
  return object;
}

}  // namespace

std::string ToJson(const Message& message, bool indented) {
  return Object(message).dump(indented ? 2 : -1, ' ', false, Json::error_handler_t::replace);
}

std::string EnumWord(const google::protobuf::EnumDescriptor* type, int value) {
  const auto* named = type->FindValueByNumber(value);
  if (value == 0 || named == nullptr) return {};
  std::string word = Lower(named->name().substr(named->name().find('_') + 1));
  std::replace(word.begin(), word.end(), '_', '-');
  return word;
}

}  // namespace peakd
