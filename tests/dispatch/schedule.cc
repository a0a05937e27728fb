#include "tests/dispatch/schedule.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "tests/support/integers.h"

namespace sdmm {
namespace {

class Dice {
 public:
  explicit Dice(uint64_t seed) : random(seed) {}

  int Below(size_t bound) { return static_cast<int>(random() % bound); }
  bool OneIn(size_t odds) { return Below(odds) == 0; }
  // Mostly within a round that goes well, and sometimes during a recovery.
  double Moment() {
    if (OneIn(8)) return 0;
    return std::uniform_real_distribution(0.0, OneIn(4) ? 5.0 : 0.02)(random);
  }

  std::mt19937_64 random;
};

// Returns about as many workers as the job needs.
int ChooseJob(Dice& dice, Schedule& schedule) {
  const int bits = dice.OneIn(4) ? 28 : 10;
  const size_t inner = 1 + dice.Below(24);
  schedule.a = RandomIntegers(1 + dice.Below(12), inner, bits, dice.random);
  schedule.b = RandomIntegers(inner, 1 + dice.Below(12), bits, dice.random);
  // The small budget cuts the job into tiles and its shares into many messages.
  schedule.settings = {.memory_budget = dice.OneIn(3) ? 4 * kKiB : kGiB, .worker_timeout = 1};

  // A few jobs are large enough that their messages take many timeouts to cross a slow link, and
  // that the workers' memory matters.
  if (dice.OneIn(40)) {
    schedule.a = RandomIntegers(60 + dice.Below(40), 100, 10, dice.random);
    schedule.b = RandomIntegers(100, 60 + dice.Below(40), 10, dice.random);
    schedule.settings.memory_budget = kGiB;
    schedule.link_rate = 125e3;
  } else if (dice.OneIn(8)) {
    schedule.link_rate = dice.OneIn(2) ? 125e3 : 1.25e6;
  }

  const int collusion = 1 + dice.Below(3);
  schedule.options.set_collusion(collusion);
  const int stragglers = dice.Below(4);
  if (stragglers < 3) schedule.options.set_stragglers(stragglers);
  if (dice.OneIn(2)) return 2 * collusion + 1 + stragglers;
  schedule.options.set_k(2);
  schedule.options.set_l(1 + dice.Below(2));
  return 3 * collusion + 3 * static_cast<int>(schedule.options.l()) - 1 + stragglers;
}

Machine FaultyMachine(Dice& dice) {
  Machine machine{.fault = static_cast<Machine::Fault>(1 + dice.Below(Machine::kFaults - 1))};
  if (dice.OneIn(3)) machine.fault = Machine::Fault::kCrash;
  machine.at = dice.Moment();
  constexpr std::array kSpells = {0.002, 0.3, 2.0, 30.0, kNever};
  machine.seconds = kSpells.at(dice.Below(kSpells.size()));
  return machine;
}

void Diversify(Dice& dice, Machine& machine) {
  constexpr std::array kKernels = {"portable", "avx2", "avx512", "avx512-ifma"};
  machine.kernel = kKernels.at(dice.Below(kKernels.size()));
  if (dice.OneIn(4)) machine.memory_limit = (48 + dice.Below(400)) * kKiB;
  if (dice.OneIn(8)) machine.threads = 1024;
  if (dice.OneIn(8)) machine.rate *= dice.OneIn(2) ? 1e4 : 0.1;
}

// Labels come late or go away, while a name without a label goes on giving the same addresses.
void UnsettleLabels(Dice& dice, Schedule& schedule) {
  for (Route& route : schedule.routes) {
    route.in_shared_name = !dice.OneIn(8);
    if (dice.OneIn(2)) route.record_ends = dice.Moment();
    if (dice.OneIn(12)) route.name_answers_from = dice.OneIn(2) ? dice.Moment() : kNever;
  }
}

// Without TLS, a machine that changes both its address and its instance id is a new one.
void AddAliasesAndMoves(Dice& dice, Schedule& schedule) {
  const size_t count = schedule.machines.size();
  while (dice.OneIn(3)) {
    const size_t target = dice.Below(count);
    if (!schedule.tls && schedule.machines[target].fault == Machine::Fault::kCrash) continue;
    if (dice.OneIn(2)) {
      schedule.routes.push_back({target});
    } else if (Route& route = schedule.routes[dice.Below(count)];
               schedule.machines[route.machine].domain == schedule.machines[target].domain) {
      route.moves_at = dice.Moment();
      route.moves_to = target;
    }
  }
  std::shuffle(schedule.routes.begin(), schedule.routes.end(), dice.random);
}

}  // namespace

Schedule Schedule::Random(uint64_t seed) {
  Dice dice(seed);
  Schedule schedule;
  const size_t count = ChooseJob(dice, schedule) + dice.Below(6);
  const size_t faulty = dice.OneIn(5) ? dice.Below(count + 1) : dice.Below(4);
  const bool domains = dice.OneIn(4);
  // Slow workers get the largest split that fits, so that a new plan has another scheme and tiles.
  const bool slow = dice.OneIn(2);
  const bool mixed = dice.OneIn(2);
  for (size_t i = 0; i < count; ++i) {
    schedule.machines.push_back(i < faulty ? FaultyMachine(dice) : Machine());
    if (slow) schedule.machines.back().rate = schedule.a.cols() < 100 ? 2e4 : 2e7;
    if (mixed) Diversify(dice, schedule.machines.back());
    if (domains) schedule.machines.back().domain = absl::StrCat("d", dice.Below(2 * count));
    schedule.routes.push_back({i});
  }
  schedule.tls = dice.OneIn(2);
  AddAliasesAndMoves(dice, schedule);
  if (domains && dice.OneIn(2)) UnsettleLabels(dice, schedule);
  return schedule;
}

std::vector<WorkerInfo> Schedule::SoundWorkers() const {
  std::vector<WorkerInfo> sound;
  for (size_t i = 0; i < machines.size(); ++i) {
    const bool stays = std::none_of(routes.begin(), routes.end(), [i](const Route& route) {
      return route.machine == i && (route.moves_at != kNever || route.name_answers_from > 0 ||
                                    (route.record_ends != kNever && !route.in_shared_name));
    });
    if (stays && machines[i].fault == Machine::Fault::kNone)
      sound.push_back({.domain = machines[i].domain,
                       .identity = {absl::StrCat(i)},
                       .kernel = machines[i].kernel,
                       .threads = machines[i].threads,
                       .memory_limit = machines[i].memory_limit,
                       .hold_limit = machines[i].memory_limit});
  }
  OrderForUse(sound);
  return sound;
}

}  // namespace sdmm
