#include <openssl/crypto.h>

namespace {

// The machine's openssl.cnf is written for another build of OpenSSL and may name its modules. The
// clean-up at exit would free what gRPC's threads still use. The first call decides both.
[[gnu::constructor]] void keep_openssl_private() {
  OPENSSL_init_crypto(OPENSSL_INIT_NO_LOAD_CONFIG | OPENSSL_INIT_NO_ATEXIT, nullptr);
}

}  // namespace
