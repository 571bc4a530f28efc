cmake_minimum_required(VERSION 3.25)
project(drag LANGUAGES CXX)

find_package(ibse 0.1 REQUIRED COMPONENTS core)
add_executable(drag drag.cpp)
target_link_libraries(drag PRIVATE ibse::core)
