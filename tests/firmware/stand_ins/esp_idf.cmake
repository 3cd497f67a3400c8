# As much of ESP-IDF's build as a component meets, after its page "Build System".
set(ESP_PLATFORM 1)

# ESP-IDF first runs each component's file as a script, in which no target can be made.
if(CMAKE_SCRIPT_MODE_FILE)
  macro(idf_component_register)
    set(is_registered 1)
  endmacro()
  include(${COMPONENT_DIR}/CMakeLists.txt)
  if(NOT is_registered)
    message(FATAL_ERROR "${COMPONENT_DIR} is no component.")
  endif()
  return()
endif()

function(idf_component_register)
  cmake_parse_arguments(given "" "" "SRCS;INCLUDE_DIRS" ${ARGN})
  get_filename_component(name ${COMPONENT_DIR} NAME)
  add_library(idf_${name} STATIC ${given_SRCS})
  target_include_directories(idf_${name} PUBLIC ${given_INCLUDE_DIRS})
  target_link_libraries(app PRIVATE idf_${name})
endfunction()

set(stand_in ${CMAKE_CURRENT_LIST_FILE})
function(add_component COMPONENT_DIR)
  execute_process(
    COMMAND ${CMAKE_COMMAND} -DCOMPONENT_DIR=${COMPONENT_DIR} -P ${stand_in} RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "${COMPONENT_DIR} cannot run as a script.")
  endif()
  add_subdirectory(${COMPONENT_DIR})
endfunction()
