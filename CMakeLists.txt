cmake_minimum_required(VERSION 3.20)
project(mapd_coordinator LANGUAGES C CXX)

option(MAPD_ROS "Build the ROS package; without it, the search kernel alone" ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

if(MAPD_ROS)
  find_package(ament_cmake REQUIRED)
  find_package(rosidl_default_generators REQUIRED)
  find_package(builtin_interfaces REQUIRED)
  find_package(std_msgs REQUIRED)

  file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
  rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces std_msgs)

  # ROS from wheels names include folders of the machine that built it, which CMake refuses.
  get_directory_property(imported IMPORTED_TARGETS)
  list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target IN LISTS imported)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    foreach(folder IN LISTS folders)
      if(IS_ABSOLUTE "${folder}" AND NOT EXISTS "${folder}")
        set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
      endif()
    endforeach()
  endforeach()
  # Nor may NumPy's headers be exported from a virtual environment inside this folder.
  if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
    set_target_properties(${PROJECT_NAME}__rosidl_generator_py
      PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
  endif()

  # rosidl has installed a Python package of this name already, and the sources join it.
  find_package(ament_cmake_python REQUIRED)
  ament_get_python_install_dir(python_dir)
  set(package_dir "${python_dir}/${PROJECT_NAME}")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/${PROJECT_NAME}"
    ${PROJECT_NAME}/*.py ${PROJECT_NAME}/*.html ${PROJECT_NAME}/*.js ${PROJECT_NAME}/*.csv
    ${PROJECT_NAME}/*.css)
  list(REMOVE_ITEM sources __init__.py)
  foreach(source IN LISTS sources)
    get_filename_component(folder "${source}" DIRECTORY)
    install(FILES "${PROJECT_NAME}/${source}" DESTINATION "${package_dir}/${folder}")
  endforeach()

  foreach(program token_server agent simulator cmd_vel_driver nav2_driver vda5050_driver visualizer
                  http_gateway mapd)
    set(entry "nodes.main")
    if(program STREQUAL "mapd")
      set(entry "cli.main")
    endif()
    configure_file(scripts/program.in "programs/${program}" @ONLY
      FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
                       GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
    install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/${program}" DESTINATION lib/${PROJECT_NAME})
  endforeach()
  install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/mapd" DESTINATION bin)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
else()
  set(package_dir "lib/python/${PROJECT_NAME}")
endif()

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python3_EXECUTABLE}" -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG QUIET HINTS "${pybind11_hint}")
if(pybind11_FOUND)
  pybind11_add_module(_kernel NO_EXTRAS kernel/module.cpp)
  target_compile_features(_kernel PRIVATE cxx_std_17)
  install(TARGETS _kernel LIBRARY DESTINATION "${package_dir}")
else()
  message(WARNING "pybind11 was not found, so the slower Python search will be used")
endif()

if(MAPD_ROS AND BUILD_TESTING)
  # The tests of `make test`. They import the messages and the kernel from the installed package.
  find_package(ament_cmake_pytest REQUIRED)
  foreach(group unit scenario ros)
    ament_add_pytest_test(${group} test/${group}
      TIMEOUT 1800
      WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
      ENV "PYTEST_ADDOPTS=-m 'not slow'"
      APPEND_ENV "PYTHONPATH=${PROJECT_SOURCE_DIR}/test"
                 "PYTHONPATH=${CMAKE_INSTALL_PREFIX}/${python_dir}"
      APPEND_LIBRARY_DIRS "${CMAKE_INSTALL_PREFIX}/lib")
  endforeach()
endif()

if(MAPD_ROS)
  ament_export_dependencies(rosidl_default_runtime)
  ament_package()
endif()
