# Builds Dikin through cargo, and installs it. Windows needs this route; elsewhere it installs the
# same files as the Makefile, which .ci/check-install checks.
#
#     cmake -S . -B build && cmake --build build && cmake --install build --prefix PREFIX
cmake_minimum_required(VERSION 3.17)
if(CMAKE_CURRENT_SOURCE_DIR STREQUAL CMAKE_CURRENT_BINARY_DIR)
  message(FATAL_ERROR "This would replace the Makefile. Delete CMakeCache.txt, and use -B build.")
endif()

file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(Dikin VERSION ${version} LANGUAGES NONE)
set_property(DIRECTORY PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml include/abi.txt)
# The ABI only ever grows, so this number stays.
set(abi 1)

find_program(DIKIN_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin")
if(NOT DIKIN_CARGO)
  message(FATAL_ERROR "cargo was not found. Install Rust, or name the program in DIKIN_CARGO.")
endif()
set(DIKIN_TARGET_DIR "${PROJECT_SOURCE_DIR}/target" CACHE PATH "Where cargo builds")
set(DIKIN_FEATURES "" CACHE STRING "The crate's features: openblas, or nothing")
set(CMAKE_INSTALL_LIBDIR lib CACHE STRING "Where the libraries go: absolute, or below the prefix")
set(built "${DIKIN_TARGET_DIR}/release")
set(lib "${CMAKE_INSTALL_LIBDIR}")

if(DIKIN_FEATURES MATCHES openblas)
  set(system_libraries -lopenblas)
endif()

if(WIN32)
  set(archive "${built}/dikin.lib")
  list(APPEND system_libraries -lkernel32 -lntdll -luserenv -lws2_32 -ldbghelp)
  install(PROGRAMS "${built}/dikin.exe" "${built}/dikin.dll" DESTINATION bin)
  install(FILES "${built}/dikin.dll.lib" DESTINATION "${lib}" RENAME dikin.lib)
  install(FILES "${archive}" DESTINATION "${lib}" RENAME dikin_static.lib)
else()
  # Cargo's own shared library has no soname, so this one is linked from the static library.
  enable_language(C)
  set(CMAKE_INSTALL_SO_NO_EXE FALSE)
  set(archive "${built}/libdikin.a")
  set_source_files_properties("${archive}" PROPERTIES EXTERNAL_OBJECT TRUE GENERATED TRUE)
  add_library(dikin SHARED "${archive}")
  add_dependencies(dikin dikin_cargo)
  set_target_properties(dikin PROPERTIES LINKER_LANGUAGE C VERSION ${abi}.${version} SOVERSION ${abi}
    INSTALL_NAME_DIR @rpath MACHO_COMPATIBILITY_VERSION 0 MACHO_CURRENT_VERSION 0)
  file(STRINGS include/abi.txt exported REGEX "^function ")
  if(APPLE)
    set(soname libdikin.${abi}.dylib)
    list(APPEND system_libraries -lm)
    list(TRANSFORM exported REPLACE "^function ([a-z0-9_]+).*" "LINKER:-u,_\\1")
    target_link_options(dikin PRIVATE ${exported} LINKER:-dead_strip "LINKER:-exported_symbol,_dikin_*")
  else()
    set(soname libdikin.so.${abi})
    list(APPEND system_libraries -lpthread -lm)
    if(CMAKE_SYSTEM_NAME STREQUAL Linux)
      list(APPEND system_libraries -ldl)
    endif()
    list(TRANSFORM exported REPLACE "^function ([a-z0-9_]+).*" "LINKER:-u,\\1")
    target_link_options(dikin PRIVATE ${exported} LINKER:--gc-sections,--strip-debug,-z,relro,-z,now
      "LINKER:--version-script=${PROJECT_SOURCE_DIR}/packaging/exports.map")
  endif()
  target_link_libraries(dikin PRIVATE ${system_libraries})
  install(PROGRAMS "${built}/dikin" DESTINATION bin)
  install(TARGETS dikin DESTINATION "${lib}")
  install(FILES "${archive}" DESTINATION "${lib}")
endif()

# Two calls, since on Windows the linkers of the DLL and of the program both write dikin.pdb.
set(cargo "${DIKIN_CARGO}" build --release --locked --target-dir "${DIKIN_TARGET_DIR}"
  "--features=${DIKIN_FEATURES}")
add_custom_target(dikin_cargo ALL COMMAND ${cargo} --lib COMMAND ${cargo} --bins
  BYPRODUCTS "${archive}" WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)

install(FILES include/dikin.h include/dikin.hpp include/dikin.f90 DESTINATION include)
install(FILES README.md LICENSE-MIT LICENSE-APACHE DESTINATION share/doc/dikin)

list(JOIN system_libraries " " system_libraries)
set(filled "${PROJECT_BINARY_DIR}/packaging")
install(CODE "
  include([[${PROJECT_SOURCE_DIR}/packaging/fill.cmake]])
  dikin_fill([[${filled}]] [[${lib}]] ${version} [[${soname}]] [[${system_libraries}]])")
install(FILES "${filled}/dikin.pc" DESTINATION "${lib}/pkgconfig")
install(FILES "${filled}/DikinConfig.cmake" "${filled}/DikinConfigVersion.cmake"
  DESTINATION "${lib}/cmake/Dikin")
