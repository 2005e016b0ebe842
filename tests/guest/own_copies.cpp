// scripts/test-systems builds this against another release's protobuf and gRPC, and puts it into
// guest_program, which then uses them before and after its Vulkan work.
#include <google/protobuf/wrappers.pb.h>
#include <grpc/grpc.h>

#include <cstdio>
#include <cstdlib>

namespace {

[[gnu::constructor, gnu::destructor]] void use_own_copies() {
  google::protobuf::StringValue sent, received;
  sent.set_value("a message");
  if (!received.ParseFromString(sent.SerializeAsString()) || received.value() != sent.value())
    std::abort();
  grpc_init();
  grpc_completion_queue_destroy(grpc_completion_queue_create_for_next(nullptr));
  std::printf("used protobuf %d and gRPC's core %s\n", GOOGLE_PROTOBUF_VERSION,
              grpc_version_string());
}

}  // namespace
