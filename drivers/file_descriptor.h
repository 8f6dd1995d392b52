#pragma once

#include <utility>

#include <unistd.h>

namespace reckon {

/// Owns what `open` and its kin return, a failure included.
class FileDescriptor {
 public:
  explicit FileDescriptor(int number = -1) : number_(number) {}
  ~FileDescriptor() {
    if (isOpen()) close(number_);
  }
  FileDescriptor(FileDescriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  FileDescriptor& operator=(FileDescriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }

  bool isOpen() const { return number_ >= 0; }
  int get() const { return number_; }

 private:
  int number_;
};

}  // namespace reckon
