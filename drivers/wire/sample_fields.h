#pragma once

#include <google/protobuf/message.h>

#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// Sets one field of a sample's message, by protobuf's reflection.
void writeField(const Field& field, const FieldValue& value, google::protobuf::Message& message);

/// The reverse. What the message lacks is absent, or else stays as it is. Throws InputError for a list of the wrong
/// length.
void readField(const google::protobuf::Message& message, const Field& field, FieldValue& value);

}  // namespace reckon
