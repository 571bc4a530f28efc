find_package(CLI11 CONFIG REQUIRED)

add_library(ibse_client STATIC connection.cc failure.cc private_server.cc)
ibse_target(ibse_client)
target_link_libraries(ibse_client PUBLIC ibse_proto fmt::fmt)

add_executable(ibse main.cc case_source.cc commands.cc csv.cc output_file.cc progress_bar.cc recorder.cc
                    report.cc table.cc)
ibse_target(ibse)
ibse_precompile(ibse)
target_compile_definitions(ibse PRIVATE IBSE_VERSION="${PROJECT_VERSION}")
target_link_libraries(ibse PRIVATE ibse_client CLI11::CLI11)
