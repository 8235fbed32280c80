#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <string>

#include "protocol/errors.h"
#include "protocol/framing.h"
#include "protocol/raw_acquisition.h"
#include "protocol/service.pb.h"
#include "protocol/staged_folder.h"

namespace peakd {

// The daemon does not answer.
class Unreachable : public Error {
  using Error::Error;
};

struct ClientOptions {
  std::string endpoint{kDefaultRequestEndpoint};
  // How long the daemon may be silent. A request may take longer, as long as the daemon says that it has it in hand.
  std::chrono::milliseconds timeout{5000};
  std::filesystem::path key;  // A client's secret file from peakd keys, if the daemon has keys.
};

// A connection to the daemon. Not thread-safe.
//
// A request is sent again if the daemon is busy, or restarts before it has answered. A refusal is thrown as InputError
// (bad input), UsageError (a wrong name or setting), Denied (the key) or Error (the daemon's own trouble).
class Client {
 public:
  // Connects in the background, so a missing daemon shows at the first request, as Unreachable. Throws UsageError for a
  // bad address or key file.
  explicit Client(ClientOptions options = {});
  ~Client();

  // Any request of protocol/service.proto. `frame` goes with it, and one that comes back is put in `reply_frame`.
  v1::Reply Call(v1::Request request, std::string_view frame = {}, std::string* reply_frame = nullptr);

  v1::Status Status();

  // Returns once the acquisition is on the daemon's disk. With no `push_id`, a random one covers this call's retries.
  v1::PushReply Push(const std::string& study, const RawAcquisition& acquisition, const std::string& push_id = "");

  // Streams sub-spectra as they are measured. `header` describes one of them, and `mz` is for a table.
  // Each call returns once its part is on the daemon's disk. See protocol/service.proto.
  void BeginSet(const std::string& study, const std::string& set_id, const v1::Acquisition& header,
                std::span<const double> mz = {});
  void AddToSet(const std::string& study, const std::string& set_id, uint32_t position, uint32_t shot,
                std::string_view trace);
  // Closes the set, whose parts then go on as one acquisition.
  v1::PushReply EndSet(const std::string& study, const std::string& set_id, uint32_t parts = 0);

  // Returns when the daemon has nothing queued or in hand, files in its watched folders included.
  void Wait();

  // Fetches a snapshot, verifies its checksums, and makes it appear at `folder` in one step.
  v1::Manifest Snapshot(const std::string& study, const std::filesystem::path& folder,
                        const std::vector<std::string>& formats = {});

  // The same for a copy of the daemon's whole store. What an earlier backup in `folder` has already is not sent again.
  v1::Manifest Backup(const std::filesystem::path& folder);

  // The same for any request that is answered with files. The manifest is saved under the name `index`.
  v1::Manifest Download(const v1::Request& request, const std::filesystem::path& folder,
                        std::string_view index = kManifestName);

  const ClientOptions& options() const { return options_; }

 private:
  struct Connection;
  v1::Reply Exchange(const v1::Request& request, std::string_view frame, std::string* reply_frame);

  ClientOptions options_;
  std::unique_ptr<Connection> connection_;
  uint64_t last_id_ = 0;
};

}  // namespace peakd
