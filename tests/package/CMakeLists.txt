# A project outside ibse, as a user would write it. `scripts/verify installed fetched` builds it.
cmake_minimum_required(VERSION 3.25)
project(outside LANGUAGES CXX)

if(IBSE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(ibse GIT_REPOSITORY ${IBSE_GIT_URL} GIT_TAG ${IBSE_GIT_TAG})
  FetchContent_MakeAvailable(ibse)
else()
  find_package(ibse 0.1 REQUIRED COMPONENTS core client)
endif()

add_executable(outside outside.cpp)
target_link_libraries(outside PRIVATE ibse::core ibse::client)
