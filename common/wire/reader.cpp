#include "common/wire/reader.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/wire/catalogue.h"

namespace vkr {

void Reader::fail(const char* problem) { throw ProtocolError(problem); }

void Reader::fail_array(const char* name, const char* problem) {
  throw ProtocolError(concat(name, " ", problem));
}

size_t Reader::size() {
  const auto size = value<uint64_t>();
  if (static_cast<size_t>(size) != size) fail("a size is too large for this machine");
  return size;
}

uint64_t Reader::resolve(VkObjectType type, Id id) {
  if (id == 0) throw ProtocolError(concat("a ", name_of(type), " is required, but it is null"));
  if (!resolver_) fail("no handle belongs here");
  return resolver_->resolve(type, id);
}

const char* Reader::string(Need need, const char* name) {
  if (!begin_array(1, 1, need, name)) return nullptr;
  const auto length = value<uint32_t>();
  const uint8_t* characters = take(length);
  return static_cast<char*>(std::memcpy(blank<char>(uint64_t{length} + 1), characters, length));
}

void Reader::text(char* characters, size_t capacity) {
  const auto length = value<uint32_t>();
  if (length >= capacity) fail("a name is too long");
  std::fill(std::copy_n(take(length), length, characters), characters + capacity, '\0');
}

void Reader::expect_end() const {
  if (remaining() > 0) fail("there are bytes left over");
}

}  // namespace vkr
