// No server runs on Windows, so a peer is never a process that this one could watch.
#include "common/platform/local_peer.h"

namespace vkr {

std::string LocalPeer::own_identity() { return {}; }
LocalPeer::LocalPeer(std::string_view /*identity*/) {}
bool LocalPeer::known_dead() const { return false; }

}  // namespace vkr
