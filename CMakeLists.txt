cmake_minimum_required(VERSION 3.16)
project(sgp_ipp_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES std_msgs)

# rosidl has already installed a Python package of this name, so our modules are copied into it.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)
foreach(node boat logger mission planner player sitl_sensors)
  install(PROGRAMS scripts/node DESTINATION lib/${PROJECT_NAME} RENAME ${node})
endforeach()
install(DIRECTORY config launch resource DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

# `ros2 launch` runs outside the virtual environment, so the one that is active now is recorded for it.
file(WRITE ${PROJECT_BINARY_DIR}/built_in_venv "$ENV{VIRTUAL_ENV}")
install(FILES ${PROJECT_BINARY_DIR}/built_in_venv DESTINATION share/${PROJECT_NAME})

ament_export_dependencies(rosidl_default_runtime)
ament_package()
