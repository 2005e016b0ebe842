find_path(VKREMOTE_GRPC_PROTO_DIR grpc/health/v1/health.proto
          PATHS /usr/share /usr/local/share ${VKREMOTE_DEPS_DIR}/grpc-proto/usr/share
          PATH_SUFFIXES grpc-proto REQUIRED)

# What the reflection service hands out.
set(descriptors ${VKREMOTE_GENERATED_DIR}/service_descriptors.inc)
add_custom_command(
  OUTPUT ${descriptors}
  COMMAND ${VKREMOTE_PROTOC} --descriptor_set_out=service_descriptors.bin
          -I${PROJECT_SOURCE_DIR}/proto -I${VKREMOTE_GRPC_PROTO_DIR}
          service.proto grpc/health/v1/health.proto
          grpc/reflection/v1/reflection.proto grpc/reflection/v1alpha/reflection.proto
  COMMAND ${CMAKE_COMMAND} -DINPUT=service_descriptors.bin -DOUTPUT=${descriptors}
          -P ${PROJECT_SOURCE_DIR}/cmake/EmbedBytes.cmake
  DEPENDS ${PROJECT_SOURCE_DIR}/proto/service.proto)

vkremote_folder(vkremote_front_rpc vkremote_front_admin)
target_sources(vkremote_front_rpc PRIVATE ${descriptors})
