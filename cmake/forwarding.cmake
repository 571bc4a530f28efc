# Keeps the released paths of moved headers working, with no forwarding headers among the sources.

# Sets `result` to the rows of a table, each with its words between spaces.
function(ibse_read_table table result)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
  file(STRINGS ${table} rows REGEX "^[ \t]*[^# \t]")
  set(${result} ${rows} PARENT_SCOPE)
endfunction()

# Writes a header into `folder` for each row of the table `moved`. It includes the new headers, and
# all that the released one brought in at any depth, which the table `released` gives.
function(ibse_write_forwarding_headers moved released folder)
  ibse_read_table(${released} rows)
  foreach(row IN LISTS rows)
    separate_arguments(words UNIX_COMMAND "${row}")
    list(POP_FRONT words path)
    set(includes_of_${path} "${words}")
  endforeach()

  set(written "")
  ibse_read_table(${moved} rows)
  foreach(row IN LISTS rows)
    separate_arguments(headers UNIX_COMMAND "${row}")
    list(POP_FRONT headers path)
    if(NOT DEFINED includes_of_${path})
      message(FATAL_ERROR "${moved}: ${path} is not a released header")
    elseif(path IN_LIST written)
      message(FATAL_ERROR "${moved}: ${path} has two rows")
    elseif(EXISTS ${PROJECT_SOURCE_DIR}/${path})
      message(FATAL_ERROR "${moved}: ${path} is still there, and would hide its forwarding header")
    elseif(NOT headers)
      message(FATAL_ERROR "${moved}: ${path} needs the headers that replace it")
    endif()
    foreach(header IN LISTS headers)
      if(NOT EXISTS ${PROJECT_SOURCE_DIR}/${header})
        message(FATAL_ERROR "${moved}: ${path} leads to ${header}, which does not exist")
      endif()
    endforeach()

    set(pending ${includes_of_${path}})
    while(pending)
      list(POP_FRONT pending header)
      if(NOT header IN_LIST headers)
        list(APPEND headers ${header})
        list(APPEND pending ${includes_of_${header}})
      endif()
    endwhile()
    list(TRANSFORM headers REPLACE "^([^<].*)$" "\"\\1\"")
    list(JOIN headers "\n#include " includes)
    file(CONFIGURE OUTPUT ${folder}/${path} @ONLY CONTENT
         "// Generated. This header has moved: see the first includes.\n#pragma once\n\n#include @includes@\n")
    list(APPEND written ${path})
  endforeach()

  file(MAKE_DIRECTORY ${folder})
  file(GLOB_RECURSE present RELATIVE ${folder} ${folder}/*)
  foreach(path IN LISTS present)
    if(NOT path IN_LIST written)
      file(REMOVE ${folder}/${path})
    endif()
  endforeach()
endfunction()

# Gives them to whatever links `library` in the build tree, as with FetchContent. The project's own
# targets, which have the property IBSE_OWN, must use the new paths.
function(ibse_offer_forwarding_headers library folder)
  target_include_directories(
    ${library} INTERFACE $<BUILD_INTERFACE:$<$<NOT:$<BOOL:$<TARGET_PROPERTY:IBSE_OWN>>>:${folder}>>)
endfunction()
