# docs/testing.md describes the suites and the configurations in which they run.
find_program(VKREMOTE_GLSLANG glslangValidator REQUIRED)
# The tests need only the loader's run-time package, whose library has no unversioned name.
find_library(VKREMOTE_LOADER NAMES vulkan libvulkan.so.1 vulkan-1 REQUIRED)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# Appends the static libraries that `folder` and its subfolders define to the list `result`.
function(vkremote_collect_libraries result folder)
  get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(type ${target} TYPE)
    if(type STREQUAL "STATIC_LIBRARY")
      list(APPEND ${result} ${target})
    endif()
  endforeach()
  get_directory_property(subfolders DIRECTORY ${folder} SUBDIRECTORIES)
  foreach(subfolder IN LISTS subfolders)
    vkremote_collect_libraries(${result} ${subfolder})
  endforeach()
  set(${result} ${${result}} PARENT_SCOPE)
endfunction()
vkremote_collect_libraries(product_libraries ${PROJECT_SOURCE_DIR})

# Makes `target` wait for the programs and the driver that it starts or loads.
function(vkremote_needs_product target)
  foreach(part vkremote vkremote-server vkremote_icd)
    if(TARGET ${part})
      add_dependencies(${target} ${part})
    endif()
  endforeach()
endfunction()

# One program from every source in the folder `name`. Test bodies are long and run once, so they
# are compiled without optimisation, which is several times quicker.
function(vkremote_add_suite name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  add_executable(${name}_tests ${sources})
  target_compile_options(${name}_tests PRIVATE -O0)
  target_link_libraries(${name}_tests PRIVATE vkremote_test_windows ${product_libraries} ${ARGN})
endfunction()

# The same for a folder whose tests join end_to_end_tests.
function(vkremote_add_test_part target)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(${target} OBJECT ${sources})
  target_compile_options(${target} PRIVATE -O0)
  target_compile_definitions(${target} PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${target} PRIVATE vkremote_test_link GTest::gmock ${ARGN})
  target_link_libraries(end_to_end_tests PRIVATE ${target})
endfunction()

add_subdirectory(support)
if(WIN32)
  add_subdirectory(wine)
  return()
endif()
add_executable(compute_client programs/compute_client.cpp)
add_executable(bench_workload
               benchmarks/workload_main.cpp benchmarks/workloads.cpp benchmarks/sockets.cpp)
target_link_libraries(compute_client PRIVATE vkremote_test_support)
target_link_libraries(bench_workload PRIVATE vkremote_test_support)
if(CMAKE_CROSSCOMPILING)
  return()  # scripts/test-aarch64 runs those two.
endif()

find_package(GTest REQUIRED)
add_subdirectory(windows)
add_subdirectory(layer)
add_subdirectory(link)
add_subdirectory(benchmarks)
add_subdirectory(differential)
add_subdirectory(fuzz)

vkremote_add_suite(unit fuzz_targets GTest::gmock_main)
add_test(NAME unit COMMAND unit_tests --gtest_brief=1)

add_test(NAME generator COMMAND ${VKREMOTE_PYTHON} -B -m unittest
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/generator)
set_tests_properties(generator PROPERTIES ENVIRONMENT VKREMOTE_REGISTRY=${VKREMOTE_REGISTRY})

vkremote_add_suite(end_to_end vkremote_test_link GTest::gmock)
vkremote_needs_product(end_to_end_tests)

add_dependencies(end_to_end_tests bench_relay compute_client discrete_layer)

add_subdirectory(service)
add_subdirectory(compatibility)

# Suites named Vulkan* hold legal programs and run in every configuration. All others run once.
function(vkremote_add_configuration name filter)
  add_test(NAME end_to_end.${name}
           COMMAND end_to_end_tests --gtest_brief=1 --gtest_filter=${filter} ${ARGN})
  if(NOT VKREMOTE_SANITIZE)
    set_tests_properties(end_to_end.${name} PROPERTIES TIMEOUT 900)
  endif()
endfunction()
vkremote_add_configuration(native Vulkan* --native)
vkremote_add_configuration(remote Vulkan*)
vkremote_add_configuration(remote_unoptimised Vulkan* --unoptimised)
vkremote_add_configuration(remote_discrete Vulkan* --discrete)
foreach(card nvidia navi31 intel)
  vkremote_add_configuration(remote_as_${card} Vulkan* --discrete --card=${card})
endforeach()
vkremote_add_configuration(remote_swiftshader Vulkan* --swiftshader)
vkremote_add_configuration(remote_validated Vulkan* --validated)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS end_to_end/without_results.txt)
file(STRINGS end_to_end/without_results.txt without_results REGEX "^[^#]")
list(JOIN without_results ":" without_results)
if(NOT VKREMOTE_SANITIZE)  # A sanitizer's library must be the first to be loaded.
  foreach(chip navi21 navi31 renoir)
    vkremote_add_configuration(radv_${chip} ${without_results} --radv=${chip})
  endforeach()
endif()
vkremote_add_configuration(product -Vulkan*)
set_tests_properties(end_to_end.product PROPERTIES COST 10000)  # The longest starts first.

add_test(NAME scripts COMMAND ${VKREMOTE_PYTHON} -B -m unittest
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/scripts)
add_test(NAME conformance_runner COMMAND ${VKREMOTE_PYTHON} -B -m unittest
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/conformance)
