#include "client_icd/wsi/window/x11_connection.h"

#include <netdb.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <array>
#include <cstddef>
#include <string>

#include "client_icd/wsi/window/xcb_library.h"
#include "common/base/text.h"

namespace vkr::client {
namespace {

// DISPLAY need not name the server that the program uses, but its socket does. Empty if unknown.
std::string display_name(int socket) {
  constexpr int kFirstPort = 6000;
  sockaddr_storage peer{};
  socklen_t length = sizeof(peer);
  if (getpeername(socket, reinterpret_cast<sockaddr*>(&peer), &length) != 0) return "";
  if (peer.ss_family == AF_UNIX) {
    constexpr std::string_view kStem = ".X11-unix/X";
    const std::string_view path(reinterpret_cast<sockaddr_un&>(peer).sun_path,
                                length - offsetof(sockaddr_un, sun_path));
    const size_t at = path.rfind(kStem);
    return at == std::string_view::npos
               ? ""
               : concat(":",
                        path.substr(at + kStem.size(), path.find('\0', at) - at - kStem.size()));
  }
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  if (getnameinfo(reinterpret_cast<sockaddr*>(&peer), length, host.data(), host.size(), port.data(),
                  port.size(), NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return "";
  const int number = std::stoi(port.data()) - kFirstPort;
  return number < 0 ? "" : concat(host.data(), ":", number);
}

}  // namespace

std::shared_ptr<xcb_connection_t> connect_beside(xcb_connection_t* program, uint32_t window) {
  const Xcb& x = xcb();
  const auto root_of = [&](xcb_connection_t* connection) -> xcb_window_t {
    xcb_generic_error_t* error = nullptr;
    const XcbReply<xcb_get_geometry_reply_t> reply(
        x.xcb_get_geometry_reply(connection, x.xcb_get_geometry(connection, window), &error));
    FreeReply()(error);
    return reply ? reply->root : xcb_window_t{XCB_NONE};
  };
  const xcb_window_t root = root_of(program);
  const std::string name = display_name(x.xcb_get_file_descriptor(program));
  if (!name.empty() && root != XCB_NONE) {
    std::shared_ptr<xcb_connection_t> own(x.xcb_connect(name.c_str(), nullptr), x.xcb_disconnect);
    if (x.xcb_connection_has_error(own.get()) == 0 && root_of(own.get()) == root) return own;
  }
  return {program, [](xcb_connection_t* /*borrowed*/) {}};
}

}  // namespace vkr::client
