#include "estimator/checks/readings/reading_watch.h"

#include <gmock/gmock.h>

namespace reckon {
namespace {

TEST(ReadingWatch, SeesAFaultAfterADayOfSoundReadingsAndSeesItEnd) {
  const Rig rig{{{"mag0", MagnetometerSpec{}}}};
  Reporter nobody;
  checks::ReadingWatch watch(nobody);
  TimeNs t_ns = 0;
  const auto notes_after = [&](int seconds, double field_ut) {
    for (; seconds > 0; --seconds) watch.add(rig[0], {0, MagnetometerSample{t_ns += kSecondNs, {field_ut, 0, 0}}});
    return watch.notes(rig);
  };
  EXPECT_THAT(notes_after(86'400, 48), testing::IsEmpty());
  EXPECT_THAT(notes_after(660, 90), testing::ElementsAre(testing::HasSubstr("mag0: the field is")));
  EXPECT_THAT(notes_after(660, 48), testing::IsEmpty());
}

}  // namespace
}  // namespace reckon
