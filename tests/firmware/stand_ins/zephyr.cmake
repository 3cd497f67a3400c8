# As much of Zephyr's build as a module meets, after its page "Modules (External projects)".
add_library(zephyr_interface INTERFACE)
target_link_libraries(app PRIVATE zephyr_interface)

macro(zephyr_library_named name)
  set(ZEPHYR_CURRENT_LIBRARY ${name})
  add_library(${name} STATIC)
  target_link_libraries(app PRIVATE ${name})
endmacro()

function(zephyr_library_sources)
  target_sources(${ZEPHYR_CURRENT_LIBRARY} PRIVATE ${ARGN})
endfunction()

function(zephyr_include_directories)
  target_include_directories(zephyr_interface INTERFACE ${ARGN})
endfunction()

foreach(ZEPHYR_CURRENT_MODULE_DIR IN LISTS EXTRA_ZEPHYR_MODULES)
  file(READ ${ZEPHYR_CURRENT_MODULE_DIR}/zephyr/module.yml description)
  string(REGEX MATCH "\nbuild:\n +cmake: ([^\n]+)" found "${description}")
  add_subdirectory(${ZEPHYR_CURRENT_MODULE_DIR}/${CMAKE_MATCH_1})
endforeach()
