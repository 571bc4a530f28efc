# What `cmake --install` and the two Debian packages hold.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS ibse ibse-server COMPONENT runtime)
install(FILES README.md TYPE DOC COMPONENT runtime)
install(DIRECTORY docs examples TYPE DOC COMPONENT runtime)
install(FILES deploy/systemd/ibse-server.service DESTINATION lib/systemd/system COMPONENT runtime)

# The headers name each other from the project's root, so they get a folder of their own.
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/ibse)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/ibse)
foreach(part core proto client)
  set_target_properties(ibse_${part} PROPERTIES EXPORT_NAME ${part})
  install(TARGETS ibse_${part} EXPORT ibse-targets COMPONENT dev INCLUDES DESTINATION ${headers})
endforeach()
install(DIRECTORY core ${PROJECT_BINARY_DIR}/proto/generated/ibse DESTINATION ${headers}
        COMPONENT dev FILES_MATCHING PATTERN *.h)
install(DIRECTORY proto/ibse DESTINATION ${headers} COMPONENT dev FILES_MATCHING PATTERN *.proto)
install(FILES client/cpp/connection.h client/cpp/failure.h client/cpp/private_server.h
        DESTINATION ${headers}/client/cpp COMPONENT dev)
install(DIRECTORY ${forwarding_headers}/ DESTINATION ${headers} COMPONENT dev)
install(EXPORT ibse-targets NAMESPACE ibse:: DESTINATION ${package} COMPONENT dev)
write_basic_package_version_file(ibse-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/ibse-config.cmake ${PROJECT_BINARY_DIR}/ibse-config-version.cmake
        DESTINATION ${package} COMPONENT dev)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The ibse project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Two-dimensional viscous flow round any shapes, with no mesh")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_NAME ibse)
set(CPACK_DEBIAN_RUNTIME_DESCRIPTION "The ibse command and ibse-server.")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SHLIBDEPS ON)
# Cairo needs a font for a picture's labels.
set(CPACK_DEBIAN_RUNTIME_PACKAGE_DEPENDS fonts-dejavu-core)
set(CPACK_DEBIAN_DEV_PACKAGE_NAME ibse-dev)
set(CPACK_DEBIAN_DEV_DESCRIPTION "The core and the C++ client, as a CMake package.")
list(JOIN "libfftw3-dev;libfmt-dev;libgrpc++-dev;liblapacke-dev;libopenblas-dev;libprotobuf-dev;\
libsuitesparse-dev;pkg-config;protobuf-compiler-grpc" ", " CPACK_DEBIAN_DEV_PACKAGE_DEPENDS)
include(CPack)
