#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include "daemon/process/result.h"
#include "daemon/settings/method.h"
#include "daemon/settings/settings.h"
#include "daemon/study/membership.h"
#include "store/store.h"

namespace peakd {

// An edition is a study's spectra and columns under one method. This reads one from the store: as it changes, for the
// writer, or fixed in time, for a view. Thread-safe if it is fixed.
class StoredEdition {
 public:
  // Throws UsageError if the stored method has a fault.
  StoredEdition(StoreReader store, v1::Edition record);

  // The same edition as another reader has it, which must agree with record().
  StoredEdition In(StoreReader store) const;

  // With the state that it has by itself: see Membership::Judge.
  std::optional<v1::Spectrum> Find(std::string_view origin) const;
  // Every acquisition seen, by origin.
  void ForEach(const std::function<void(v1::Spectrum)>& visit) const;
  // A spectrum with its peaks, but without its background.
  Result Load(const v1::Spectrum& spectrum) const;

  uint32_t number() const { return record_.number(); }
  const StoreReader& store() const { return store_; }
  const v1::Edition& record() const { return record_; }
  const std::shared_ptr<const Method>& method() const { return method_; }
  const Membership& membership() const { return membership_; }

 protected:
  StoreReader store_;
  v1::Edition record_;
  std::shared_ptr<const Method> method_;
  Membership membership_;
};

// An empty edition with the next free number, which `batch` takes up.
v1::Edition NewEdition(const StoreReader& store, const Settings& settings, Batch& batch);

}  // namespace peakd
