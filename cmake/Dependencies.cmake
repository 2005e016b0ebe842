# Finds what more than one folder needs. scripts/setup installs all of it.
set(VKREMOTE_DEPS_DIR ${PROJECT_SOURCE_DIR}/build/deps
    CACHE PATH "Where scripts/setup unpacks packages of other Debian suites")

find_package(Threads REQUIRED)
find_program(VKREMOTE_PROTOC protoc REQUIRED)

# vkremote_library(NAME ITEM...) defines vkr::NAME, which links the items.
function(vkremote_library name)
  add_library(vkr::${name} INTERFACE IMPORTED)
  target_link_libraries(vkr::${name} INTERFACE ${ARGN})
endfunction()

# Either file defines vkr::grpc, vkr::ssl (with libcrypto), vkr::protobuf (lite), vkr::zstd,
# vkr::lz4, vkr::xxhash and vkr::headers_only (CLI11, toml++ and nlohmann_json).
if(WIN32)
  include(${CMAKE_CURRENT_LIST_DIR}/WindowsLibraries.cmake)
else()
  include(${CMAKE_CURRENT_LIST_DIR}/LinuxLibraries.cmake)
endif()

# They may list what they link in, as "NAME VERSION", for --version.
list(TRANSFORM VKREMOTE_LINKED_LIBRARIES PREPEND "\\n  " OUTPUT_VARIABLE linked_libraries)
list(JOIN linked_libraries "" linked_libraries)
set(self_contained false)
if(VKREMOTE_SELF_CONTAINED OR WIN32)
  set(self_contained true)
endif()
configure_file(${CMAKE_CURRENT_LIST_DIR}/linked_libraries.h.in
               ${VKREMOTE_GENERATED_DIR}/linked_libraries.h @ONLY)

# The system's headers come first in the search; the unpacked ones serve where those are too old.
find_package(VulkanHeaders 1.4.309 CONFIG QUIET PATHS ${VKREMOTE_DEPS_DIR}/vulkan-headers/usr)
if(NOT VulkanHeaders_FOUND)
  message(FATAL_ERROR "Vulkan-Headers 1.4.309 or later is missing. Run scripts/setup.")
endif()
get_target_property(vulkan_include_dir Vulkan::Headers INTERFACE_INCLUDE_DIRECTORIES)
find_file(VKREMOTE_REGISTRY vk.xml
          PATHS ${vulkan_include_dir}/../share/vulkan/registry NO_DEFAULT_PATH
          NO_CMAKE_FIND_ROOT_PATH REQUIRED)

# A version manager's Python may come first on the PATH and lack the distribution's modules.
function(vkremote_python_has_modules result candidate)
  execute_process(COMMAND ${candidate} -c "import jinja2, tomllib"
                  RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
  if(NOT status EQUAL 0)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
find_program(VKREMOTE_PYTHON python3 HINTS /usr/bin VALIDATOR vkremote_python_has_modules REQUIRED)
