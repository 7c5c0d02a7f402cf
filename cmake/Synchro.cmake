# Compiles synchronous programs as part of a CMake build.
#
#   synchro_add_program(<target> SOURCES <file>... [NAME <name>] [API native|v5] [OPTIMISE speed|size]
#                       [OPTIONS <argument>...])
#
# It adds <name>.c to a target of the current folder. The native interface's header is <name>_api.h. The name is that of
# the first source, whose folder is searched for the host header. OPTIONS go to `synchro compile` as they are.
# Set SYNCHRO_EXECUTABLE if `synchro` is not on the PATH.

include_guard()
find_program(SYNCHRO_EXECUTABLE synchro DOC "The Synchro compiler" REQUIRED NO_CMAKE_FIND_ROOT_PATH)

function(synchro_add_program target)
  cmake_parse_arguments(PARSE_ARGV 1 given "" "NAME;API;OPTIMISE" "SOURCES;OPTIONS")
  if(NOT DEFINED given_SOURCES OR DEFINED given_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "usage: synchro_add_program(<target> SOURCES <file>... [NAME <name>] [API native|v5] "
                        "[OPTIMISE speed|size] [OPTIONS <argument>...])")
  endif()

  set(sources "")
  foreach(source IN LISTS given_SOURCES)
    get_filename_component(source "${source}" ABSOLUTE)
    list(APPEND sources "${source}")
  endforeach()
  list(GET sources 0 first)
  get_filename_component(host_folder "${first}" DIRECTORY)
  if(NOT DEFINED given_NAME)
    get_filename_component(given_NAME "${first}" NAME_WLE)
  endif()

  set(folder "${CMAKE_CURRENT_BINARY_DIR}/synchro/${target}")
  set(outputs "${folder}/${given_NAME}.c")
  set(arguments --output "${folder}/${given_NAME}.c" ${given_OPTIONS})
  if(DEFINED given_API)
    list(APPEND arguments --api "${given_API}")
  endif()
  if(NOT "${given_API}" STREQUAL "v5")
    list(APPEND outputs "${folder}/${given_NAME}_api.h")
    list(APPEND arguments --header "${folder}/${given_NAME}_api.h")
  endif()
  if(DEFINED given_OPTIMISE)
    list(APPEND arguments --optimise "${given_OPTIMISE}")
  endif()

  # The sources keep the names that they were given, since those go into the texts of run-time errors.
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND "${CMAKE_COMMAND}" -E make_directory "${folder}"
    COMMAND "${SYNCHRO_EXECUTABLE}" compile ${given_SOURCES} ${arguments}
    DEPENDS ${sources} "${SYNCHRO_EXECUTABLE}"
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    COMMENT "Compiling ${given_NAME} with Synchro"
    VERBATIM)
  target_sources(${target} PRIVATE ${outputs})
  target_include_directories(${target} PUBLIC "${folder}" "${host_folder}")
endfunction()
