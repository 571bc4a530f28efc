#include "server/rpc/reflection.h"

#include <google/protobuf/descriptor.pb.h>

#include <algorithm>
#include <vector>

#include "grpc/health/v1/health.pb.h"
#include "grpc/reflection/v1alpha/reflection.grpc.pb.h"
#include "ibse/v1/jobs.pb.h"

namespace ibse::server {
namespace {

namespace protobuf = google::protobuf;
namespace reflection = grpc::reflection::v1alpha;
using Question = reflection::ServerReflectionRequest;
using Description = reflection::ServerReflectionResponse;

void list_services(Description& answer) {
  for (const protobuf::Descriptor* message :
       {v1::SolveRequest::descriptor(), v1::Job::descriptor(),
        grpc::health::v1::HealthCheckRequest::descriptor(), Question::descriptor()}) {
    for (int index = 0; index < message->file()->service_count(); ++index) {
      answer.mutable_list_services_response()->add_service()->set_name(
          message->file()->service(index)->full_name());
    }
  }
}

// The file, then all that it imports.
bool describe_file(const protobuf::FileDescriptor* file, Description& answer) {
  if (file == nullptr) return false;
  std::vector files{file};
  for (std::size_t next = 0; next < files.size(); ++next) {
    protobuf::FileDescriptorProto schema;
    files[next]->CopyTo(&schema);
    answer.mutable_file_descriptor_response()->add_file_descriptor_proto(
        schema.SerializeAsString());
    for (int index = 0; index < files[next]->dependency_count(); ++index) {
      const protobuf::FileDescriptor* imported = files[next]->dependency(index);
      if (std::ranges::count(files, imported) == 0) files.push_back(imported);
    }
  }
  return true;
}

bool list_extensions(const protobuf::Descriptor* type, Description& answer) {
  if (type == nullptr) return false;
  std::vector<const protobuf::FieldDescriptor*> extensions;
  type->file()->pool()->FindAllExtensions(type, &extensions);
  auto& numbers = *answer.mutable_all_extension_numbers_response();
  numbers.set_base_type_name(type->full_name());
  for (const protobuf::FieldDescriptor* field : extensions)
    numbers.add_extension_number(field->number());
  return true;
}

// False if there is no such thing.
bool look_up(const Question& question, Description& answer) {
  const protobuf::DescriptorPool& pool = *protobuf::DescriptorPool::generated_pool();
  switch (question.message_request_case()) {
    case Question::kListServices:
      list_services(answer);
      return true;
    case Question::kFileByFilename:
      return describe_file(pool.FindFileByName(question.file_by_filename()), answer);
    case Question::kFileContainingSymbol:
      return describe_file(pool.FindFileContainingSymbol(question.file_containing_symbol()),
                           answer);
    case Question::kFileContainingExtension: {
      const reflection::ExtensionRequest& wanted = question.file_containing_extension();
      const protobuf::Descriptor* type = pool.FindMessageTypeByName(wanted.containing_type());
      const protobuf::FieldDescriptor* field =
          type == nullptr ? nullptr : pool.FindExtensionByNumber(type, wanted.extension_number());
      return field != nullptr && describe_file(field->file(), answer);
    }
    case Question::kAllExtensionNumbersOfType:
      return list_extensions(pool.FindMessageTypeByName(question.all_extension_numbers_of_type()),
                             answer);
    default:
      return false;
  }
}

Description error_answer(const Outcome& outcome) {
  Description answer;
  answer.mutable_error_response()->set_error_code(outcome.code);
  answer.mutable_error_response()->set_error_message(outcome.message);
  return answer;
}

class Reflection final : public reflection::ServerReflection::Service {
 public:
  explicit Reflection(Gate& gate) : gate_(gate) {}

  grpc::Status ServerReflectionInfo(
      grpc::ServerContext* context,
      grpc::ServerReaderWriter<Description, Question>* stream) override {
    return gate_.two_way("Reflection", *context, *stream, error_answer, [&](Call&) {
      for (Question question; Call::read(*stream, question);) {
        Description answer;
        answer.set_valid_host(question.host());
        *answer.mutable_original_request() = question;
        if (!look_up(question, answer))
          answer.MergeFrom(
              error_answer({.code = grpc::StatusCode::NOT_FOUND, .message = "not found"}));
        Call::write(*stream, answer);
      }
    });
  }

 private:
  Gate& gate_;
};

}  // namespace

std::unique_ptr<grpc::Service> make_reflection(Gate& gate) {
  return std::make_unique<Reflection>(gate);
}

}  // namespace ibse::server
