sdmm_library(sdmm_base
  SOURCES admission.cc call_quota.cc control_groups.cc files.cc machine.cc text.cc units.cc watchdog.cc
  DEPS absl::status absl::statusor absl::strings absl::str_format absl::synchronization absl::time
       Threads::Threads)
