#include "server/front/rpc/reflection.h"

#include <grpc/status.h>

#include <map>

#include "common/base/text.h"
#include "generated/standard_services.pb.h"

namespace vkr::front {
namespace {

namespace standard = vkremote::standard;

// A FileDescriptorSet. None of its files imports another.
constexpr unsigned char kDescriptors[] = {
#include "generated/service_descriptors.inc"
};

struct Catalogue {
  std::map<std::string, std::string> files;    // Descriptors, by the file's name.
  std::map<std::string, std::string> symbols;  // File names, by top-level message or service.
  std::vector<std::string> services;

  Catalogue() {
    standard::Files set;
    set.ParseFromArray(kDescriptors, sizeof kDescriptors);
    for (const std::string& descriptor : set.file()) {
      standard::FileOutline file;
      file.ParseFromString(descriptor);
      files[file.name()] = descriptor;
      for (const auto& message : file.message_type()) {
        symbols[concat(file.package(), ".", message.name())] = file.name();
      }
      for (const auto& service : file.service()) {
        symbols[services.emplace_back(concat(file.package(), ".", service.name()))] = file.name();
      }
    }
  }

  // A method or a nested type is in the file of what holds it.
  std::string file_with(const std::string& symbol) const {
    for (const auto& [holder, file] : symbols) {
      if (symbol == holder || symbol.starts_with(holder + ".")) return file;
    }
    return {};
  }
};

}  // namespace

std::optional<SliceBuffer> answer_reflection(const SliceBuffer& request) {
  static const Catalogue catalogue;
  standard::ReflectionRequest question;
  if (!request.parse(question)) return std::nullopt;
  standard::ReflectionReply reply;
  reply.set_original_request(request.text());
  const auto file = catalogue.files.find(
      question.has_file_by_filename() ? question.file_by_filename()
                                      : catalogue.file_with(question.file_containing_symbol()));
  if (question.has_list_services()) {
    for (const std::string& name : catalogue.services)
      reply.mutable_services()->add_service()->set_name(name);
  } else if (file != catalogue.files.end()) {
    reply.mutable_files()->add_file(file->second);
  } else {
    reply.mutable_error()->set_code(GRPC_STATUS_NOT_FOUND);
    reply.mutable_error()->set_message("no such file, symbol or extension");
  }
  return SliceBuffer(reply);
}

}  // namespace vkr::front
