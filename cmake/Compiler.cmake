# Settings that every target shares.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

# Most of a small file's time goes into the headers of protobuf and the standard library, so a
# target's files compile in groups. Names in anonymous namespaces must differ within a target.
option(CMAKE_UNITY_BUILD "Compile each target's files in groups" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 20)

# Vulkan structs are initialised by naming the few members that matter.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 reports overlapping copies inside std::string's own concatenation.
  add_compile_options(-Wno-restrict)
endif()
if(VKREMOTE_WERROR)
  add_compile_options(-Werror)
endif()

if(VKREMOTE_SANITIZE)
  add_compile_options(-fsanitize=${VKREMOTE_SANITIZE} -fno-sanitize-recover=all -g1
                      -fno-omit-frame-pointer)
  # Vulkan's enums hold values that their headers do not list, and a peer may send any.
  add_compile_options(-fno-sanitize=enum)
  add_link_options(-fsanitize=${VKREMOTE_SANITIZE})
endif()
if(VKREMOTE_SANITIZE MATCHES fuzzer)
  add_compile_definitions(FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
endif()

add_compile_definitions(VKREMOTE_VERSION="${PROJECT_VERSION}" _FILE_OFFSET_BITS=64
                        VKREMOTE_ASSERTIONS=$<IF:$<BOOL:${VKREMOTE_ASSERTIONS}>,true,false>)
include_directories(${PROJECT_SOURCE_DIR})
include_directories(SYSTEM ${PROJECT_BINARY_DIR}/include)
set(VKREMOTE_GENERATED_DIR ${PROJECT_BINARY_DIR}/include/generated)
file(MAKE_DIRECTORY ${VKREMOTE_GENERATED_DIR})
