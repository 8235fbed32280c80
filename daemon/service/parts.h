#pragma once

#include "daemon/pipeline/identifier.h"
#include "daemon/pipeline/open_sets.h"
#include "daemon/pipeline/reprocessor.h"
#include "daemon/service/alerts.h"
#include "daemon/service/configuration.h"
#include "daemon/service/outbox.h"
#include "daemon/service/reloader.h"
#include "daemon/service/sheet_files.h"
#include "daemon/service/sockets.h"
#include "daemon/service/watches.h"
#include "daemon/server/http/http_server.h"

namespace peakd {

// The parts of a running daemon, for whatever serves them to clients. All are thread-safe.
struct Parts {
  const Configuration& config;
  Store& store;
  Sockets& sockets;
  Ledger& ledger;
  Pipeline& pipeline;
  OpenSets& sets;
  Reprocessor& reprocessor;
  Identifier& identifier;
  Watches& watches;
  SheetFiles& sheets;
  Outbox& outbox;
  Alerts& alerts;
  HttpServer& http;
  Reloader& reloader;
};

// Why spectra cannot be taken or committed just now; empty if they can.
std::string CurrentFault(const Parts& parts);

v1::Status CollectStatus(const Parts& parts);

// With the latest version of the study's sample sheet. Throws UsageError if there is no such study.
StudyView FreshView(const Parts& parts, const std::string& study);

// Compares two groups of a study as it is now, into an empty folder.
v1::Manifest CompareLive(const Parts& parts, const v1::Compare& request, const std::filesystem::path& folder);

}  // namespace peakd
