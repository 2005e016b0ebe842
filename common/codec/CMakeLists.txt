add_library(vkremote_codec STATIC codec_policy.cpp frame_encoder.cpp link_meter.cpp picture.cpp
                                  tiles.cpp)
target_link_libraries(vkremote_codec PUBLIC vkremote_platform PRIVATE vkr::zstd)

# Only FFmpeg's headers are used here. Its libraries are loaded when video is first needed.
if(NOT WIN32)
  pkg_check_modules(libav QUIET libavcodec>=59 libavutil libswscale)
endif()
if(libav_FOUND)
  target_sources(vkremote_codec PRIVATE libav.cpp libav_layout.cpp video_decoder.cpp video_encoder.cpp)
  target_include_directories(vkremote_codec SYSTEM PRIVATE ${libav_INCLUDE_DIRS})
else()
  message(STATUS "libavcodec is missing: presented frames will always be lossless")
  target_sources(vkremote_codec PRIVATE no_video.cpp)
endif()
target_compile_definitions(vkremote_codec INTERFACE VKREMOTE_VIDEO=$<BOOL:${libav_FOUND}>)
