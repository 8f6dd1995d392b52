#include "drivers/binary/unpacked_file.h"

#include <cstdlib>
#include <fstream>
#include <memory>
#include <string>

#include <zstd.h>

#include "estimator/core/errors.h"

namespace reckon {

UnpackedFile::UnpackedFile(const std::filesystem::path& packed) {
  std::error_code ignored;
  const std::filesystem::path temporary = std::filesystem::temp_directory_path(ignored);
  std::string folder = temporary / "reckon-XXXXXX";
  if (mkdtemp(folder.data()) != nullptr) {
    path_ = folder / packed.stem();
    if (unpack(packed)) return;
    remove();
  }
  throw InputError(packed.string() + ": is compressed as a whole, and there is no room to unpack it in " +
                   temporary.string() + ". Set TMPDIR to a folder that has some");
}

UnpackedFile::~UnpackedFile() { remove(); }

void UnpackedFile::remove() const {
  std::error_code ignored;
  std::filesystem::remove_all(path_.parent_path(), ignored);
}

/// It takes no more than half of the free space.
bool UnpackedFile::unpack(const std::filesystem::path& packed) const {
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  std::error_code ignored;
  std::uintmax_t room = std::filesystem::space(path_.parent_path(), ignored).available / 2;
  std::ifstream input(packed, std::ios::binary);
  std::ofstream output(path_, std::ios::binary);
  std::string block(ZSTD_DStreamInSize(), '\0');
  std::string unpacked(ZSTD_DStreamOutSize(), '\0');
  while (context && input.read(block.data(), std::ssize(block)).gcount() > 0) {
    ZSTD_inBuffer in{block.data(), static_cast<std::size_t>(input.gcount()), 0};
    for (bool is_full = true; is_full || in.pos < in.size;) {
      ZSTD_outBuffer out{unpacked.data(), unpacked.size(), 0};
      if (ZSTD_isError(ZSTD_decompressStream(context.get(), &out, &in)) != 0) return output.flush().good();
      if (out.pos > room || !output.write(unpacked.data(), static_cast<std::streamsize>(out.pos))) return false;
      room -= out.pos;
      is_full = out.pos == out.size;
    }
  }
  return output.flush().good();
}

}  // namespace reckon
