#include "drivers/wire/sample_fields.h"

#include <algorithm>

#include <fmt/format.h>

#include "estimator/core/errors.h"

namespace reckon {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

/// The field that the first part of `path` names. That part is taken off.
const FieldDescriptor* takeStep(const Message& message, std::string_view& path) {
  const std::string name(path.substr(0, path.find('.')));
  path.remove_prefix(std::min(name.size() + 1, path.size()));
  const FieldDescriptor* found = message.GetDescriptor()->FindFieldByName(name);
  if (found == nullptr) throw std::logic_error(fmt::format("{} has no field {}", message.GetTypeName(), name));
  return found;
}

void writeAt(std::string_view path, std::span<const double> numbers, Message& message) {
  const FieldDescriptor* field = takeStep(message, path);
  const auto& access = *message.GetReflection();
  if (field->is_repeated()) {
    for (const double number : numbers) access.AddDouble(&message, field, number);
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE) {
    Message& inner = *access.MutableMessage(&message, field);
    if (!path.empty()) return writeAt(path, numbers, inner);
    for (int i = 0; i < std::ssize(numbers); ++i)
      inner.GetReflection()->SetDouble(&inner, inner.GetDescriptor()->field(i), numbers[i]);
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_ENUM) {
    access.SetEnumValue(&message, field, static_cast<int>(numbers[0]));
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_INT32) {
    access.SetInt32(&message, field, static_cast<int>(numbers[0]));
  } else {
    access.SetDouble(&message, field, numbers[0]);
  }
}

/// False if the message lacks the field.
bool readAt(std::string_view path, const Message& message, std::span<double> numbers) {
  const FieldDescriptor* field = takeStep(message, path);
  const auto& access = *message.GetReflection();
  if (field->is_repeated()) {
    const int size = access.FieldSize(message, field);
    if (size != 0 && size != std::ssize(numbers)) {
      throw InputError(
          fmt::format("its {} has {} numbers, and must have {} or none", field->name(), size, numbers.size()));
    }
    for (int i = 0; i < size; ++i) numbers[i] = access.GetRepeatedDouble(message, field, i);
    return size > 0;
  }
  if (field->has_presence() && !access.HasField(message, field)) return false;
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE) {
    const Message& inner = access.GetMessage(message, field);
    if (!path.empty()) return readAt(path, inner, numbers);
    for (int i = 0; i < std::ssize(numbers); ++i)
      numbers[i] = inner.GetReflection()->GetDouble(inner, inner.GetDescriptor()->field(i));
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_ENUM) {
    const int index = access.GetEnumValue(message, field);
    numbers[0] = field->enum_type()->FindValueByNumber(index) != nullptr ? index : 0;
  } else {
    const bool is_whole = field->cpp_type() == FieldDescriptor::CPPTYPE_INT32;
    numbers[0] = is_whole ? access.GetInt32(message, field) : access.GetDouble(message, field);
  }
  return true;
}

std::string_view wirePath(const Field& field) { return field.wire_name.empty() ? field.name : field.wire_name; }

}  // namespace

void writeField(const Field& field, const FieldValue& value, Message& message) {
  if (value.present) writeAt(wirePath(field), value.numbers, message);
}

void readField(const Message& message, const Field& field, FieldValue& value) {
  value.present = readAt(wirePath(field), message, value.numbers);
}

}  // namespace reckon
