sdmm_library(sdmm_dispatch
  SOURCES call_watch.cc delay_account.cc dispatcher.cc domain_book.cc guarded_calls.cc held_check.cc
          held_crew.cc held_crew_staffing.cc hold.cc job.cc job_crew.cc job_report.cc
          laggard_watch.cc reply_check.cc reply_intake.cc roster.cc round.cc share_encoder.cc
          share_feed.cc share_ledger.cc tended_hold.cc tile_decoder.cc
  DEPS sdmm_planning)
