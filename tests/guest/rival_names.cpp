// Names that a program's own gRPC, protobuf, OpenSSL and compressors would bring. The driver must
// call none of them.
#include <cstdio>
#include <cstdlib>

#define RIVAL(function, name)                                    \
  [[gnu::visibility("default")]] void function() asm(name);      \
  void function() {                                              \
    std::fputs("the driver called the program's " name, stderr); \
    std::_Exit(3);                                               \
  }

RIVAL(rival_grpc, "grpc_init")
RIVAL(rival_gpr, "gpr_malloc")
RIVAL(rival_protobuf, "_ZN6google8protobuf11MessageLite14ParseFromArrayEPKvi")
RIVAL(rival_openssl, "OPENSSL_init_crypto")
RIVAL(rival_lz4, "LZ4_compress_default")
RIVAL(rival_zstd, "ZSTD_createDCtx")
