#include "client_icd/wsi/window/shared_pixels.h"

#include <sys/mman.h>
#include <unistd.h>

#include <new>

namespace vkr::client {

SharedPixels::SharedPixels(codec::Size size) : file_(memfd_create("vkremote-frame", MFD_CLOEXEC)) {
  const size_t bytes = size.pixels() * sizeof(uint32_t);
  if (!file_ || ftruncate(file_.get(), static_cast<off_t>(bytes)) != 0) throw std::bad_alloc();
  void* address = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file_.get(), 0);
  if (address == MAP_FAILED) throw std::bad_alloc();
  pixels_ = {static_cast<uint32_t*>(address), size.pixels()};
}

SharedPixels::~SharedPixels() { munmap(pixels_.data(), pixels_.size_bytes()); }

}  // namespace vkr::client
