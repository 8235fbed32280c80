set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
foreach(name acquisition records events service)
  list(APPEND protos ${CMAKE_CURRENT_SOURCE_DIR}/${name}.proto)
  list(APPEND proto_sources ${generated}/protocol/${name}.pb.cc)
  list(APPEND proto_headers ${generated}/protocol/${name}.pb.h)
endforeach()
add_custom_command(
  OUTPUT ${proto_sources} ${proto_headers}
  COMMAND protobuf::protoc -I ${PROJECT_SOURCE_DIR} --cpp_out ${generated} ${protos}
  DEPENDS ${protos})
set_source_files_properties(${proto_sources} PROPERTIES COMPILE_OPTIONS "-w;-O1")
# Requests and replies are few and small beside the records.
set_source_files_properties(${generated}/protocol/service.pb.cc PROPERTIES COMPILE_OPTIONS "-w;-Og")

peakd_library(protocol ${proto_sources})
target_include_directories(peakd_protocol SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
target_link_libraries(peakd_protocol PUBLIC protobuf::libprotobuf fmt::fmt PRIVATE PkgConfig::xxhash OpenSSL::Crypto)
