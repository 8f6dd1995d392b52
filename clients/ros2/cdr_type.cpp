#include "clients/ros2/cdr_type.h"

#include <dds/dds.h>
#include <dds/ddsi/ddsi_serdata.h>
#include <dds/ddsi/q_radmin.h>

namespace reckon::ros2 {
namespace {

struct CdrSample : ddsi_serdata {
  std::string bytes;
};

/// RTPS sends whole words, so the bytes are padded to one.
ddsi_serdata* newSample(const ddsi_sertype* type, ddsi_serdata_kind kind, std::string bytes = {}) {
  constexpr std::size_t kWordBytes = 4;
  bytes.resize((bytes.size() + kWordBytes - 1) / kWordBytes * kWordBytes);
  auto* sample = new CdrSample{{}, std::move(bytes)};
  ddsi_serdata_init(sample, type, kind);
  sample->hash = type->serdata_basehash;
  return sample;
}

/// Fragments come by their offsets, and may overlap.
ddsi_serdata* fromFragments(const ddsi_sertype* type, ddsi_serdata_kind kind, const nn_rdata* first, std::size_t size) {
  std::string bytes;
  bytes.reserve(size);
  for (const nn_rdata* part = first; part != nullptr; part = part->nextfrag) {
    if (part->maxp1 <= bytes.size()) continue;
    const auto* payload = reinterpret_cast<const char*>(NN_RMSG_PAYLOADOFF(part->rmsg, NN_RDATA_PAYLOAD_OFF(part)));
    bytes.append(payload + (bytes.size() - part->min), part->maxp1 - bytes.size());
  }
  return newSample(type, kind, std::move(bytes));
}

ddsi_serdata* fromPieces(const ddsi_sertype* type, ddsi_serdata_kind kind, ddsrt_msg_iovlen_t count,
                         const ddsrt_iovec_t* pieces, std::size_t /*size*/) {
  std::string bytes;
  for (ddsrt_msg_iovlen_t index = 0; index < count; ++index) {
    bytes.append(static_cast<const char*>(pieces[index].iov_base), pieces[index].iov_len);
  }
  return newSample(type, kind, std::move(bytes));
}

ddsi_serdata* fromString(const ddsi_sertype* type, ddsi_serdata_kind kind, const void* text) {
  return newSample(type, kind, *static_cast<const std::string*>(text));
}

ddsi_serdata* referTo(const ddsi_serdata* sample, std::size_t offset, std::size_t size, ddsrt_iovec_t* piece) {
  *piece = {const_cast<char*>(bytesOf(*sample).data()) + offset, size};
  return ddsi_serdata_ref(sample);
}

/// What stands for the topic's one instance, and may outlive its type.
ddsi_serdata* keyOf(const ddsi_serdata* sample) {
  ddsi_serdata* key = newSample(sample->type, SDK_KEY);
  key->type = nullptr;
  return key;
}

// Samples are only ever taken as bytes, so nothing converts one to a value or makes room for values.
constexpr ddsi_serdata_ops kSampleOperations = {
    .eqkey = [](auto...) { return true; },
    .get_size = [](const ddsi_serdata* sample) { return static_cast<std::uint32_t>(bytesOf(*sample).size()); },
    .from_ser = fromFragments,
    .from_ser_iov = fromPieces,
    .from_keyhash = [](const ddsi_sertype* type, const ddsi_keyhash* /*hash*/) { return newSample(type, SDK_KEY); },
    .from_sample = fromString,
    .to_ser = [](const ddsi_serdata* sample, std::size_t offset, std::size_t size,
                 void* out) { bytesOf(*sample).copy(static_cast<char*>(out), size, offset); },
    .to_ser_ref = referTo,
    .to_ser_unref = [](ddsi_serdata* sample, const ddsrt_iovec_t* /*piece*/) { ddsi_serdata_unref(sample); },
    .to_sample = [](auto...) { return false; },
    .to_untyped = keyOf,
    .untyped_to_sample = [](auto...) { return true; },
    .free = [](ddsi_serdata* sample) { delete static_cast<CdrSample*>(sample); },
    .print =
        [](const ddsi_sertype* /*type*/, const ddsi_serdata* /*sample*/, char* text, std::size_t /*size*/) {
          *text = '\0';
          return std::size_t{0};
        },
    .get_keyhash = [](const ddsi_serdata* /*sample*/, ddsi_keyhash* hash, bool /*md5*/) { *hash = {}; }};

void freeType(ddsi_sertype* type) {
  ddsi_sertype_fini(type);
  delete type;
}

// Cyclone DDS compares and hashes the names itself, and there is nothing else to a type.
constexpr ddsi_sertype_ops kTypeOperations = {.version = ddsi_sertype_v0,
                                              .free = freeType,
                                              .zero_samples = [](auto...) {},
                                              .realloc_samples = [](auto...) {},
                                              .free_samples = [](auto...) {},
                                              .equal = [](auto...) { return true; },
                                              .hash = [](auto...) { return 0U; }};

}  // namespace

ddsi_sertype* newCdrType(const std::string& dds_type_name) {
  auto* type = new ddsi_sertype{};
  ddsi_sertype_init_flags(type, dds_type_name.c_str(), &kTypeOperations, &kSampleOperations,
                          DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
  type->allowed_data_representation = DDS_DATA_REPRESENTATION_FLAG_XCDR1;
  return type;
}

std::string_view bytesOf(const ddsi_serdata& sample) { return static_cast<const CdrSample&>(sample).bytes; }

}  // namespace reckon::ros2
