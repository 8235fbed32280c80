#include "store/store.h"

#include <gmock/gmock.h>

#include "clients/peaksim/instruments.h"
#include "protocol/temporary_folder.h"
#include "store/raw_codec.h"

namespace peakd {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(Store, ASecondOpenerAndANewerFormatAreRefusedPlainly) {
  const TemporaryFolder folder;
  const auto open = [&] { const Store again(folder.path()); };
  {
    Store store(folder.path());
    EXPECT_EQ(store.Count(keys::FormatVersion()), kStoreFormatVersion);
    EXPECT_THAT(open, ThrowsMessage<StoreError>(HasSubstr("in use by another peakd")));
    Batch batch = store.NewBatch();
    batch.SetCount(keys::FormatVersion(), kStoreFormatVersion + 1);
    store.Write(batch);
  }
  EXPECT_THAT(open, ThrowsMessage<StoreError>(HasSubstr("newer release")));
  std::filesystem::remove(folder.path() / "CURRENT");
  EXPECT_THAT(open, ThrowsMessage<StoreError>(HasSubstr("damaged")));
}

TEST(Store, AScanKeepsToItsPrefixAndToNumericOrder) {
  const TemporaryFolder folder;
  Store store(folder.path());
  Batch batch = store.NewBatch();
  for (const uint32_t edition : {254, 255, 256}) {
    for (const uint64_t number : {256, 2, 255}) batch.Put(keys::GridUpdate(edition, number), v1::GridUpdate());
  }
  store.Write(batch);
  std::vector<uint64_t> numbers;
  store.Scan(keys::GridUpdates(255), [&](std::string_view rest, const v1::GridUpdate& /*update*/) {
    numbers.push_back(keys::DecodeNumber(rest));
    return true;
  });
  EXPECT_THAT(numbers, testing::ElementsAre(2, 255, 256));
}

TEST(RawCodec, SamplesComeBackExactlyAndSmaller) {
  sim::Random random(1);
  const std::string frame = sim::SimulateFticr({}, {}, random, 200001).frame;
  const std::string stored = CompressFrame(frame);
  EXPECT_LT(stored.size(), frame.size() / 2);
  EXPECT_TRUE(ExpandFrame(stored) == frame);
  EXPECT_EQ(ExpandFrame(CompressFrame("")), "");
  EXPECT_THROW(ExpandFrame(stored.substr(0, stored.size() - 1)), StoreError);
}

}  // namespace
}  // namespace peakd
