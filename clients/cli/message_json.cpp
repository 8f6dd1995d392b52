#include "clients/cli/message_json.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/stubs/strutil.h>

#include "clients/cli/json.h"

namespace reckon {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

Json objectOf(const Message& message);

std::string asBase64(const std::string& bytes) {
  std::string text;
  google::protobuf::Base64Escape(bytes, &text);
  return text;
}

/// The value of a singular field, or else its element at `index`.
Json elementOf(const Message& message, const FieldDescriptor* field, int index = 0) {
  const google::protobuf::Reflection& in = *message.GetReflection();
  const bool many = field->is_repeated();
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_INT32:
      return many ? in.GetRepeatedInt32(message, field, index) : in.GetInt32(message, field);
    case FieldDescriptor::CPPTYPE_INT64:
      return many ? in.GetRepeatedInt64(message, field, index) : in.GetInt64(message, field);
    case FieldDescriptor::CPPTYPE_UINT32:
      return many ? in.GetRepeatedUInt32(message, field, index) : in.GetUInt32(message, field);
    case FieldDescriptor::CPPTYPE_UINT64:
      return many ? in.GetRepeatedUInt64(message, field, index) : in.GetUInt64(message, field);
    case FieldDescriptor::CPPTYPE_FLOAT:
      return many ? in.GetRepeatedFloat(message, field, index) : in.GetFloat(message, field);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return many ? in.GetRepeatedDouble(message, field, index) : in.GetDouble(message, field);
    case FieldDescriptor::CPPTYPE_BOOL:
      return many ? in.GetRepeatedBool(message, field, index) : in.GetBool(message, field);
    case FieldDescriptor::CPPTYPE_STRING: {
      const std::string text = many ? in.GetRepeatedString(message, field, index) : in.GetString(message, field);
      return field->type() == FieldDescriptor::TYPE_BYTES ? asBase64(text) : text;
    }
    case FieldDescriptor::CPPTYPE_ENUM:
      return (many ? in.GetRepeatedEnum(message, field, index) : in.GetEnum(message, field))->name();
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return objectOf(many ? in.GetRepeatedMessage(message, field, index) : in.GetMessage(message, field));
  }
  return nullptr;
}

Json valueOf(const Message& message, const FieldDescriptor* field) {
  const google::protobuf::Reflection& in = *message.GetReflection();
  if (!field->is_repeated()) {
    return field->has_presence() && !in.HasField(message, field) ? Json() : elementOf(message, field);
  }
  Json values = field->is_map() ? Json::object() : Json::array();
  for (int index = 0; index < in.FieldSize(message, field); ++index) {
    const Json element = elementOf(message, field, index);
    if (field->is_map()) {
      values[element["key"].get<std::string>()] = element["value"];
    } else {
      values.push_back(element);
    }
  }
  return values;
}

Json objectOf(const Message& message) {
  Json object = Json::object();
  for (int index = 0; index < message.GetDescriptor()->field_count(); ++index) {
    const FieldDescriptor* field = message.GetDescriptor()->field(index);
    object[field->name()] = valueOf(message, field);
  }
  return object;
}

}  // namespace

std::string messageAsJson(const google::protobuf::Message& message) { return toText(objectOf(message)); }

}  // namespace reckon
