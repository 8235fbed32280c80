#include "daemon/server/zmq/push_intake.h"

#include <utility>

#include "daemon/ingest/pushed_files.h"
#include "protocol/errors.h"
#include "protocol/limits.h"
#include "protocol/raw_acquisition.h"
#include "protocol/text.h"
#include "watchers/formats/reading.h"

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
      reading.fault = push.passed_over() ? v1::FAULT_PASSED_OVER : v1::FAULT_UNREADABLE;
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

PushIntake::PushIntake(const LiveConfiguration& config, Store& store, Pipeline& pipeline, OpenSets& sets,
                       Scheduler& scheduler)
    : config_(config),
      store_(store),
      pipeline_(pipeline),
      sets_(sets),
      files_budget_(config.startup().pipeline.queue_bytes / 2),
      syncer_(scheduler, Priority::kForeground),
      spooler_(scheduler, Priority::kForeground),
      file_reader_(scheduler, Priority::kForeground) {}

void PushIntake::Serve(RequestRouter& router) {
  using Request = v1::Request;
  for (const auto command :
       {Request::kPush, Request::kPushFiles, Request::kBeginSet, Request::kSetPart, Request::kEndSet})
    router.OnArrival(command, std::bind_front(&PushIntake::Take, this));
}

v1::Reply PushIntake::Spool(const v1::Request& request, std::string frame, ByteBudget::Lease lease) {
  v1::Reply reply;
  reply.mutable_done();
  if (request.has_push()) {
    Reading reading{{request.push().acquisition(), std::move(frame)}};
    Check(request.push(), reading);
    *reply.mutable_push() =
        pipeline_.Submit({request.push().study(), request.push().push_id()}, std::move(reading), std::move(lease));
  } else if (request.has_push_files()) {
    ReadContext context = config_.For(request.push_files().study())->reading;
    context.stop = file_reader_.stop_token();
    *reply.mutable_push_files() = SpoolFiles(request.push_files(), frame, std::move(context), store_, pipeline_);
  } else if (request.has_begin_set()) {
    sets_.Begin(request.begin_set(), frame);
  } else if (request.has_set_part()) {
    sets_.Add(request.set_part(), frame);
  } else {
    lease.reset();  // The whole set takes one of its own.
    *reply.mutable_push() = sets_.End(request.end_set());
  }
  return reply;
}

void PushIntake::Take(const v1::Request& request, std::string_view frame, const Sockets::Responder& respond) {
  const size_t bytes = frame.size() + request.ByteSizeLong();
  ByteBudget::Lease lease = request.has_push_files() ? files_budget_.Take(bytes, false)
                                                     : pipeline_.Reserve(request.push().study(), bytes, false);
  if (!lease) throw Busy("too many files are waiting to be read; send these again shortly");
  (request.has_push_files() ? file_reader_ : spooler_)
      .Post([this, request, frame = std::string(frame), lease = std::move(lease), respond]() mutable {
        try {
          v1::Reply reply = Spool(request, std::move(frame), std::move(lease));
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
    store_.Sync();
  } catch (const std::exception& error) {
    for (Waiting& waiting : group) waiting.reply = RefusalFor(error);
  }
  for (Waiting& waiting : group) waiting.respond(std::move(waiting.reply), {});
}

}  // namespace peakd
