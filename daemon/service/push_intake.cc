#include "daemon/service/push_intake.h"

#include "protocol/limits.h"
#include "protocol/text.h"

namespace peakd {
namespace {

void Check(const v1::Push& push, Reading& reading) {
  ValidateStudyName(push.study());
  v1::Acquisition& header = reading.acquisition.header;
  try {
    if (push.push_id().size() > limits::kNameBytes)
      throw InputError("the push id is longer than {} bytes; shorten it", limits::kNameBytes);
    if (push.failure().empty()) {
      Validate(reading.acquisition);
    } else {
      ValidateNames(header);
      reading.fault = v1::FAULT_UNREADABLE;
      reading.reason = Printable(push.failure().substr(0, limits::kNameBytes));
    }
  } catch (const InputError& error) {
    throw InputError("{}: {}",
                     header.source().empty() ? "push" : Printable(header.source().substr(0, limits::kNameBytes)),
                     error.what());
  }
  ApplyDefaultNames(header);
}

}  // namespace

void PushIntake::Take(const v1::Push& push, std::string_view frame, const Sockets::Responder& respond) {
  ByteBudget::Lease lease = parts_.pipeline.Reserve(frame.size() + push.ByteSizeLong(), false);
  auto reading = std::make_shared<Reading>(Reading{{push.acquisition(), std::string(frame)}});
  spooler_.Post([this, push, reading = std::move(reading), lease = std::move(lease), respond] {
    try {
      Check(push, *reading);
      v1::Reply reply;
      *reply.mutable_push() = parts_.pipeline.Submit({push.study(), push.push_id()}, std::move(*reading), lease);
      const std::scoped_lock lock(mutex_);
      if (waiting_.empty()) syncer_.Post([this] { SyncAndAcknowledge(); });
      waiting_.push_back({std::move(reply), respond});
    } catch (const std::exception& error) {
      respond(RefusalFor(error), {});
    }
  });
}

void PushIntake::SyncAndAcknowledge() {
  std::unique_lock lock(mutex_);
  std::vector<Waiting> group = std::exchange(waiting_, {});
  lock.unlock();
  try {
    parts_.store.Sync();
  } catch (const std::exception& error) {
    for (Waiting& waiting : group) waiting.reply = RefusalFor(error);
  }
  for (Waiting& waiting : group) waiting.respond(std::move(waiting.reply), {});
}

}  // namespace peakd
