# tagheap_path_between(RESULT FROM TO): the way from one installed folder to another. It is relative, so that an
# installation can be moved, unless the folder was given as an absolute path.
function(tagheap_path_between result from to)
  if(NOT IS_ABSOLUTE "${to}")
    cmake_path(ABSOLUTE_PATH from BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}" NORMALIZE)
    cmake_path(ABSOLUTE_PATH to BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}" NORMALIZE)
    cmake_path(RELATIVE_PATH to BASE_DIRECTORY "${from}")
  endif()
  set(${result} "${to}" PARENT_SCOPE)
endfunction()
