#include "server/ipc/packet.h"

#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <string>

namespace vkr {
namespace {

// A packet of the control link is this byte and a message of worker.proto. An empty packet would
// look like the end of the link.
constexpr char kPacketMark = '.';

constexpr size_t kMaxPacketBytes = size_t{32} << 10;

// The control data of a packet that passes one descriptor.
struct AttachedDescriptor {
  size_t length = CMSG_LEN(sizeof(int));
  int level = SOL_SOCKET;
  int type = SCM_RIGHTS;
  int number = -1;
};

static_assert(sizeof(AttachedDescriptor) == CMSG_SPACE(sizeof(int)));

}  // namespace

bool send_packet(int socket, const google::protobuf::MessageLite& message, int passed, int flags) {
  std::string packet = kPacketMark + message.SerializeAsString();
  iovec part{packet.data(), packet.size()};
  AttachedDescriptor attached{.number = passed};
  const msghdr header{.msg_iov = &part,
                      .msg_iovlen = 1,
                      .msg_control = &attached,
                      .msg_controllen = passed < 0 ? 0 : sizeof attached};
  return sendmsg(socket, &header, flags | MSG_NOSIGNAL) >= 0;
}

Received receive_packet(int socket, google::protobuf::MessageLite& message, Descriptor& passed) {
  std::array<char, kMaxPacketBytes> packet;
  iovec part{packet.data(), packet.size()};
  AttachedDescriptor attached;
  // Without its padding, the control data has no room for a second descriptor.
  msghdr header{.msg_iov = &part,
                .msg_iovlen = 1,
                .msg_control = &attached,
                .msg_controllen = attached.length};
  const ssize_t size = recvmsg(socket, &header, MSG_CMSG_CLOEXEC);
  if (size < 0 && (errno == EAGAIN || errno == EINTR)) return Received::kNothingYet;
  passed = Descriptor(attached.number);
  return size > 0 && message.ParseFromArray(packet.data() + 1, static_cast<int>(size - 1))
             ? Received::kPacket
             : Received::kEnd;
}

}  // namespace vkr
