#pragma once

#include <limits>

namespace sdmm {

// What slow workers have cost a job or a hold, and so when it should try to go on without them.
// It waits until they have cost as much as the change would, which is its `price`. Nobody knows
// whether others are quicker, so after each change it waits several times as long. The time that
// is lost then stays in proportion either way, and the changes grow rare if none of them helps.
class DelayAccount {
 public:
  // Whether one round has waited long enough to be given up.
  bool JustifiesGivingUpRound(double wait, double price) const;

  // A round ran out of time after that wait. The next one's wait counts as going on from there.
  void AddUnfinishedRound(double wait) { unfinished_ += wait; }
  double unfinished() const { return unfinished_; }

  // Takes in what a finished round lost to its slowest workers, which is negative if it had time to
  // spare. So small delays add up, and chance ones do not.
  void AddRound(double delay, double now);
  // After a round that waited that long for its laggards.
  bool JustifiesChange(double wait, double price) const;
  double lost() const { return lost_; }

  // Looking for other workers takes a plan, so it is allowed only once in an interval.
  bool TakeTurnToLook(double now, double interval);

  // The laggards have been set aside, after the last round had waited that long for them.
  void NoteChange(double wait, double now);

 private:
  // Laggards that are far quicker than all before them show that the changes so far have helped.
  bool IsProgress(double wait) const;

  double lost_ = 0;  // Since the last change.
  double unfinished_ = 0;
  double wait_before_change_ = 0;
  double lost_before_change_ = 0;
  double least_wait_before_changes_ = std::numeric_limits<double>::infinity();
  double last_delayed_at_ = 0;
  double next_look_ = -std::numeric_limits<double>::infinity();
};

}  // namespace sdmm
